"""Abstract values over z3 constants, and their lattice."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from typing import Any

import z3

from absint.domains.forms import Form, both_ways
from absint.domains.polyhedron import Bound, Polyhedron
from absint.domains.powerset import Case, distance
from absint.domains.space import Space
from absint.frontend.source import InputError
from absint.library.arguments import formula_in, require_context, state_in
from absint.library.covering import Covering, entails
from absint.library.domain import Domain, name_of
from absint.library.templates import TemplateGenerator
from absint.optimizer import Optimizer
from absint.optimizer.linear import exact
from absint.optimizer.terms.build import all_of, any_of, compared, substitute
from absint.validation import shown


@dataclass(frozen=True, slots=True, eq=False)
class Bounds:
    """`low <= term <= high`, where None is no bound and a strict bound is never reached."""

    term: z3.ArithRef
    low: int | Fraction | None
    high: int | Fraction | None
    low_strict: bool = False
    high_strict: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class Abstraction:
    """A set of states that a domain can describe. Two are equal if they hold the same states."""

    formula: z3.BoolRef
    bounds: tuple[Bounds, ...]  # one for each template, over all disjuncts; none if `empty`
    empty: bool  # there is no state, and `formula` is false
    best: bool  # no bound can be tighter; false if time ran out or z3 gave up
    _domain: Domain | None = field(default=None, repr=False, kw_only=True)
    _cases: tuple[Case, ...] = field(default=(), repr=False, kw_only=True)

    @property
    def disjuncts(self) -> tuple["Abstraction", ...]:
        """The values whose union this is."""
        return tuple(value_of(self._own, [case], self.best) for case in self._cases)

    @property
    def top(self) -> "Abstraction":
        """All states, in the domain of this value."""
        return value_of(self._own, Covering(self._own).case([]), best=True)

    @property
    def bottom(self) -> "Abstraction":
        return value_of(self._own, [], best=True)

    def __le__(self, other: "Abstraction") -> bool:
        if not isinstance(other, Abstraction):
            return NotImplemented
        theirs = formula_of(other, self.formula.ctx)
        return self.empty or self.formula.eq(theirs) or entails(self.formula, theirs)

    def __lt__(self, other: "Abstraction") -> bool:
        return self <= other and not other <= self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Abstraction) and self <= other <= self

    def __hash__(self) -> int:
        """Of the ranges of the numeric variables, which no choice of domain changes."""
        if self._domain is None or self.empty:
            return 0
        names = [name for name, term in self._domain.variables.items() if z3.is_arith(term)]
        covering, forms = Covering(self._domain), both_ways(map(Form.variable, names))
        ranges = covering.bounds([self.formula], self._domain.space, forms) or {}
        return hash(frozenset(ranges.items()))

    def __or__(self, other: "Abstraction") -> "Abstraction":
        if not isinstance(other, Abstraction):
            return NotImplemented
        covering = Covering(self._own.united(other._own))
        cases = covering.reduced([*self._restated(covering), *other._restated(covering)])
        return value_of(covering.domain, cases, self.best and other.best)

    def __and__(self, other: "Abstraction") -> "Abstraction":
        if not isinstance(other, Abstraction):
            return NotImplemented
        covering = Covering(self._own.united(other._own))
        pairs = (a.polyhedron.meet(b.polyhedron) for a in self._cases for b in other._cases)
        formulas = map(covering.domain.space.formula, pairs)
        cases = [case for formula in formulas for case in covering.case([formula])]
        return value_of(covering.domain, cases, self.best and other.best)

    def widen(
        self, other: "Abstraction", thresholds: Iterable[int | Fraction] = ()
    ) -> "Abstraction":
        """An upper bound of both, such that each chain of widenings becomes constant.

        A bound that grows moves out to the next of `thresholds`, or goes.
        """
        if not isinstance(other, Abstraction):
            raise TypeError(f"an Abstraction is widened by another, not by {shown(other)}")
        steps = list(thresholds)
        for step in (step for step in steps if not isinstance(step, int | Fraction)):
            raise TypeError(f"a threshold must be an int or a Fraction, not {shown(step)}")
        covering = Covering(self._own.united(other._own))
        domain, cases = covering.domain, list(self._cases)
        if (domain.forms, domain.congruences) != (self._own.forms, self._own.congruences):
            cases = list(self._restated(covering))
        # The old bounds are not tightened again, which could undo the widening (Miné, HOSC 2006).
        for new in other._restated(covering):
            known = domain.space.union(case.polyhedron for case in cases)
            if entails(domain.space.formula(new.polyhedron), known):
                continue
            if len(cases) < domain.disjuncts:
                cases.append(new)
            else:
                near = min(range(len(cases)), key=lambda index: distance(cases[index], new))
                cases[near] = cases[near].widened(covering.joined(cases[near], new), steps)
        return value_of(domain, cases, best=False)

    def project(self, variables: Iterable[z3.ExprRef]) -> "Abstraction":
        """Over these variables alone, with the templates that mention no others."""
        domain = self._own.restricted(self._names(variables))
        covering = Covering(domain)
        parts = (self._own.space.formula(case.polyhedron) for case in self._cases)
        cases = covering.reduced(case for part in parts for case in covering.case([part]))
        return value_of(domain, cases, self.best)

    def rename(self, mapping: Mapping[z3.ExprRef, z3.ExprRef]) -> "Abstraction":
        """With each key of the mapping replaced by its value, all at once."""
        if not isinstance(mapping, Mapping):
            raise TypeError(f"a renaming maps variables to variables, and is not {shown(mapping)}")
        old, new = self._own, dict(self._own.variables)
        if mapping:
            targets = state_in(old.context, list(mapping.values()), "the new variables")
            for name, target in zip(self._names(list(mapping)), targets, strict=True):
                if new[name].sort() != target.sort():
                    raise InputError(f"{new[name]} and {target} differ in their sorts")
                new[name] = target
        covering = Covering(old.renamed(new))
        pairs = list(zip(old.variables.values(), new.values(), strict=True))
        parts = (substitute(old.space.formula(case.polyhedron), pairs) for case in self._cases)
        cases = [case for part in parts for case in covering.case([part])]
        return value_of(covering.domain, cases, self.best)

    def bounds_of(self, term: z3.ArithRef) -> Bounds | None:
        """The tightest bounds of any term, a template or not. None if there is no state."""
        if not z3.is_arith(term):
            raise TypeError(f"only an Int or Real term has bounds, not {shown(term)}")
        require_context(self.formula.ctx, term, shown(term))
        space, form = Space(term.ctx, {"term": term}), Form.variable("term")
        found = Covering(self._own).bounds([self.formula], space, both_ways([form]))
        return None if found is None else _bounds(term, form, Polyhedron(found))

    def __reduce__(self) -> tuple[Any, ...]:
        return value_of, (self._own, self._cases, self.best)

    def __deepcopy__(self, memo: object) -> "Abstraction":
        return replace(self)  # it stays in its context, which pickling cannot

    @property
    def _own(self) -> Domain:
        if self._domain is None:
            raise InputError("this Abstraction has no domain: make it with abstract, post or pre")
        return self._domain

    def _restated(self, covering: Covering) -> Iterator[Case]:
        """The cases, tight in a domain that has at least the variables of this one."""
        for case in self._cases:
            yield from covering.case([covering.domain.space.formula(case.polyhedron)])

    def _names(self, variables: Iterable[z3.ExprRef]) -> list[str]:
        given = state_in(self.formula.ctx, variables, "the variables")
        for stranger in (term for term in given if name_of(term) not in self._own.variables):
            raise InputError(f"{stranger} is not a variable of this Abstraction")
        return list(map(name_of, given))


def abstract(
    formula: z3.BoolRef | bool,
    variables: Iterable[z3.ExprRef],
    domain: str | TemplateGenerator = "interval",
    timeout: float | None = None,
    *,
    signed: bool | Iterable[z3.BitVecRef] = False,
    congruences: bool = False,
    disjuncts: int = 1,
) -> Abstraction:
    """The strongest formula of the domain over `variables` that `formula` implies."""
    state = state_in(None, variables, "the variables")
    chosen = Domain.of(state, domain, signed, congruences, disjuncts)
    optimizer = Optimizer(chosen.context)
    optimizer.add(formula_in(optimizer.ctx, formula, "the formula"))
    covering = Covering(chosen, optimizer, timeout=timeout)
    return value_of(chosen, covering.cases([]), covering.best)


def value_of(domain: Domain, cases: Sequence[Case], best: bool) -> Abstraction:
    context = domain.context
    if not cases:
        return Abstraction(z3.BoolVal(False, context), (), True, True, _domain=domain)

    def listed(box: Polyhedron) -> tuple[Bounds, ...]:
        return tuple(_bounds(domain.term(form), form, box) for form in domain.forms)

    def conjunction(case: Case) -> z3.BoolRef:
        rows = [row for each in listed(case.box) for row in _rows(each)]
        more = {
            f: bound for f, bound in case.grid.bounds.items() if case.box.bounds.get(f) != bound
        }
        return all_of(context, rows + domain.space.conjuncts(replace(case.grid, bounds=more)))

    formula = any_of(context, map(conjunction, cases))
    bounds = listed(reduce(Polyhedron.join, (case.box for case in cases)))
    return Abstraction(formula, bounds, False, best, _domain=domain, _cases=tuple(cases))


def formula_of(value: Abstraction, context: z3.Context) -> z3.BoolRef:
    """A value that was unpickled is in z3's main context, whatever its own was."""
    return value.formula if value.formula.ctx == context else value.formula.translate(context)


def _bounds(term: z3.ArithRef, form: Form, box: Polyhedron) -> Bounds:
    primitive, factor = Form.primitive(form.coefficients)

    def upper(sign: int) -> Bound | None:
        bound = box.bounds.get(primitive if factor * sign > 0 else -primitive)
        bound = bound if form.terms else Bound(0)
        if bound is None:
            return None
        return Bound(exact(abs(factor) * bound.value + sign * form.constant), bound.closed)

    low, high = upper(-1), upper(1)
    return Bounds(
        term,
        None if low is None else -low.value,
        None if high is None else high.value,
        low is not None and not low.closed,
        high is not None and not high.closed,
    )


def _rows(bounds: Bounds) -> Iterator[z3.BoolRef]:
    low, high = bounds.low, bounds.high
    whole = all(isinstance(bound, int | None) for bound in (low, high))
    term = bounds.term if whole or bounds.term.is_real() else z3.ToReal(bounds.term)
    if low is not None and low == high and not (bounds.low_strict or bounds.high_strict):
        yield compared(term, "==", low)
        return
    if low is not None:
        yield compared(term, ">" if bounds.low_strict else ">=", low)
    if high is not None:
        yield compared(term, "<" if bounds.high_strict else "<=", high)
