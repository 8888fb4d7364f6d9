"""Every goal as a tuple of terms with a strict partial order on it (GOMT, definitions 1 to 11)."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import TypeAlias

import z3

from absint.optimizer import goals
from absint.optimizer.goals import Maximize, MaxSMT, Minimize
from absint.optimizer.orders import floats, strings
from absint.optimizer.results import Optimum

Terms: TypeAlias = Sequence[z3.ExprRef]


@dataclass(frozen=True, eq=False)
class Scalar:
    """One term in the total order of its sort."""

    term: z3.ExprRef
    sign: int
    """1 if greater is better, -1 if less is."""
    signed: bool = False
    limit: int | Fraction | None = None
    soft: MaxSMT | None = None
    """The soft constraints whose penalty the term is."""
    worst_of: Terms = ()
    """The terms of which it is the worst."""

    @property
    def terms(self) -> Terms:
        return (self.term,)


@dataclass(frozen=True, eq=False)
class Defined:
    """An order given by its formula."""

    terms: Terms
    formula: Callable[[Terms, Terms], z3.BoolRef]
    identity: object = None
    """The same for relations that are known to be the same order."""
    single: bool = False


@dataclass(frozen=True, eq=False)
class Settled:
    """A boxed goal inside another. It has its own variables, so it is solved beforehand."""

    optimum: Optimum
    terms: Terms = ()


@dataclass(frozen=True, eq=False)
class _Combined:
    parts: tuple[Relation, ...]

    @cached_property
    def terms(self) -> Terms:
        return tuple(term for part in self.parts for term in part.terms)

    def split(self, values: Terms) -> list[Terms]:
        rest = iter(values)
        return [tuple(islice(rest, len(part.terms))) for part in self.parts]


class Chain(_Combined):
    """The lexicographic extension of its parts."""


class Product(_Combined):
    """The pointwise extension of its parts."""


Relation: TypeAlias = Scalar | Defined | Settled | Chain | Product


def relation_of(
    goal: goals.Goal, settle: Callable[[goals.Boxed], Optimum] | None = None
) -> Relation:
    match goal:
        case Maximize() | Minimize():
            if not _is_ordered(goal.term):
                what = "an integer, real, bit-vector, float or string term"
                raise TypeError(f"{type(goal).__name__} takes {what}, not {goal.term!r}")
            return Scalar(goal.term, 1 if isinstance(goal, Maximize) else -1, limit=goal.limit)
        case goals.Signed(inner):
            return Scalar(inner.term, 1 if isinstance(inner, Maximize) else -1, True, inner.limit)
        case MaxSMT():
            return Scalar(goal.penalty, -1, soft=goal)
        case goals.Order():
            return _defined(goal)
        case goals.Lexicographic():
            return Chain(tuple(relation_of(part, settle) for part in goal.goals))
        case goals.Pareto():
            return Product(tuple(relation_of(part, settle) for part in goal.goals))
        case goals.MinMax() | goals.MaxMin():
            return _worst(goal, [relation_of(part) for part in goal.goals])
        case goals.Boxed() if settle:
            return Settled(settle(goal))
        case goals.Boxed():
            raise ValueError("Boxed goals share no model, so none of them is the worst in a model")
    raise TypeError(f"expected a goal such as Maximize(term), not {goal!r}")


def thresholds(goal: goals.Goal) -> Iterator[z3.BoolRef]:
    """The `beyond` of each goal, as a constraint."""
    match goal:
        case Maximize() | Minimize() | goals.Signed():
            beyond = goal.goal.beyond if isinstance(goal, goals.Signed) else goal.beyond
            if beyond is not None and isinstance(scalar := relation_of(goal), Scalar):
                if z3.is_string(scalar.term) or z3.is_fp(scalar.term):
                    raise TypeError(
                        "`beyond` is a number, and does not apply to a string or a float"
                    )
                number = z3.BV2Int(scalar.term, scalar.signed) if z3.is_bv(scalar.term) else None
                term = scalar.term if number is None else number
                yield better(scalar, [term], [numeral(Fraction(beyond), term)])
        case goals.Compound() if not isinstance(goal, goals.Boxed):
            for part in goal.goals:
                yield from thresholds(part)


def numeral(number: Fraction, like: z3.ExprRef) -> z3.ExprRef:
    """`number` as a constant that `like` can be compared with."""
    if z3.is_bv(like):
        return z3.BitVecVal(int(number), like.sort())
    whole = z3.is_int(like) and number.denominator == 1
    return (z3.IntVal if whole else z3.RealVal)(str(number), like.ctx)


def less(a: z3.ExprRef, b: z3.ExprRef, signed: bool = False) -> z3.BoolRef:
    if z3.is_string(a):
        return strings.less(a, b)
    if z3.is_fp(a):
        return floats.less(a, b)
    return z3.ULT(a, b) if z3.is_bv(a) and not signed else a < b


def better(relation: Relation, a: Terms, b: Terms) -> z3.BoolRef:
    """The formula "a is better than b". The relation must have a term."""
    match relation:
        case Scalar(sign=sign, signed=signed):
            ahead = less(b[0], a[0], signed) if sign > 0 else less(a[0], b[0], signed)
            return z3.Or(ahead, floats.beats_nan(a[0], b[0])) if z3.is_fp(a[0]) else ahead
        case Defined():
            return relation.formula(a, b)
        case Chain():
            *earlier, last = _sides(relation, a, b)
            formula = better(*last)
            for part, x, y in reversed(earlier):
                formula = z3.Or(better(part, x, y), z3.And(same(x, y), formula))
            return formula
        case Product():
            gains = [better(*side) for side in _sides(relation, a, b)]
            return z3.And(no_worse(relation, a, b), z3.Or(gains))
    raise ValueError("a settled goal has no order")


def no_worse(relation: Relation, a: Terms, b: Terms) -> z3.BoolRef:
    """The reflexive closure of `better`."""
    match relation:
        case Scalar():
            return z3.Not(better(relation, b, a))
        case Product():
            return z3.And([no_worse(*side) for side in _sides(relation, a, b)])
    return z3.Or(better(relation, a, b), same(a, b))


def same(a: Terms, b: Terms) -> z3.BoolRef:
    return z3.And([x == y for x, y in zip(a, b, strict=True)])


def _sides(relation: _Combined, a: Terms, b: Terms) -> list[tuple[Relation, Terms, Terms]]:
    sides = zip(relation.parts, relation.split(a), relation.split(b), strict=True)
    return [side for side in sides if side[1]]


def _is_ordered(term: object) -> bool:
    return isinstance(term, z3.ArithRef | z3.BitVecRef | z3.FPRef) or z3.is_string(term)


def _defined(order: goals.Order) -> Defined:
    single = not isinstance(order.term, Sequence)
    terms = (order.term,) if single else tuple(order.term)
    if not terms or not all(map(z3.is_expr, terms)):
        raise TypeError(f"Order takes a z3 term or a sequence of them, not {order.term!r}")
    if any(term.sort().kind() == z3.Z3_UNINTERPRETED_SORT for term in terms):
        raise TypeError("values of an uninterpreted sort cannot be compared across models")

    def formula(a: Terms, b: Terms) -> z3.BoolRef:
        result = order.better(a[0], b[0]) if single else order.better(tuple(a), tuple(b))
        if not z3.is_bool(result):
            raise TypeError(f"an order must return a z3 formula, not {result!r}")
        return result

    return Defined(terms, formula, order.better, single)


def _worst(goal: goals.Compound, members: list[Relation]) -> Relation:
    first, name = members[0], type(goal).__name__
    if any(_shape(member) != _shape(first) for member in members):
        raise ValueError(f"the goals of {name} must have the same order and sorts")
    if isinstance(first, Scalar) and (first.sign > 0) != isinstance(goal, goals.MaxMin):
        raise ValueError("MinMax takes goals to minimise, and MaxMin goals to maximise")
    if len(members) == 1:
        return first
    if not _is_total(first):
        return _worst_in_partial_order(Product(tuple(members)))
    worst = _with_terms(first, _tournament(first, [member.terms for member in members]))
    if isinstance(worst, Scalar):
        return replace(worst, worst_of=[member.terms[0] for member in members])
    return worst


def _tournament(order: Relation, rows: list[Terms]) -> Terms:
    if len(rows) == 1:
        return rows[0]
    half = len(rows) // 2
    a, b = _tournament(order, rows[:half]), _tournament(order, rows[half:])
    b_is_worse = better(order, a, b)
    return [z3.If(b_is_worse, y, x) for x, y in zip(a, b, strict=True)]


def _worst_in_partial_order(members: Product) -> Defined:
    """Definition 7: tuples compare by their worst members, if both have one."""
    order = members.parts[0]

    def candidates(values: Terms) -> list[tuple[Terms, z3.BoolRef]]:
        rows = members.split(values)
        return [(row, z3.And([no_worse(order, other, row) for other in rows])) for row in rows]

    def formula(a: Terms, b: Terms) -> z3.BoolRef:
        pairs = ((x, y) for x in candidates(a) for y in candidates(b))
        return z3.Or([z3.And(p, q, better(order, x, y)) for (x, p), (y, q) in pairs])

    return Defined(members.terms, formula, _shape(members))


def _shape(relation: Relation) -> object:
    sorts = ["number" if z3.is_arith(term) else term.sort().sexpr() for term in relation.terms]
    match relation:
        case Scalar():
            return relation.sign, relation.signed, sorts
        case Defined():
            return relation.identity, sorts
        case Chain() | Product():
            return type(relation), [_shape(part) for part in relation.parts]
    return relation


def _is_total(relation: Relation) -> bool:
    if isinstance(relation, Chain):
        return all(map(_is_total, relation.parts))
    return isinstance(relation, Scalar)


def _with_terms(total: Relation, terms: Terms) -> Relation:
    if isinstance(total, Scalar):
        return Scalar(terms[0], total.sign, total.signed)
    assert isinstance(total, Chain)
    return Chain(tuple(map(_with_terms, total.parts, total.split(terms))))
