"""The part of an analysis that runs the program: random search, and replay of every violation."""

from collections.abc import Collection

from absint.analysis.vacuity.hazards import certainty
from absint.frontend.encode import choices
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import CheckKind, CheckSite
from absint.frontend.run import Ending, Machine, Outcome
from absint.frontend.run.search.explorer import Explorer
from absint.proof.table import CheckTable
from absint.search import Candidate
from absint.work import FUEL_PER_UNIT, Meter, Steps

FIRST_FUEL = 100_000
SLICE_FUEL = 1_000_000
LONG_RUN = 10_000_000
MOST_FUEL = 10**15  # a run that ends early for another reason must not raise it for ever
FIRST_REPLAY_FUEL = 2_000_000


class Runs:
    def __init__(
        self, program: Program, kinds: Collection[CheckKind], table: CheckTable, meter: Meter
    ) -> None:
        self.only: Outcome | None = None
        """The program's only execution, once it is known to be that and has ended."""
        self.executions: tuple[Outcome, ...] = ()
        """All of the program's executions, if there are several and each has been run."""
        self.closed = False
        """Whether more runs may soon give `only` or `executions`."""
        self._program = program
        self._kinds = kinds
        self._table = table
        self._meter = meter
        self._machine = Machine(program)

    def explore(self) -> Steps[None]:
        explorer = Explorer(self._program, self._kinds)
        fuel, spent, runs, steps = FIRST_FUEL, 0, 0, 0
        while self.only is None and not self.executions:
            findings = explorer.search(fuel, self._meter.deadline, first=True)
            self._meter.charge((findings.fuel - spent) / FUEL_PER_UNIT)
            self._meter.counts["concrete_runs"] += findings.runs - runs
            spent, runs, steps = findings.fuel, findings.runs, steps + 1
            for outcome in findings.violations.values():
                self._record(outcome, "concrete runs")
            self.only, self.executions = findings.only, findings.executions
            # While no input has mattered, each step starts the one run anew and must get further.
            fuel = min(3 * fuel, MOST_FUEL) if runs <= steps else min(2 * fuel, SLICE_FUEL)
            self.closed = findings.closed and fuel <= LONG_RUN
            yield

    def confirm(self, candidate: Candidate, method: str) -> bool:
        """Whether a replay of the candidate's inputs violates a wanted check, which is entered."""
        # A wrong guess may run for ever, so a replay gets about as much as has been spent so far.
        fuel = FIRST_REPLAY_FUEL + self._meter.spent * FUEL_PER_UNIT / 2
        inputs = choices(candidate.readings)
        outcome = self._machine.replay(inputs, self._meter.deadline, fuel=fuel)
        self._meter.charge(outcome.fuel / FUEL_PER_UNIT)
        self._record(outcome, method)
        return outcome.site in self._table.violated

    def _record(self, outcome: Outcome, method: str) -> None:
        site = outcome.site
        if site is not None and site.kind in self._kinds and site not in self._table.violated:
            recorded = self._machine.replay(outcome.choices, self._meter.deadline, record=True)
            if recorded.site is site:
                self._table.violate(site, method, recorded)

    def decide_all(self) -> bool:
        """Whether the runs leave no check open."""
        if (only := self.only) is None:
            return bool(self.executions) and self.always_passed() == self._table.open.keys()
        return not only.undecided

    def always_passed(self) -> set[CheckSite]:
        """The open checks that none of `executions` fails, unless one has an unchecked fault."""
        failed = {outcome.site for outcome in self.executions if outcome.site}
        if not self.executions or any(site.kind not in self._kinds for site in failed):
            return set()
        return set(self._table.open).difference(failed, *(e.undecided for e in self.executions))

    def certain_fault(self, hazards: Collection[CheckSite]) -> str | None:
        """The unchecked undefined behaviour that ends the only execution."""
        only = self.only
        if only is not None and only.ending is Ending.UNDEFINED:
            return f"{only.location}: every execution has undefined behaviour: {only.reason}"
        if only is not None and only.site is not None and only.site in hazards:
            return f"{only.location}: {certainty(only.site)}"
        return None
