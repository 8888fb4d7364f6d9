"""A template domain over a verifier's own z3 constants."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import z3

from absint.domains.forms import Form, both_ways
from absint.domains.space import Space
from absint.frontend.source import InputError
from absint.library.arguments import constants_in, state_in
from absint.library.templates import TemplateGenerator, template_forms, written
from absint.optimizer.terms.build import substitute
from absint.validation import shown


def name_of(variable: z3.ExprRef) -> str:
    """The same in every context and process."""
    return f"{variable.decl().name()} {variable.sort().sexpr()}"


@dataclass(frozen=True, eq=False)
class Domain:
    """A Bool counts as 0 or 1, and a bit-vector as its number. Arrays have no bounds."""

    variables: Mapping[str, z3.ExprRef]  # by name
    signed: frozenset[str]
    forms: tuple[Form, ...]  # the templates, which may have constants and fractions
    congruences: bool = False
    disjuncts: int = 1
    spellings: Mapping[Form, z3.ArithRef] | None = None  # as a generator wrote them

    @staticmethod
    def of(
        variables: Sequence[z3.ExprRef],
        templates: str | TemplateGenerator,
        signed: bool | Iterable[z3.BitVecRef],
        congruences: bool,
        disjuncts: int,
    ) -> "Domain":
        """Checks the arguments of a public call."""
        if isinstance(disjuncts, bool) or not isinstance(disjuncts, int):
            raise TypeError(f"disjuncts must be a whole number, not {shown(disjuncts)}")
        if disjuncts < 1:
            raise InputError(f"disjuncts must be at least 1, not {disjuncts}")
        named = {name_of(variable): variable for variable in variables}
        vectors = {name for name, variable in named.items() if z3.is_bv(variable)}
        if isinstance(signed, bool):
            chosen = vectors if signed else set()
        else:
            given = constants_in(variables[0].ctx, signed, "the signed variables")
            chosen = set(map(name_of, given))
            for stranger in (term for term in given if name_of(term) not in vectors):
                raise InputError(f"{stranger} is not a bit-vector among the variables")
        bare = Domain(named, frozenset(chosen), (), bool(congruences), disjuncts)
        found = template_forms(templates, bare.space.terms)
        return replace(bare, forms=tuple(found), spellings=found)

    @property
    def context(self) -> z3.Context:
        return next(iter(self.variables.values())).ctx

    @cached_property
    def space(self) -> Space:
        scalars = ((n, term) for n, term in self.variables.items() if not z3.is_array(term))
        return Space(self.context, {n: _number(term, n in self.signed) for n, term in scalars})

    @cached_property
    def directions(self) -> tuple[Form, ...]:
        """The forms to maximise."""
        return both_ways(Form.primitive(form.coefficients)[0] for form in self.forms)

    def term(self, form: Form) -> z3.ArithRef:
        known = (self.spellings or {}).get(form)
        return written(form, self.space.terms, self.context) if known is None else known

    def space_at(self, values: Sequence[z3.ExprRef]) -> Space:
        """With these terms in place of the variables."""
        pairs = list(zip(self.variables.values(), values, strict=True))
        return Space(self.context, {n: substitute(t, pairs) for n, t in self.space.terms.items()})

    def united(self, other: "Domain") -> "Domain":
        """The variables and templates of both, in the context of this one."""
        for name in (self.signed ^ other.signed) & self.variables.keys() & other.variables.keys():
            raise InputError(f"{self.variables[name]} is signed in only one of the two values")
        added = {n: v for n, v in other.variables.items() if n not in self.variables}
        return Domain(
            {**self.variables, **{n: _moved(v, self.context) for n, v in added.items()}},
            self.signed | other.signed,
            tuple(dict.fromkeys(self.forms + other.forms)),
            self.congruences or other.congruences,
            max(self.disjuncts, other.disjuncts),
            self.spellings,
        )

    def restricted(self, names: Collection[str]) -> "Domain":
        forms = tuple(form for form in self.forms if all(name in names for name in form.names))
        variables = {name: self.variables[name] for name in names}
        return replace(self, variables=variables, signed=self.signed & set(names), forms=forms)

    def renamed(self, new: Mapping[str, z3.ExprRef]) -> "Domain":
        """`new` has a constant for each name."""
        state_in(self.context, list(new.values()), "the variables after renaming")
        names = {name: Form.variable(name_of(term)) for name, term in new.items()}
        return Domain(
            {name_of(term): term for term in new.values()},
            frozenset(name_of(new[name]) for name in self.signed),
            tuple(form.substituted(names) for form in self.forms),
            self.congruences,
            self.disjuncts,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        variables = [(v.decl().name(), v.sort().sexpr()) for v in self.variables.values()]
        return _restored, (variables, self.signed, self.forms, self.congruences, self.disjuncts)


def _restored(variables: Iterable[tuple[str, str]], *rest: Any) -> Domain:
    constants = []
    for name, sort in variables:
        (sample,) = z3.parse_smt2_string(f"(declare-const v {sort}) (assert (= v v))")
        constants.append(z3.Const(name, sample.arg(0).sort()))
    return Domain({name_of(constant): constant for constant in constants}, *rest)


def _moved(term: z3.ExprRef, context: z3.Context) -> z3.ExprRef:
    return term if term.ctx == context else term.translate(context)


def _number(variable: z3.ExprRef, signed: bool) -> z3.ArithRef:
    if z3.is_bool(variable):
        return z3.If(variable, 1, 0)
    return z3.BV2Int(variable, signed) if z3.is_bv(variable) else variable
