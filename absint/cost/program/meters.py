"""A program that counts its own costs in global variables, for concrete runs."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from absint.cost.program.instrument import GHOST, Charge, Code, Rules, instrument, prepend, totals
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import CheckKind, CheckSite, Loop
from absint.frontend.source import Location
from absint.optimizer.deadline import Deadline

Line = tuple[str, Location]
"""A function, and a place in it without a column."""
CUT = CheckSite(CheckKind.BOUNDS, Location(""), "", "a loop does not end")


class MeteredProgram:
    """With `peak`, it also keeps the highest level of each resource.

    With `cut`, a loop that runs more often fails the check `CUT`. The interpreter gives up on a
    loop that it finds to be endless, and this makes it run that many iterations first.
    """

    def __init__(
        self, program: Program, rules: Rules, peak: bool, cut: int | None, deadline: Deadline
    ) -> None:
        self._cut = cut
        self._globals: list[e.Var] = []
        self._entries: list[list[tuple[e.Var, int, Line]]] = [[] for _ in rules.model]  # weighted
        self._longest: dict[Loop, e.Var] = {}
        self._levels = [(self._ghost(), self._ghost()) for _ in rules.model if peak]
        self.finished = self._ghost()  # set at a normal end
        self.only_grows = True  # no charge can be negative
        edited = instrument(program, rules, self, deadline)
        start = prepend(
            edited.functions[edited.start], [s.Assign(v, e.FALSE) for v in self._globals]
        )
        self.program = replace(
            edited,
            functions={**edited.functions, edited.start: start},
            globals=(*edited.globals, *self._globals),
        )

    @cached_property
    def counters(self) -> list[e.Var]:
        """The visits of each block that costs something, and the total of each other charge."""
        return list(dict.fromkeys(variable for each in self._entries for variable, _, _ in each))

    def _ghost(self) -> e.Var:
        self._globals.append(e.Var(f"@meter:{len(self._globals)}", GHOST))
        return self._globals[-1]

    def charge(self, charge: Charge) -> Code:
        self.only_grows = False
        total = self._ghost()
        self._enter(total, 1, charge)
        return [add_to(total, charge.amount), *self._move_level(charge.resource, charge.amount)]

    def charge_together(self, charges: list[Charge]) -> Code:
        visits = self._ghost()
        for charge in charges:
            assert isinstance(charge.amount, e.Const)
            self._enter(visits, charge.amount.value, charge)
        moves = (new for total in totals(charges).items() for new in self._move_level(*total))
        return [add_to(visits, e.TRUE), *moves]

    def _enter(self, variable: e.Var, weight: int, charge: Charge) -> None:
        line = charge.function, Location(charge.location.file, charge.location.line)
        self._entries[charge.resource].append((variable, weight, line))

    def _move_level(self, resource: int, amount: e.Expr) -> Code:
        if not self._levels:
            return []
        level, highest = self._levels[resource]
        return [add_to(level, amount), raise_to(highest, level)]

    def count(self, loop: Loop, iterations: e.Var) -> Code:
        if loop not in self._longest:
            self._longest[loop] = self._ghost()
        code: Code = [raise_to(self._longest[loop], iterations)]
        if self._cut is not None:
            code.append(s.Check(CUT, e.Compare("<=", iterations, e.Const(self._cut))))
        return code

    def finish(self) -> Code:
        return [s.Assign(self.finished, e.TRUE)]

    def costs(self, values: Mapping[e.Var, int]) -> tuple[int, ...] | None:
        """Of a run that left these globals; None if it charged a value that no run can know."""
        if not all(variable in values for variable in self._globals):
            return None
        if self._levels:
            return tuple(values[highest] for _, highest in self._levels)
        return tuple(sum(values[v] * weight for v, weight, _ in each) for each in self._entries)

    def by_line(self, resource: int, values: Mapping[e.Var, int]) -> dict[Line, int]:
        found: Counter[Line] = Counter()
        for variable, weight, line in self._entries[resource]:
            found[line] += values[variable] * weight
        return {line: cost for line, cost in found.items() if cost}

    def iterations(self, values: Mapping[e.Var, int]) -> dict[Loop, int]:
        """The most that each loop ran for one entry."""
        return {loop: values.get(variable, 0) for loop, variable in self._longest.items()}


def add_to(total: e.Var, amount: e.Expr) -> s.Assign:
    return s.Assign(total, e.Binary("+", total, amount))


def raise_to(highest: e.Var, value: e.Var) -> s.Assign:
    return s.Assign(highest, e.Ite(e.Compare(">", value, highest), value, highest))
