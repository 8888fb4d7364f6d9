"""Decides which segments are unreachable: runs rule most out, and proofs take on the rest."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from absint.analysis.concrete import Runs
from absint.analysis.reachability.segments import Segment, segments, with_code
from absint.analysis.variants import STATEMENTS_PER_UNIT, Variants, size
from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import FALSE, TRUE, Var
from absint.frontend.ir.program import ENTRY, Program
from absint.frontend.ir.sites import CheckKind, CheckSite, InputKind, InputSite
from absint.frontend.ir.types import BOOL
from absint.frontend.run import Outcome
from absint.frontend.run.machine import Image
from absint.frontend.run.search.fuzzer import Fuzzer
from absint.frontend.run.state.script import Script
from absint.frontend.run.translate.unit import Probes
from absint.frontend.source import Location
from absint.portfolio.domains import GUARDS
from absint.portfolio.prover import Prover
from absint.proof.table import CheckTable
from absint.work import FUEL_PER_UNIT, Meter, Steps, Task

MOST_RUNS = 30
FUEL_PER_RUN = 20_000
FUEL_FOR_ONLY_EXECUTION = 10_000_000
LARGEST_FOR_RUNS = 20_000  # segments
LARGEST_FOR_RANGES = 10_000  # statements that the pre-pass has left
LARGEST_FOR_SMT = 1_500
WORK_FOR_SMT = 150

_NOWHERE = Location("")


class Reachability:
    """`unreachable` is sound at every moment, if no unsupported construct can be reached."""

    def __init__(self, program: Program, variants: Variants, meter: Meter) -> None:
        self.segments = segments(program, variants.base.open_checks)
        self.unreachable: set[Segment] = set()
        self._program = program
        self._variants = variants
        self._meter = meter

    def search(self, wanted: Collection[CheckSite], runs: Runs) -> Steps[None]:
        """Looks into the `wanted` checks, and into the statements unless most of them are run."""
        unseen = set(self.segments)
        if len(unseen) <= LARGEST_FOR_RUNS:
            for outcome, reached in self._runs(runs.only):
                unseen -= reached
                if outcome.exhaustive:
                    self.unreachable = unseen
                if outcome.exhaustive or not self._in_question(unseen, wanted):
                    return
                yield
        questions = self._in_question(unseen, wanted)
        if size(self._variants.base.program) <= LARGEST_FOR_RANGES:
            yield from self._prove(questions)

    def _in_question(self, unseen: set[Segment], wanted: Collection[CheckSite]) -> list[Segment]:
        """A check that cannot pass is left out: proving it is proving it unreachable."""
        seen = [each for each in self.segments if each not in unseen]
        sites = set(wanted).difference(check.site for each in seen for check in each.checks)
        steps = sum(len(each.steps) for each in unseen if not each.is_error)
        most_are_run = steps <= sum(len(each.steps) for each in seen if not each.is_error)
        returns = any(each.returns and each.function == self._program.entry for each in seen)
        return [
            each
            for each in self.segments
            if each in unseen
            and (
                any(check.site in sites and check.condition != FALSE for check in each.checks)
                or (not each.is_error and each.steps and not most_are_run)
                or (each.guards_error and not returns)
                or (each.returns and each.function == self._program.entry and not returns)
            )
        ]

    def _runs(self, only: Outcome | None) -> Iterator[tuple[Outcome, set[Segment]]]:
        """Each with the segments that it may have reached, which set a global of their own."""
        flags = {each: Var(f"reached.{n}", BOOL) for n, each in enumerate(self.segments)}
        code = {each: [s.Assign(flag, TRUE)] for each, flag in flags.items()}
        first = next(e for e in code if (e.function, e.label) == (self._program.start, ENTRY))
        code[first] = [*(s.Assign(flag, FALSE) for flag in flags.values()), *code[first]]
        program = with_code(self._program, code)
        image = Image(
            replace(program, globals=(*program.globals, *flags.values())), Probes.COVERAGE
        )
        self._meter.charge(len(flags) / STATEMENTS_PER_UNIT)
        fuel, deadline = FUEL_PER_RUN + 2 * len(flags), self._meter.deadline
        outcome = image.run(Script(()), deadline, FUEL_FOR_ONLY_EXECUTION if only else fuel)
        fuzzer = None
        for _ in range(MOST_RUNS):
            self._meter.charge(outcome.fuel / FUEL_PER_UNIT)
            yield outcome, {each for each, flag in flags.items() if outcome.globals.get(flag) != 0}
            if not (fuzzer or outcome.choices):
                return
            fuzzer = fuzzer or Fuzzer(image, 0)
            outcome = fuzzer.run(fuel, deadline)

    def _prove(self, questions: list[Segment]) -> Steps[None]:
        """Puts before each segment a check of a fresh input. It holds only if it is unreachable."""
        sites = {each: CheckSite(CheckKind.UNSUPPORTED, _NOWHERE, "", "") for each in questions}
        code: dict[Segment, list[s.Statement]] = {}
        for number, (segment, site) in enumerate(sites.items()):
            passes = Var(f"passes.{number}", BOOL)
            source = InputSite(InputKind.NONDET, passes.name, _NOWHERE)
            code[segment] = [s.Input(passes, source), s.Check(site, passes)]
        program = replace(self._program, checks=(*self._program.checks, *sites.values()))
        sliced = self._variants.obstacles_of(with_code(program, code))
        table = CheckTable([site for site in sites.values() if site in sliced.open_checks], ())
        self.unreachable = {each for each, site in sites.items() if site not in table.open}
        yield
        if table.open and size(sliced.program) <= LARGEST_FOR_SMT:
            prover = Prover(self._variants.system(sliced), table, self._meter)
            task = Task("reachability", prover.refine([GUARDS]))
            yield from task.advance(self._meter, WORK_FOR_SMT)
            self.unreachable = {each for each, site in sites.items() if site not in table.open}
