"""Widening with thresholds that come from a loop's own tests."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from absint.domains.values.intervals import Interval, hull, widen
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import Place, expressions
from absint.frontend.ir.types import FLOAT_CODE
from absint.frontend.ir.walk import subexpressions
from absint.frontend.order import postorder
from absint.frontend.passes.flow.access import FlatBlock
from absint.frontend.passes.ranges.evaluation import evaluate, range_of, type_of, type_range
from absint.frontend.passes.ranges.limits import Limits
from absint.frontend.passes.ranges.state import State

Tests = Mapping[Place, Sequence[tuple[e.Relation, e.Expr]]]
"""For each variable, what it is compared with when it is written on the left."""

Ceilings = Mapping[Place, set[int]]
"""For each variable, the values after which it starts again: by a remainder, a mask or a test."""

SIGNS = (-1, 0, 1)
_MIRROR: Mapping[e.Relation, e.Relation] = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_THRESHOLD_STEPS = 5  # for each place, before it jumps to the limit of its type
_GUESSING_ROUNDS = 20  # in which floating bounds may approach their limits, if there is a delay


def tests_in(blocks: Iterable[FlatBlock]) -> Tests:
    tests: dict[Place, list[tuple[e.Relation, e.Expr]]] = {}
    for block in blocks:
        copies: dict[e.Expr, e.Var] = {}
        for item in block.instructions:
            if isinstance(item, s.Assign) and isinstance(item.value, e.Var):
                copies[item.target] = item.value
            for test in (part for expr in expressions(item) for part in subexpressions(expr)):
                if not isinstance(test, e.Compare):
                    continue
                mirrored = _MIRROR.get(test.op, test.op), test.left
                for side, other in ((test.left, (test.op, test.right)), (test.right, mirrored)):
                    if isinstance(side, e.Var):
                        tests.setdefault(side, []).append(other)
                        if side in copies:
                            tests.setdefault(copies[side], []).append(other)
    return tests


def ceilings_in(blocks: Iterable[FlatBlock], tests: Tests) -> Ceilings:
    """Narrowing cannot find these where some path leaves the variable alone."""
    own: dict[Place, set[int]] = {}
    copies: dict[Place, list[Place]] = {}
    for assignment in (each for block in blocks for each in block.statements):
        if isinstance(assignment, s.Assign):
            value = assignment.value
            while isinstance(value, e.Wrap):
                value = value.operand
            match value:
                case e.Binary("%" | "mod" | "&" as op, _, e.Const(limit)):
                    own.setdefault(assignment.target, set()).add(limit - (op != "&"))
                case e.Const(0):
                    for relation, end in tests.get(assignment.target, ()):
                        if isinstance(end, e.Const):
                            last = end.value - (relation not in ("<=", ">"))
                            own.setdefault(assignment.target, set()).add(last)
                case e.Var():
                    copies.setdefault(value, []).append(assignment.target)
    found: dict[Place, set[int]] = {}
    for source, limits in own.items():
        for place in postorder([source], lambda each: copies.get(each, [])):
            found.setdefault(place, set()).update(limits)
    return found


class Widening:
    """One ascending sequence at one loop head. A place's first `delay` growths are plain joins."""

    def __init__(self, tests: Tests, ceilings: Ceilings, delay: int) -> None:
        self._ceilings = ceilings
        self._tests = tests
        self._delay = delay
        self._growths: Counter[Place] = Counter()
        self._limits: dict[Place, Limits] = {}
        self._rounds = 0

    def enlarge(self, head: State, arriving: State, grown: Iterable[Place]) -> None:
        self._rounds += 1
        for place in grown:
            self._growths[place] += 1
            old, new = head[place], range_of(place, arriving)
            steps = self._growths[place] - self._delay
            if type_of(place) == FLOAT_CODE:
                head[place] = self._floating(place, head, new)
            elif steps <= 0:
                head[place] = hull(old, new)
            else:
                lows, highs = (
                    self._thresholds(place, head) if steps <= _THRESHOLD_STEPS else ([], [])
                )
                highs += self._ceilings.get(place, ())
                head[place] = widen(old, new, type_range(place), lows, highs)

    def _floating(self, place: Place, head: State, new: Interval) -> Interval:
        limits = self._limits.setdefault(place, Limits(type_range(place)))
        tests = [end for _, other in self._tests.get(place, ()) for end in evaluate(other, head)]
        hurry = self._rounds > (_GUESSING_ROUNDS if self._delay else _THRESHOLD_STEPS)
        return limits.widen(head[place], new, [0, *tests], hurry)

    def _thresholds(self, place: Place, head: State) -> tuple[list[int], list[int]]:
        lows, highs = [*SIGNS], [*SIGNS]
        for op, other in self._tests.get(place, ()):
            low, high = evaluate(other, head)
            if op in ("==", "!="):
                lows += low, low + 1
                highs += high - 1, high
            else:  # the first value on the far side of the test
                lows.append(low - (op in ("<", ">=")))
                highs.append(high + (op in ("<=", ">")))
        return lows, highs
