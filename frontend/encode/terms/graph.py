"""A shared graph of terms and formulas. Every simplification here holds on all paths."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from math import gcd
from typing import Literal, NamedTuple

from absint.domains.values.intervals import Interval, add, hull, scale
from absint.optimizer.linear import LinearForm


class Linear(LinearForm[int, int]):
    """A linear form over the nodes of a graph."""

    __slots__ = ()


number, single = Linear.number, Linear.variable
ZERO, ONE = number(0), number(1)
Terms = tuple[tuple[int, int], ...]

Formula = int
"""A Boolean node, or minus one for its negation."""

TRUE: Formula = 1
FALSE: Formula = -1

Sort = Literal["int", "real", "bool", "array"]
"""The code of a floating value is an integer too. Solvers get it as a real, which is much faster
and only adds models."""
Operand = int | Linear

MAX_DEPTH = 120  # deeper terms get a name, so that no consumer meets a deep one
MAX_TERMS = 24  # longer sums become one node, so that a running total takes linear time
MAX_OUTSIDE = 4
MAX_LEAVES = 8  # a comparison moves into a choice between at most this many constants
MAX_BOUND_BITS = 512


class Node(NamedTuple):
    op: str
    operands: tuple[Operand, ...]
    depth: int
    bounds: Interval | None  # on every path, taken or not


@dataclass(slots=True)
class Symbol:
    """A constant, with all that a fragment must say as soon as it mentions it."""

    name: str
    sort: Sort
    local: bool
    defined: bool = False  # its lemma fixes its value, and with that its bounds
    lemmas: list[Formula] = field(default_factory=list)
    exact: list[Formula] = field(default_factory=list)
    factors: tuple[Linear, Linear] | None = None
    approximation: str | None = None


class Graph:
    def __init__(self, prefix: str) -> None:
        self.nodes = [Node("true", (), 0, None)] * 2  # there is no node 0, which has no negation
        self.symbols: dict[int, Symbol] = {}
        self._prefix = prefix
        self._shared: dict[tuple[str, tuple[Operand, ...]], int] = {}
        self._leaves: dict[int, int] = {}  # of the choices that are between constants alone
        self.reals: set[int] = set()  # the nodes of that sort

    def symbol(self, name: str, sort: Sort, bounds: Interval | None = None) -> int:
        node = len(self.nodes)
        self.nodes.append(Node("symbol", (), 0, bounds))
        self.symbols[node] = Symbol(name, sort, local=False)
        if sort == "real":
            self.reals.add(node)
        return node

    def local(self, hint: str, sort: Sort, bounds: Interval | None = None) -> int:
        node = self.symbol(f"{hint}!{self._prefix}!{len(self.symbols)}", sort, bounds)
        self.symbols[node].local = True
        return node

    def node(self, op: str, *operands: Operand, bounds: Interval | None = None) -> int:
        """The one node with this operator and these operands."""
        if known := self._shared.get((op, operands)):
            return known
        nodes, depth = self.nodes, 0
        for operand in operands:
            if isinstance(operand, int):
                depth = max(depth, nodes[abs(operand)].depth)
            else:
                for inner, _ in operand.terms:
                    depth = max(depth, nodes[inner].depth)
        node = len(nodes)
        nodes.append(Node(op, operands, depth + 1, bounds))
        if self.reals and op in ("ite", "sum", "mod") and any(map(self.is_real, operands)):
            self.reals.add(node)
        if depth >= MAX_DEPTH and op in _NAMED_SORTS:
            node = self.named(node, "t", "real" if node in self.reals else _NAMED_SORTS[op])
        self._shared[op, operands] = node
        return node

    def is_real(self, operand: Operand) -> bool:
        if isinstance(operand, int):
            return operand in self.reals
        return any(node in self.reals for node, _ in operand.terms)

    def named(self, node: int, hint: str, sort: Sort) -> int:
        """A local that is defined to be the node."""
        name = self.local(hint, sort, self.nodes[abs(node)].bounds)
        self.symbols[name].defined = True
        self.symbols[name].lemmas.append(self.node("same", name, node))
        return name

    def bounds(self, form: Linear) -> Interval | None:
        total = form.constant, form.constant
        for node, coefficient in form.terms:
            if (known := self.nodes[node].bounds) is None:
                return None
            total = add(total, scale(known, coefficient))
        return total if (total[1] - total[0]).bit_length() <= MAX_BOUND_BITS else None

    def both(self, left: Formula, right: Formula) -> Formula:
        if left > right:
            left, right = right, left
        if left == FALSE or right == FALSE or left == -right:
            return FALSE
        if left in (TRUE, right):
            return right
        return left if right == TRUE else self.node("and", left, right)

    def either(self, left: Formula, right: Formula) -> Formula:
        return -self.both(-left, -right)

    def all(self, parts: Iterable[Formula]) -> Formula:
        result = TRUE
        for part in parts:
            result = self.both(result, part)
        return result

    def implies(self, premise: Formula, conclusion: Formula) -> Formula:
        return -self.both(premise, -conclusion)

    def at_most(self, left: Linear, right: Linear = ZERO) -> Formula:
        form = left.minus(right)
        if (bounds := self.bounds(form)) and (bounds[1] <= 0 or bounds[0] > 0):
            return TRUE if bounds[1] <= 0 else FALSE
        if lifted := self._lift(form, self.at_most):
            return lifted
        divisor = _content(form)
        if divisor < 0:  # -t + c <= 0 is the negation of t <= c - 1
            return -self.node(
                "<=", _reduced(form, divisor), number((form.constant - 1) // -divisor)
            )
        return self.node("<=", _reduced(form, divisor), number(-form.constant // divisor))

    def equal(self, left: Linear, right: Linear = ZERO) -> Formula:
        form = left.minus(right)
        if not form.terms:
            return FALSE if form.constant else TRUE
        divisor, bounds = _content(form), self.bounds(form)
        if form.constant % divisor or (bounds and not bounds[0] <= 0 <= bounds[1]):
            return FALSE
        return self._lift(form, self.equal) or self.node(
            "==", _reduced(form, divisor), number(-form.constant // divisor)
        )

    def within(self, form: Linear, bounds: Interval) -> Formula:
        low, high = bounds
        return self.both(self.at_most(number(low), form), self.at_most(form, number(high)))

    def choose(self, condition: Formula, then: Linear, otherwise: Linear) -> Linear:
        """What the arms share stays outside: `ite(c, x + 1, x)` is `x + ite(c, 1, 0)`."""
        if condition < 0:
            condition, then, otherwise = -condition, otherwise, then
        if condition == TRUE or then == otherwise:
            return then
        common = ZERO
        if shared := tuple([term for term in then.terms if term in otherwise.terms]):
            common = Linear(shared)
            then, otherwise = then.minus(common), otherwise.minus(common)
        first, second = self.bounds(then), self.bounds(otherwise)
        bounds = first and second and hull(first, second)
        node = self.node("ite", condition, then, otherwise, bounds=bounds)
        leaves = self._count_leaves(then) + self._count_leaves(otherwise)
        if leaves <= MAX_LEAVES and node not in self.symbols:
            self._leaves[node] = leaves
        return self.short(common.plus(single(node)))

    def indicator(self, condition: Formula) -> Linear:
        return self.choose(condition, ONE, ZERO)

    def short(self, form: Linear) -> Linear:
        if len(form.terms) <= MAX_TERMS:
            return form
        # A few variables stay outside, so that they still cancel against those of another sum.
        plain = tuple([term for term in form.terms if term[0] in self.symbols])
        outside = Linear(plain) if len(plain) <= MAX_OUTSIDE else ZERO
        inside = form.minus(outside)
        return outside.plus(single(self.node("sum", inside, bounds=self.bounds(inside))))

    def _count_leaves(self, form: Linear) -> int:
        if len(form.terms) == 1:
            return self._leaves.get(form.terms[0][0], MAX_LEAVES)
        return MAX_LEAVES if form.terms else 1

    def _lift(self, form: Linear, test: Callable[[Linear], Formula]) -> Formula | None:
        """Turns a test of a choice between constants, such as a C truth value, into logic."""
        node, factor = form.terms[0]
        if len(form.terms) > 1 or node not in self._leaves:
            return None
        condition, then, otherwise = self.nodes[node].operands
        assert isinstance(condition, int)
        assert isinstance(then, Linear) and isinstance(otherwise, Linear)
        yes, no = (test(arm.times(factor).shifted(form.constant)) for arm in (then, otherwise))
        if yes == no:
            return yes
        if yes == TRUE:
            return self.either(condition, no)
        if no == TRUE:
            return self.either(-condition, yes)
        return self.either(self.both(condition, yes), self.both(-condition, no))


_NAMED_SORTS: dict[str, Sort] = {
    "and": "bool",
    "ite": "int",
    "sum": "int",
    "div": "int",
    "mod": "int",
}


def _content(form: Linear) -> int:
    """The coefficients' greatest common divisor, with the sign of the first."""
    first = form.terms[0][1]
    if first in (1, -1):
        return first
    divisor = gcd(*[coefficient for _, coefficient in form.terms])
    return divisor if first > 0 else -divisor


def _reduced(form: Linear, divisor: int) -> Linear:
    return Linear(form.terms if divisor == 1 else form.divided(divisor).terms)
