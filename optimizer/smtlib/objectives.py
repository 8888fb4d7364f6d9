"""The objectives and soft constraints of a script, and the goals that they stand for."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import z3

from absint.optimizer.goals import Goal, Maximize, MaxMin, Minimize, MinMax, Signed
from absint.optimizer.sexpressions import Expression, ScriptError
from absint.optimizer.terms.values import is_numeral, number_of

_FLAGS = (":signed",)
_OLDER_SPELLINGS = {":local-lb": ":lower", ":local-ub": ":upper"}
# z3 takes longer to lay out a long term than the search takes to optimise it.
_LONGEST_REPRINTED = 200


class Arguments(NamedTuple):
    terms: list[Expression]
    attributes: dict[str, Expression]


def arguments_of(command: Expression, keywords: Sequence[str]) -> Arguments:
    """Separate the terms of a command from its `:keyword value` pairs."""
    found = Arguments([], {})
    items = iter(command.items()[1:])
    for item in items:
        if item.text[0] != ":":
            found.terms.append(item)
            continue
        keyword = _OLDER_SPELLINGS.get(item.text, item.text)
        if keyword not in keywords:
            expected = ", ".join(keywords)
            raise ScriptError(item, f"unknown attribute {item.text}, expected one of {expected}")
        value = item if item.text in _FLAGS else next(items, None)
        if value is None or (value is not item and value.text[0] == ":"):
            raise ScriptError(item, f"{item.text} needs a value")
        if item.text == ":id" and (value.is_list or value.text[0] == '"'):
            raise ScriptError(value, ":id needs a symbol")
        found.attributes[keyword] = value
    return found


class SoftConstraint(NamedTuple):
    group: str
    formula: z3.BoolRef
    weight: Fraction


class Group(NamedTuple):
    """The objective of violating the least weight of one group of soft constraints."""

    name: str
    label: str


@dataclass(frozen=True, eq=False)
class Objective:
    """A `minimize`, `maximize`, `minmax` or `maxmin` command."""

    command: Expression
    kind: str
    terms: Sequence[z3.ExprRef]
    label: str
    signed: bool
    lower: z3.ExprRef | None
    upper: z3.ExprRef | None

    def goal(self, terms: Sequence[z3.ExprRef]) -> Goal:
        """The goal, with `terms` in the place of the command's own."""
        sense = Minimize if self.kind.startswith("min") else Maximize
        if len(terms) == 1 and not self.signed:
            return sense(terms[0])
        parts = [Signed(sense(term)) if self.signed else sense(term) for term in terms]
        return MinMax(*parts) if sense is Minimize else MaxMin(*parts)

    def term(self) -> z3.ExprRef:
        """The term whose value is reported."""
        from absint.optimizer.orders.relations import relation_of

        return relation_of(self.goal(self.terms)).terms[0]

    def range(self) -> list[z3.BoolRef]:
        """`:lower` and `:upper` as constraints. The bound on the worse side is strict."""
        if self.lower is None and self.upper is None:
            return []
        from absint.optimizer.orders.relations import less

        term, minimal = self.term(), self.kind.startswith("min")
        best, worst = (self.lower, self.upper) if minimal else (self.upper, self.lower)

        def better(a: z3.ExprRef, b: z3.ExprRef) -> z3.BoolRef:
            return less(a, b, self.signed) if minimal else less(b, a, self.signed)

        constraints = [] if best is None else [z3.Not(better(term, best))]
        return constraints + ([] if worst is None else [better(term, worst)])


def objective_of(
    command: Expression, arguments: Arguments, parsed: Sequence[z3.ExprRef], label: str | None
) -> Objective:
    """`parsed` holds the terms of the command, then its `:lower` and `:upper`."""
    kind, (sources, attributes) = command.head, arguments
    terms, bounds = parsed[: len(sources)], iter(parsed[len(sources) :])
    first = terms[0]
    if not (isinstance(first, z3.ArithRef | z3.BitVecRef | z3.FPRef) or z3.is_string(first)):
        raise ScriptError(
            sources[0], "an objective must be an integer, real, bit-vector, float or string"
        )
    for source, term in zip(sources[1:], terms[1:], strict=True):
        _require_comparable(source, term, first)
    lower, upper = (
        _bound(attributes[key], next(bounds), first) if key in attributes else None
        for key in (":lower", ":upper")
    )
    if label is None:
        label = " ".join(map(_label, sources, terms))
        label = label if len(terms) == 1 else f"({kind} {label})"
    signed = ":signed" in attributes and z3.is_bv(first)
    return Objective(command, kind, terms, label, signed, lower, upper)


def _label(source: Expression, term: z3.ExprRef) -> str:
    as_written = len(source.text) > _LONGEST_REPRINTED and ";" not in source.text
    return source.text if as_written else str(term.sexpr())


def weight_of(source: Expression, term: z3.ExprRef) -> Fraction:
    weight = z3.simplify(term)
    if not is_numeral(weight):
        raise ScriptError(source, f"a weight must be a rational constant, not {source.text}")
    return Fraction(number_of(weight))


def _bound(source: Expression, term: z3.ExprRef, objective: z3.ExprRef) -> z3.ExprRef:
    bound = z3.simplify(term)
    if z3.is_bv(objective) and z3.is_int_value(bound):
        if not -(2 ** (objective.size() - 1)) <= bound.as_long() < 2 ** objective.size():
            raise ScriptError(source, f"{source.text} does not fit {objective.sort().sexpr()}")
        bound = z3.BitVecVal(bound.as_long(), objective.sort())
    _require_comparable(source, bound, objective)
    if bound.num_args() or bound.decl().kind() == z3.Z3_OP_UNINTERPRETED:
        raise ScriptError(source, f"a bound must be a constant, not {source.text}")
    return bound


def _require_comparable(source: Expression, term: z3.ExprRef, other: z3.ExprRef) -> None:
    if not (z3.is_arith(term) and z3.is_arith(other)) and term.sort() != other.sort():
        sorts = f"{other.sort().sexpr()}, not {term.sort().sexpr()}"
        raise ScriptError(source, f"expected a term of sort {sorts}")
