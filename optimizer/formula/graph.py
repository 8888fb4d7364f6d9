"""A shared graph of Boolean connectives over linear atoms.

Every node has a positive id. A literal is the id of a Boolean node, or its negation. The id of a
numeric node is its variable in rows and forms.
"""

from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

import z3

from absint.optimizer.rows import Linear, Relation, Row, holds, tightened
from absint.optimizer.terms.walk import Ast, sort_kind


class Kind(IntEnum):
    FLAG = 0
    """A Boolean constant."""
    ATOM = 1
    """A row. Its children are its variables."""
    AND = 2
    IFF = 3
    ITE = 4
    VARIABLE = 5
    """A plain numeric constant."""
    CHOICE = 6
    """A numeric `ite`. Its children are the condition, and its equalities with both operands."""
    FLOOR = 7
    """The floor of its operand. Its children are the two atoms that say so."""
    FOREIGN = 8
    """A term of another theory, of any sort. Its children are its non-numeric arguments."""


class Node(NamedTuple):
    kind: Kind
    children: tuple[int, ...] = ()
    operands: tuple[Linear, ...] = ()
    """Numeric arguments."""
    ast: Ast = None
    """The z3 term. For a floor it is the dividend."""
    decl: Ast = None
    """The z3 declaration of a constant or a foreign term. A quantifier has none."""
    divisor: int = 0
    """Of a floor; 0 for `to_int`."""


TRUE, FALSE = 1, -1
_FLAG, _ATOM, _AND, _new = Kind.FLAG, Kind.ATOM, Kind.AND, tuple.__new__


class _Rows(dict[int, Row]):
    """The row of each atom. A negated inequality gets its row when first asked for."""

    def __init__(self, integers: set[int]) -> None:
        self._integers = integers

    def __missing__(self, literal: int) -> Row:
        coefficients, relation, constant, _ = self[-literal]
        assert relation is not Relation.EQ, "a disequality has no row"
        opposite = {v: -c for v, c in coefficients.items()}
        if self._integers.issuperset(opposite):
            row = Row(opposite, Relation.LE, -constant - 1)
        else:
            row = Row(opposite, Relation.LT if relation is Relation.LE else Relation.LE, -constant)
        self[literal] = row
        return row


class Graph:
    """The compiled formulas. Nodes are only ever added, so ids stay valid across `pop`."""

    def __init__(self, ctx: z3.Context) -> None:
        self.ctx = ctx
        self.nodes = [Node(Kind.AND), Node(Kind.AND)]  # No node is 0, and node 1 is TRUE.
        self.integers: set[int] = set()
        self.rows = _Rows(self.integers)
        self.has_foreign = False
        self.foreign_operators: set[int | None] = set()
        """None stands for a quantifier."""
        self.has_recursion = False
        """Whether a recursively defined function occurs. It may mention any constant."""
        self.sources: dict[int, int] = {}
        """For a literal, the address of a z3 formula that was compiled to it."""
        self._sides: dict[int, tuple[int, int]] = {}

    def add(self, node: Node) -> int:
        self.nodes.append(node)
        return len(self.nodes) - 1

    def add_number(self, node: Node, integer: bool) -> int:
        variable = self.add(node)
        if integer:
            self.integers.add(variable)
        return variable

    def is_foreign_term(self, literal: int) -> bool:
        """Whether this is a foreign node that is no formula."""
        node = self.nodes[abs(literal)]
        return node.kind is Kind.FOREIGN and sort_kind(node.ast, self.ctx) != z3.Z3_BOOL_SORT

    def atom(self, form: Linear, relation: Relation) -> int:
        """The literal `form relation 0`."""
        return self.atom_of(Row(form.coefficients, relation, -form.constant))

    def atom_of(self, row: Row) -> int:
        coefficients = row.coefficients
        if coefficients and self.integers.issuperset(coefficients):
            row = tightened(row)
        if not row.coefficients:
            return TRUE if holds(0, row.relation, row.constant) else FALSE
        literal = self.add(_new(Node, (_ATOM, tuple(coefficients), (), None, None, 0)))
        self.rows[literal] = row
        return literal

    def sides(self, equality: int) -> tuple[int, int]:
        """The two strict inequalities into which the negation of `equality` splits."""
        if equality not in self._sides:
            row = self.rows[equality]
            form = Linear.of(row.coefficients, -row.constant)
            self._sides[equality] = (
                self.atom(form, Relation.LT),
                self.atom(-form, Relation.LT),
            )
        return self._sides[equality]

    def conjunction(self, literals: Sequence[int]) -> int:
        nodes = self.nodes
        if len(literals) == 2:  # Most are, and this is what compiling spends its time on.
            first, second = literals
            if abs(first) != TRUE != abs(second):
                if nodes[abs(second)][0] is _FLAG and nodes[abs(first)][0] is not _FLAG:
                    first, second = second, first
                nodes.append(_new(Node, (_AND, (first, second), (), None, None, 0)))
                return len(nodes) - 1
        children = [literal for literal in literals if literal != TRUE]
        if FALSE in children:
            return FALSE
        if len(children) < 2:
            return children[0] if children else TRUE
        # An implicant takes the first child that will do, and a flag restricts no number.
        children.sort(key=lambda child: nodes[abs(child)][0] is not _FLAG)
        return self.add(Node(Kind.AND, tuple(children)))

    def equivalence(self, left: int, right: int) -> int:
        if abs(left) == TRUE or abs(right) == TRUE:
            return left * right
        if self.nodes[abs(right)].kind < self.nodes[abs(left)].kind:
            left, right = right, left
        return self.add(Node(Kind.IFF, (left, right)))

    def choice(
        self, condition: int, operands: tuple[Linear, Linear], term: Ast, whole: bool
    ) -> int:
        """A variable for the z3 `term`, which is `ite(condition, *operands)`."""
        variable = self.add_number(Node(Kind.CHOICE), whole)
        itself = Linear.variable(variable)
        cases = [self.atom(itself.minus(form), Relation.EQ) for form in operands]
        self.nodes[variable] = Node(Kind.CHOICE, (condition, *cases), operands, term)
        return variable

    def floor(self, operand: Linear, dividend: Ast, divisor: int) -> int:
        """A variable for the greatest integer that is at most `operand`."""
        variable = self.add_number(Node(Kind.FLOOR), True)
        excess = operand.minus(Linear.variable(variable))
        bounds = (
            self.atom(-excess, Relation.LE),
            self.atom(excess.shifted(-1), Relation.LT),
        )
        self.nodes[variable] = Node(Kind.FLOOR, bounds, (operand,), dividend, None, divisor)
        return variable

    def reachable(self, roots: Iterable[int]) -> set[int]:
        """The nodes of `roots`, and all below them."""
        found: set[int] = set()
        pending = list(roots)
        for literal in pending:
            if abs(literal) not in found:
                found.add(abs(literal))
                pending += self.nodes[abs(literal)].children
        return found

    def conjuncts(self, literal: int) -> Iterator[int]:
        """The literals whose conjunction is `literal`, none of them a conjunction itself."""
        pending, seen = [literal], set()
        while pending:
            literal = pending.pop()
            if literal not in seen:
                seen.add(literal)
                if literal > 0 and self.nodes[literal].kind is Kind.AND:
                    pending += reversed(self.nodes[literal].children)
                else:
                    yield literal
