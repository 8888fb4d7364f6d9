"""A sparse, exact simplex over bounded variables.

The tableau and the feasibility phase follow Dutertre and de Moura, "A Fast Linear-Arithmetic
Solver for DPLL(T)", CAV 2006. A non-basic variable may lie anywhere between its bounds, so the
search can start at any point.
"""

from collections.abc import Mapping

from absint.optimizer.deadline import Deadline
from absint.optimizer.linear import add_scaled
from absint.optimizer.lp import delta
from absint.optimizer.lp.delta import Delta
from absint.optimizer.rationals import Rational, quotient
from absint.optimizer.results import Statistics

# After this many pivots without progress, Bland's rule takes over. It is slow but cannot cycle.
_MOST_STALLED_PIVOTS = 30


class Simplex:
    """A tableau over variables numbered from 0. `restrict` changes bounds between calls."""

    def __init__(self, statistics: Statistics, deadline: Deadline) -> None:
        self.values: dict[int, Delta] = {}
        self.lower: list[Delta | None] = []
        self.upper: list[Delta | None] = []
        self.conflict: list[tuple[int, bool]] = []
        """The bounds that `make_feasible` last found to contradict: a variable, and if upper."""
        self._rows: dict[int, dict[int, Rational]] = {}
        self._columns: list[set[int]] = []
        self._statistics = statistics
        self._deadline = deadline

    def add_variable(self, value: Delta, lower: Delta | None, upper: Delta | None) -> int:
        """A new variable, which starts as close to `value` as its bounds allow."""
        variable = len(self._columns)
        self.values[variable] = _clamped(value, lower, upper)
        self.lower.append(lower)
        self.upper.append(upper)
        self._columns.append(set())
        return variable

    def add_row(self, form: dict[int, Rational], lower: Delta | None, upper: Delta | None) -> None:
        """Bound a sum of variables. All rows are added before the first pivot."""
        slack = self.add_variable((0, 0), lower, upper)
        self.values[slack] = delta.evaluate(form, self.values)
        self._rows[slack] = form
        for variable in form:
            self._columns[variable].add(slack)

    def restrict(self, variable: int, lower: Delta | None, upper: Delta | None) -> None:
        """Replace a variable's bounds. Call `make_feasible` afterwards."""
        self.lower[variable], self.upper[variable] = lower, upper
        if variable not in self._rows:
            old = self.values[variable]
            new = _clamped(old, lower, upper)
            if new is not old:
                self._shift(variable, (new[0] - old[0], new[1] - old[1]))

    def make_feasible(self) -> bool:
        """Move to a point within all bounds, if there is one."""
        values, lower, upper = self.values, self.lower, self.upper
        before_bland = _MOST_STALLED_PIVOTS + 2 * len(self._rows)
        while True:
            for basic in sorted(self._rows):
                value = values[basic]
                target = _clamped(value, lower[basic], upper[basic])
                if target is not value:
                    break
            else:
                return True
            row, rising = self._rows[basic], target > value
            movable = [v for v, c in row.items() if self._can_move(v, (c > 0) == rising)]
            if not movable:
                self.conflict = [
                    (basic, not rising),
                    *((v, (c > 0) == rising) for v, c in row.items()),
                ]
                return False
            before_bland -= 1
            entering = min(movable, key=self._fill_in) if before_bland > 0 else min(movable)
            gap = (target[0] - value[0], target[1] - value[1])
            self._shift(entering, delta.divide(gap, row[entering]))
            self._pivot(basic, entering)

    def maximize(self, objective: Mapping[int, Rational]) -> Delta:
        """From a feasible point, move to one that maximises `objective`; `TOP` if none does."""
        costs: dict[int, Rational] = {}
        for variable, factor in objective.items():
            add_scaled(costs, (self._rows.get(variable) or {variable: 1}).items(), factor)
        stalled, improvable = 0, True
        while improvable:
            improvable = False
            bland = stalled > _MOST_STALLED_PIVOTS
            for entering in sorted(costs, key=None if bland else lambda v: -abs(costs[v])):
                cost = costs.get(entering)
                if not cost or not self._can_move(entering, cost > 0):
                    continue
                step, leaving = self._longest_step(entering, cost > 0)
                if step is delta.TOP:
                    return step
                stalled = stalled + 1 if step == (0, 0) else 0
                if not stalled:
                    self._shift(entering, step if cost > 0 else (-step[0], -step[1]))
                if leaving != entering:
                    self._pivot(leaving, entering)
                    add_scaled(costs, self._rows[entering].items(), costs.pop(entering))
                    improvable = True
                    if stalled > _MOST_STALLED_PIVOTS:
                        break
        return delta.evaluate(objective, self.values)

    def _fill_in(self, variable: int) -> tuple[int, int]:
        return len(self._columns[variable]), variable

    def _can_move(self, variable: int, up: bool) -> bool:
        return self.values[variable] != (self.upper if up else self.lower)[variable]

    def _longest_step(self, entering: int, up: bool) -> tuple[Delta, int]:
        """How far `entering` can move, and the variable whose bound then stops it."""
        step, leaving = delta.TOP, entering
        for variable in (entering, *sorted(self._columns[entering])):
            rate = 1 if variable == entering else self._rows[variable][entering]
            if not up:
                rate = -rate
            bound = (self.upper if rate > 0 else self.lower)[variable]
            if bound is not None:
                c, k = self.values[variable]
                if rate == -1:
                    room = (c - bound[0], k - bound[1])
                else:
                    room = delta.divide((bound[0] - c, bound[1] - k), rate)
                if step is delta.TOP or room < step:
                    step, leaving = room, variable
        return step, leaving

    def _shift(self, variable: int, step: Delta) -> None:
        values, rows = self.values, self._rows
        dc, dk = step
        c, k = values[variable]
        values[variable] = (c + dc, k + dk)
        for basic in self._columns[variable]:
            rate = rows[basic][variable]
            c, k = values[basic]
            values[basic] = (c + rate * dc, k + rate * dk if dk else k)

    def _pivot(self, leaving: int, entering: int) -> None:
        self._deadline.poll()
        self._statistics.pivots += 1
        rows, columns = self._rows, self._columns
        old = rows.pop(leaving)
        divisor = old.pop(entering)
        inverse = divisor if divisor == -1 else quotient(1, divisor)
        new = {variable: -c * inverse for variable, c in old.items()}
        new[leaving] = inverse
        for variable in new:
            columns[variable].discard(leaving)
            columns[variable].add(entering)
        users, columns[entering] = columns[entering], set()
        users.discard(leaving)
        for user in users:
            row = rows[user]
            factor = row.pop(entering)
            for variable, c in new.items():
                if variable not in row:
                    row[variable] = factor * c
                    columns[variable].add(user)
                elif total := row[variable] + factor * c:
                    row[variable] = total
                else:
                    del row[variable]
                    columns[variable].discard(user)
        rows[entering] = new


def _clamped(value: Delta, lower: Delta | None, upper: Delta | None) -> Delta:
    if lower is not None and value < lower:
        return lower
    return upper if upper is not None and value > upper else value
