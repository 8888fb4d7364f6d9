"""A program that keeps its own books in global variables, for concrete runs."""

from collections.abc import Mapping
from dataclasses import replace

from absint.cost.program.instrument import GHOST, Code, instrument, prepend
from absint.cost.program.model import CostModel
from absint.frontend.deadline import Deadline
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import Loop
from absint.frontend.source import Location

Line = tuple[str, Location]
"""A function, and a place in it without a column."""


class MeteredProgram:
    """With `peak`, it also keeps the highest level of each resource."""

    def __init__(
        self,
        program: Program,
        model: CostModel,
        limits: Mapping[Loop, int],
        peak: bool,
        deadline: Deadline,
    ) -> None:
        self._globals: list[e.Var] = []
        self._lines: list[dict[Line, e.Var]] = [{} for _ in model]
        self._longest: dict[Loop, e.Var] = {}
        self._levels = [(self._ghost(), self._ghost()) for _ in model if peak]
        self.finished = self._ghost()  # set at a normal end
        self.only_grows = True  # no charge can be negative
        edited = instrument(program, model, limits, self, deadline)
        start = prepend(
            edited.functions[edited.start], [s.Assign(v, e.FALSE) for v in self._globals]
        )
        self.program = replace(
            edited,
            functions={**edited.functions, edited.start: start},
            globals=(*edited.globals, *self._globals),
        )

    def _ghost(self) -> e.Var:
        self._globals.append(e.Var(f"@meter:{len(self._globals)}", GHOST))
        return self._globals[-1]

    def charge(self, resource: int, amount: e.Expr, function: str, location: Location) -> Code:
        self.only_grows &= isinstance(amount, e.Const) and amount.value >= 0
        lines, line = self._lines[resource], (function, Location(location.file, location.line))
        if line not in lines:
            lines[line] = self._ghost()
        code: Code = [add_to(lines[line], amount)]
        if self._levels:
            level, highest = self._levels[resource]
            code += add_to(level, amount), raise_to(highest, level)
        return code

    def count(self, loop: Loop, iterations: e.Var) -> Code:
        if loop not in self._longest:
            self._longest[loop] = self._ghost()
        return [raise_to(self._longest[loop], iterations)]

    def finish(self) -> Code:
        return [s.Assign(self.finished, e.TRUE)]

    def costs(self, values: Mapping[e.Var, int]) -> tuple[int, ...] | None:
        """Of a run that left these globals; None if it charged a value that no run can know."""
        if not all(variable in values for variable in self._globals):
            return None
        if self._levels:
            return tuple(values[highest] for _, highest in self._levels)
        return tuple(sum(values[v] for v in lines.values()) for lines in self._lines)

    def by_line(self, resource: int, values: Mapping[e.Var, int]) -> dict[Line, int]:
        return {line: values[v] for line, v in self._lines[resource].items() if values[v]}

    def iterations(self, values: Mapping[e.Var, int]) -> dict[Loop, int]:
        """The most that each loop ran for one entry."""
        return {loop: values.get(variable, 0) for loop, variable in self._longest.items()}


def add_to(total: e.Var, amount: e.Expr) -> s.Assign:
    return s.Assign(total, e.Binary("+", total, amount))


def raise_to(highest: e.Var, value: e.Var) -> s.Assign:
    return s.Assign(highest, e.Ite(e.Compare(">", value, highest), value, highest))
