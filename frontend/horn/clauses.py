"""Brings each assertion into the form `body and constraints => head`, or refuses it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import z3

from absint.frontend.horn.script import Declaration
from absint.frontend.source import InputError, Location
from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.build import substitute
from absint.optimizer.terms.walk import subterms

_SORTS = (z3.Z3_INT_SORT, z3.Z3_REAL_SORT, z3.Z3_BOOL_SORT)


@dataclass(frozen=True, eq=False)
class Clause:
    """Without a body it is a fact, and without a head a query."""

    body: z3.BoolRef | None
    constraints: tuple[z3.BoolRef, ...]
    head: z3.BoolRef | None
    names: Mapping[int, str]  # what the script calls each of `variables`, by id
    variables: tuple[z3.ExprRef, ...]
    location: Location


def check_declaration(declaration: Declaration) -> None:
    function, name = declaration.function, declaration.spelling
    if function.range().kind() != z3.Z3_BOOL_SORT:
        message = f"{name} is not a predicate: its result must be Bool, and variables go in forall"
        raise InputError(message, declaration.location)
    for position in range(function.arity()):
        _check_sort(function.domain(position), declaration.location)


def _check_sort(sort: z3.SortRef, location: Location) -> None:
    pending = [sort]
    while pending:
        if (part := pending.pop()).kind() == z3.Z3_ARRAY_SORT:
            pending += [part.domain(), part.range()]
        elif part.kind() not in _SORTS:
            message = f"the sort {sort.sexpr()} is not supported: use Int, Real, Bool or arrays"
            raise InputError(message, location)


def to_clause(formula: z3.BoolRef, location: Location, deadline: Deadline) -> Clause:
    names: dict[int, str] = {}
    variables: list[z3.ExprRef] = []
    atoms: dict[bool, dict[int, z3.BoolRef]] = {True: {}, False: {}}
    constraints = []
    pending = [(formula, True)]  # the clause is the disjunction of these, negated where False
    seen = {}
    while pending:
        deadline.poll()
        term, positive = pending.pop()
        if (term.get_id(), positive) in seen:
            continue
        seen[term.get_id(), positive] = term
        if z3.is_quantifier(term) and term.is_forall() == positive:
            opened = [_open(term, position, location) for position in range(term.num_vars())]
            names |= {v.get_id(): term.var_name(position) for position, v in enumerate(opened)}
            variables += opened
            pending.append((z3.substitute_vars(term.body(), *reversed(opened)), positive))
        elif parts := list(_disjuncts(term, positive)):
            pending += reversed(parts)
        elif _is_predicate(term, names):
            atoms[positive][term.get_id()] = term
        else:
            constraints.append(z3.Not(term) if positive else term)
    heads, bodies = list(atoms[True].values()), list(atoms[False].values())
    _check_shape(heads, bodies, location)
    arguments = [argument for atom in (*heads, *bodies) for argument in atom.children()]
    _check_constraints([*constraints, *arguments], names, location, deadline)
    body, head = (found[0] if found else None for found in (bodies, heads))
    return Clause(body, tuple(constraints), head, names, tuple(variables), location)


def clause_of(
    body: z3.BoolRef | None, constraint: z3.BoolRef, head: z3.BoolRef | None, location: Location
) -> Clause:
    """The clause that holds for all values of the constants in these formulas."""
    arguments = [term for atom in (body, head) if atom is not None for term in atom.children()]
    renaming = []
    for term, parts in subterms([constraint, *arguments]):
        if z3.is_quantifier(term):
            raise InputError("a quantifier is not supported", location)
        if z3.is_app_of(term, z3.Z3_OP_UNINTERPRETED):
            if parts:
                message = f"the function {term.decl().name()} is not supported: use an array"
                raise InputError(message, location)
            _check_sort(term.sort(), location)
            renaming.append((term, z3.FreshConst(term.sort(), "clause")))
    body, head = (None if atom is None else substitute(atom, renaming) for atom in (body, head))
    names = {new.get_id(): old.decl().name() for old, new in renaming}
    variables = tuple(new for _, new in renaming)
    return Clause(body, (substitute(constraint, renaming),), head, names, variables, location)


def _open(quantifier: z3.QuantifierRef, position: int, location: Location) -> z3.ExprRef:
    _check_sort(quantifier.var_sort(position), location)
    return z3.FreshConst(quantifier.var_sort(position), "clause")


def _disjuncts(term: z3.BoolRef, positive: bool) -> Iterator[tuple[z3.BoolRef, bool]]:
    if z3.is_not(term):
        yield term.arg(0), not positive
    elif z3.is_implies(term) and positive:
        yield from ((term.arg(0), False), (term.arg(1), True))
    elif (z3.is_or if positive else z3.is_and)(term) or (
        (z3.is_or(term) or z3.is_and(term)) and term.num_args() == 1
    ):
        yield from ((part, positive) for part in term.children())


def _is_predicate(term: z3.ExprRef, variables: Mapping[int, str]) -> bool:
    return bool(z3.is_app_of(term, z3.Z3_OP_UNINTERPRETED)) and term.get_id() not in variables


def _check_shape(
    heads: Sequence[z3.BoolRef], bodies: Sequence[z3.BoolRef], location: Location
) -> None:
    def listed(atoms: Sequence[z3.BoolRef]) -> str:
        return ", ".join(atom.decl().name() for atom in atoms)

    if len(heads) > 1:
        message = f"not a Horn clause: it has {len(heads)} heads ({listed(heads)})"
        raise InputError(message, location)
    if len(bodies) > 1:
        message = f"nonlinear clause: its body has {len(bodies)} predicates ({listed(bodies)})"
        raise InputError(f"{message}, and at most one is supported", location)


def _check_constraints(
    roots: Sequence[z3.ExprRef], names: Mapping[int, str], location: Location, deadline: Deadline
) -> None:
    for term, _ in subterms(roots, deadline):
        if z3.is_quantifier(term):
            raise InputError("a quantifier inside a constraint is not supported", location)
        if _is_predicate(term, names):
            message = f"not a Horn clause: {term.decl().name()} occurs inside a constraint"
            raise InputError(message, location)
