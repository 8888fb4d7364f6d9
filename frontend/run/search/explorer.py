"""Runs a program many times, and collects the checks that fail."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import CheckKind, CheckSite
from absint.frontend.run.machine import Image
from absint.frontend.run.outcome import Ending, Outcome
from absint.frontend.run.search.enumeration import Enumeration, is_enumerable
from absint.frontend.run.search.fuzzer import SHORT_RUN, Fuzzer, is_cut_short
from absint.frontend.run.search.shrink import Shrinker, drawbacks, effort
from absint.frontend.run.state.script import Script
from absint.frontend.run.translate.unit import Probes
from absint.optimizer.deadline import Deadline

SHRINK_FUEL = 1_000_000
FUZZ_EVERY = 4  # runs, while the executions may yet be enumerated
PATIENCE = 1_500_000
"""How long to look for a violation without drawbacks, once there is one with them."""
_NO_DEADLINE = Deadline()


@dataclass(frozen=True, slots=True)
class Findings:
    """All that has been found so far."""

    violations: Mapping[CheckSite, Outcome]  # each replays from its `choices`
    only: Outcome | None  # the program's only execution, if no input influences it and it ended
    runs: int
    fuel: int
    executions: tuple[Outcome, ...] = ()  # all that there are, if several have been enumerated
    closed: bool = False  # whether more fuel may still give `only` or `executions`


class Explorer:
    """Seeded and resumable. Without a deadline, the same calls give the same findings."""

    def __init__(self, program: Program, wanted: Collection[CheckKind], seed: int = 0) -> None:
        self._wanted = frozenset(wanted) - {CheckKind.UNSUPPORTED}
        self._open = {site for site in program.checks if site.kind in self._wanted}
        self._image = Image(program, Probes.COVERAGE)
        self._seed = seed
        self._enumeration = Enumeration(self._image)
        self._violations: dict[CheckSite, Outcome] = {}
        self._improvable: dict[CheckSite, int] = {}  # until what fuel to look for a better one
        self._zeros: Outcome | None = None  # the run in which every input is 0
        self._runs = self._spent = 0

    @cached_property
    def _fuzzer(self) -> Fuzzer:
        return Fuzzer(self._image, self._seed)

    def search(
        self, fuel: float = math.inf, deadline: Deadline = _NO_DEADLINE, *, first: bool = False
    ) -> Findings:
        """Goes on until the fuel or time is used up, or nothing is left to find.

        With `first`, it returns as soon as it finds a new violation.
        """
        stop, known = self._spent + fuel, len(self._violations)
        zeros = self._zeros = self._run_on_zeros(fuel, deadline)
        enumeration, is_closed = self._enumeration, is_enumerable(zeros)
        while zeros.choices and self._spent < stop and not deadline.passed:
            satisfied = not self._open or (first and len(self._violations) > known)
            if satisfied and all(self._spent >= until for until in self._improvable.values()):
                break
            if enumeration.executions:
                break
            if is_closed and not enumeration.is_over and self._runs % FUZZ_EVERY:
                self._account(enumeration.run_next(deadline), deadline)
            else:
                self._account(self._fuzzer.run(stop - self._spent, deadline), deadline)
        only = zeros if zeros.exhaustive else None
        if zeros.choices:
            is_closed &= not enumeration.is_over
        else:
            is_closed = zeros.ending is Ending.OUT_OF_FUEL and not zeros.partial
        return Findings(
            dict(self._violations), only, self._runs, self._spent, enumeration.executions, is_closed
        )

    def _run_on_zeros(self, fuel: float, deadline: Deadline) -> Outcome:
        """While no input is read there is only this run to make, so it may take all the fuel.

        It starts afresh each time, so it is repeated only with more fuel than it has had.
        """
        earlier = self._zeros
        if earlier and (earlier.choices or not is_cut_short(earlier) or fuel <= earlier.fuel):
            return earlier
        outcome = self._image.run(Script(()), deadline, fuel, fuel_once_influenced=10 * SHORT_RUN)
        self._account(outcome, deadline)
        return outcome

    def _account(self, outcome: Outcome, deadline: Deadline) -> None:
        self._runs += 1
        self._spent += effort(outcome) + 4 * len(self._image.unit.taken)
        site = outcome.site
        if site is None or site.kind not in self._wanted:
            return
        known = self._violations.get(site)
        if known is None or drawbacks(outcome) < drawbacks(known):
            shrinker = Shrinker(self._image, outcome, SHRINK_FUEL, deadline)
            shrunk = self._violations[site] = shrinker.shrink()
            self._spent += shrinker.spent
            self._open.discard(site)
            self._improvable[site] = self._spent + PATIENCE if any(drawbacks(shrunk)) else 0
