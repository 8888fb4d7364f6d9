"""The part of an analysis that runs the program: random search, and replay of every violation."""

from collections.abc import Collection, Iterable

from absint.analysis.ledger import Ledger
from absint.analysis.vacuity import certainty
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import CheckKind, CheckSite, Choice
from absint.frontend.run import Ending, Machine, Outcome
from absint.frontend.run.search.explorer import Explorer
from absint.work import Meter, Steps

FUEL_PER_UNIT = 10_000
FIRST_FUEL = 100_000
SLICE_FUEL = 1_000_000
REPLAY_FUEL = 100_000_000


class Runs:
    def __init__(
        self, program: Program, kinds: Collection[CheckKind], ledger: Ledger, meter: Meter
    ) -> None:
        self.only: Outcome | None = None
        """The program's only execution, once it is known to be that and has ended."""
        self._program = program
        self._kinds = kinds
        self._ledger = ledger
        self._meter = meter
        self._machine = Machine(program)

    def explore(self) -> Steps[None]:
        explorer = Explorer(self._program, self._kinds)
        fuel, spent, runs, steps = FIRST_FUEL, 0, 0, 0
        while self.only is None:
            findings = explorer.search(fuel, self._meter.deadline, first=True)
            self._meter.charge((findings.fuel - spent) / FUEL_PER_UNIT)
            self._meter.counts["concrete_runs"] += findings.runs - runs
            spent, runs, steps = findings.fuel, findings.runs, steps + 1
            for site, outcome in findings.violations.items():
                if site not in self._ledger.violated:
                    self.confirm(outcome.choices, "concrete runs")
            self.only = findings.only
            # While no input has mattered, each step starts the one run anew and must get further.
            fuel = 3 * fuel if runs <= steps else min(2 * fuel, SLICE_FUEL)
            yield

    def confirm(self, choices: Iterable[Choice], method: str) -> CheckSite | None:
        """Replays inputs, and enters the wanted check that they violate, if any."""
        choices, deadline = tuple(choices), self._meter.deadline
        outcome = self._machine.replay(choices, deadline, fuel=REPLAY_FUEL)
        self._meter.charge(outcome.fuel / FUEL_PER_UNIT)
        site = outcome.site
        if site is None or site.kind not in self._kinds:
            return None
        if site not in self._ledger.violated:
            recorded = self._machine.replay(choices, deadline, record=True)
            if recorded.site is not site:
                return None
            self._ledger.violate(site, method, recorded)
        return site

    def certain_fault(self, hazards: Collection[CheckSite]) -> str | None:
        """The unchecked undefined behaviour that ends the only execution."""
        only = self.only
        if only is not None and only.ending is Ending.UNDEFINED:
            return f"{only.location}: every execution has undefined behaviour: {only.reason}"
        if only is not None and only.site is not None and only.site in hazards:
            return f"{only.location}: {certainty(only.site)}"
        return None
