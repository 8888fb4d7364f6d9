"""Products of variables as extra dimensions, so that linear domains find polynomial invariants.

Bagnara, Rodríguez-Carbonell and Zaffanella, "Generation of basic semi-algebraic invariants using
convex polyhedra", SAS 2005.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement

import z3

from absint.frontend.system import Cutpoint, Exit, Fragment, Premise, TransitionSystem, Variable
from absint.optimizer.terms.build import all_of
from absint.templates.hints import Hints
from absint.templates.reading import TermReader
from absint.work import GaveUp, Meter

MOST_FACTORS = 4
MOST_EXPANSIONS = 3_000
MOST_DEPTH = 60

Monomial = tuple[str, str]
_PREFIX = "@product:"


def with_products(system: TransitionSystem, hints: Hints, meter: Meter) -> TransitionSystem:
    """The same executions. Each cutpoint also has the products of a few of its variables."""
    factors = _factors(system, hints, meter)
    if not factors:
        raise GaveUp
    monomials = {c: _monomials(c, factors) for c in system.cutpoints}
    extended = {
        cutpoint: replace(
            cutpoint, variables=(*cutpoint.variables, *(_variable(m, meter) for m in found))
        )
        for cutpoint, found in monomials.items()
    }
    fragments = {
        extended[source]: _Expansion(fragment, extended, monomials, meter).fragment()
        for source, fragment in system.fragments.items()
    }
    return TransitionSystem(
        system.context, extended[system.entry], (*extended.values(),), fragments
    )


def as_polynomial(cutpoint: Cutpoint, formula: z3.BoolRef) -> z3.BoolRef:
    """A formula over an extended cutpoint, said of the variables that it had before."""
    terms = {variable.name: variable.term for variable in cutpoint.variables}
    products = (v for v in cutpoint.variables if v.factors)
    return z3.substitute(
        formula, *((v.term, z3.Product([terms[f] for f in v.factors])) for v in products)
    )


def _factors(system: TransitionSystem, hints: Hints, meter: Meter) -> list[str]:
    """The variables that are multiplied, then those that they meet."""
    found: dict[str, None] = {}
    for source, fragment in system.fragments.items():
        names = {v.term.get_id(): v.name for v in source.variables if v.term.is_int()}
        reader = TermReader(meter.context, names, meter.deadline)
        for product in fragment.products:
            for case in (*reader.read(product.left), *reader.read(product.right)):
                found |= {symbol: None for symbol, _ in case.terms if symbol in names.values()}
    for transfer in hints.transfers:
        found |= {a.terms[0][0]: None for s, a in transfer.aliases().items() if s in found}
    neighbours = hints.neighbours()
    return list(found | {other: None for name in found for other in neighbours[name]})


def _monomials(cutpoint: Cutpoint, factors: Sequence[str]) -> list[Monomial]:
    here = {v.name for v in cutpoint.variables if v.term.is_int() and not v.ghost}
    chosen = sorted([name for name in factors if name in here][:MOST_FACTORS])
    return list(combinations_with_replacement(chosen, 2))


def _variable(monomial: Monomial, meter: Meter) -> Variable:
    return Variable(
        _PREFIX + "*".join(monomial), z3.FreshInt("product", meter.context), factors=monomial
    )


def is_product(name: str) -> bool:
    return name.startswith(_PREFIX)


class _Expansion:
    """Multiplies out the terms of one fragment, down to products of two symbols."""

    def __init__(
        self,
        fragment: Fragment,
        extended: Mapping[Cutpoint, Cutpoint],
        monomials: Mapping[Cutpoint, Sequence[Monomial]],
        meter: Meter,
    ) -> None:
        self._fragment = fragment
        self._extended = extended
        self._monomials = monomials
        self._context = meter.context
        self._products: dict[tuple[int, ...], z3.ArithRef] = {}
        self._held: list[z3.ArithRef] = []  # their ids stay theirs only while they are alive
        self._locals: list[z3.ExprRef] = []
        self._lemmas: list[z3.BoolRef] = []
        self._exact: list[z3.BoolRef] = []
        source = fragment.source
        terms = {variable.name: variable.term for variable in source.variables}
        added = extended[source].variables[len(source.variables) :]
        for (left, right), variable in zip(monomials[source], added, strict=True):
            self._name(terms[left], terms[right], variable.term)

    def fragment(self) -> Fragment:
        fragment, extended = self._fragment, self._extended
        links = [p.term == self._multiply(p.left, p.right) for p in fragment.products]
        exits = tuple(
            Exit(extended[e.target], e.guard, self._values(e.target, e.values), e.arrays)
            for e in fragment.exits
        )
        premises = tuple(
            Premise(extended[p.cutpoint], p.guard, self._values(p.cutpoint, p.values))
            for p in fragment.premises
        )
        return replace(
            fragment,
            source=extended[fragment.source],
            formula=all_of(self._context, [fragment.formula, *links, *self._lemmas]),
            exits=exits,
            premises=premises,
            locals=(*fragment.locals, *self._locals),
            exact=(*fragment.exact, *self._exact),
        )

    def _values(self, target: Cutpoint, values: Sequence[z3.ArithRef]) -> tuple[z3.ArithRef, ...]:
        by_name = dict(zip((variable.name for variable in target.variables), values, strict=True))
        products = (self._multiply(by_name[a], by_name[b]) for a, b in self._monomials[target])
        return (*values, *products)

    def _multiply(self, left: z3.ArithRef, right: z3.ArithRef, depth: int = 0) -> z3.ArithRef:
        key = _key(left, right)
        if key not in self._products:
            if len(self._products) > MOST_EXPANSIONS or depth > MOST_DEPTH:
                raise GaveUp
            self._held += [left, right]
            product = self._distribute(left, right, depth + 1)
            if product is None:
                product = self._distribute(right, left, depth + 1)
            if product is None:
                self._locals.append(product := z3.FreshInt("product", self._context))
                self._name(left, right, product)
            self._products[key] = product
        return self._products[key]

    def _distribute(self, term: z3.ArithRef, other: z3.ArithRef, depth: int) -> z3.ArithRef | None:
        """The product, if `term` is a number or can be taken apart."""
        if z3.is_int_value(term):
            return term * other
        parts = term.children()
        if z3.is_app_of(term, z3.Z3_OP_ITE):
            return z3.If(parts[0], *(self._multiply(arm, other, depth) for arm in parts[1:]))
        if z3.is_add(term):
            return z3.Sum([self._multiply(part, other, depth) for part in parts])
        if z3.is_mul(term) and len(parts) == 2 and z3.is_int_value(parts[0]):
            return parts[0] * self._multiply(parts[1], other, depth)
        return None

    def _name(self, left: z3.ArithRef, right: z3.ArithRef, product: z3.ArithRef) -> None:
        self._products[_key(left, right)] = product
        self._exact.append(product == left * right)
        for factor, other in ((left, right), (right, left)):
            self._lemmas += [
                z3.Implies(factor == 0, product == 0),
                z3.Implies(z3.And(factor >= 1, other >= 0), product >= other),
            ]


def _key(left: z3.ArithRef, right: z3.ArithRef) -> tuple[int, ...]:
    return tuple(sorted((left.get_id(), right.get_id())))
