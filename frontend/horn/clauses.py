"""Brings each assertion into the form `bodies and constraints => head`, or refuses it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import repeat

import z3

from absint.frontend.horn.script import Declaration
from absint.frontend.source import InputError, Location
from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.build import all_of, fresh_like, substitute
from absint.optimizer.terms.native import pointer
from absint.optimizer.terms.walk import addresses, postorder, subterms, wrap

_SORTS = (z3.Z3_INT_SORT, z3.Z3_REAL_SORT, z3.Z3_BOOL_SORT)


@dataclass(frozen=True, eq=False)
class Clause:
    """Without bodies it is a fact, and without a head a query."""

    bodies: tuple[z3.BoolRef, ...]
    constraints: tuple[z3.BoolRef, ...]
    head: z3.BoolRef | None
    names: Mapping[int, str]  # what the script calls each of `variables`, in order, by address
    variables: tuple[z3.ExprRef, ...]
    location: Location

    def renamed(self) -> "Clause":
        """The same clause over new variables."""
        variables = tuple(map(fresh_like, self.variables))
        new = [variable.ast.value for variable in variables]
        clause = self._substituted(dict(zip(self.names, new, strict=True)), ())
        return replace(clause, names=dict.fromkeys(new, ""), variables=variables)

    def unified(self, pairs: Iterable[tuple[z3.BoolRef, z3.BoolRef]]) -> "Clause":
        """Its instance in which each own atom has the arguments of the foreign one beside it.

        The foreign atoms share no variable with the clause, and theirs are not added to it.
        """
        values: dict[int, int] = {}
        equations = []
        for own, foreign in pairs:
            for a, b in zip(addresses(own), addresses(foreign), strict=True):
                if a not in self.names or values.setdefault(a, b) != b:
                    equations.append(equation(own.ctx, a, b))
        names = {address: name for address, name in self.names.items() if address not in values}
        variables = tuple(v for v, a in zip(self.variables, self.names, strict=True) if a in names)
        return replace(self._substituted(values, equations), names=names, variables=variables)

    def _substituted(self, values: Mapping[int, int], more: Sequence[z3.BoolRef]) -> "Clause":
        atoms = (*self.bodies, *([] if self.head is None else [self.head]))
        context = atoms[0].ctx
        whole = z3.And(*atoms, all_of(context, [*self.constraints, *more]))
        old, new = ((z3.Ast * len(values))(*map(pointer, s)) for s in (values, values.values()))
        changed = z3.Z3_substitute(context.ref(), whole.ast, len(values), old, new)
        *parts, constraint = z3.BoolRef(changed, context).children()
        head = None if self.head is None else parts.pop()
        return replace(self, bodies=tuple(parts), constraints=(constraint,), head=head)


def equation(context: z3.Context, left: int, right: int) -> z3.BoolRef:
    """Of the terms at two addresses."""
    return z3.BoolRef(z3.Z3_mk_eq(context.ref(), pointer(left), pointer(right)), context)


def check_declaration(declaration: Declaration) -> None:
    function, name = declaration.function, declaration.spelling
    if function.range().kind() != z3.Z3_BOOL_SORT:
        message = f"{name} is not a predicate: its result must be Bool, and variables go in forall"
        raise InputError(message, declaration.location)
    ref, positions = function.ctx_ref(), range(function.arity())
    distinct = {z3.Z3_get_domain(ref, function.ast, at).value: at for at in positions}
    for position in distinct.values():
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
            opened = list(_bound_variables(term, location))
            names |= {variable.ast.value: name for variable, name in opened}
            variables += (variable for variable, _ in opened)
            values = (z3.Ast * len(opened))(*(variable.ast for variable, _ in reversed(opened)))
            body = term.body()
            instance = z3.Z3_substitute_vars(term.ctx_ref(), body.ast, len(values), values)
            pending.append((z3.BoolRef(instance, term.ctx), positive))
        elif parts := list(_disjuncts(term, positive)):
            pending += reversed(parts)
        elif _is_predicate(term, names):
            atoms[positive][term.get_id()] = term
        else:
            constraints.append(z3.Not(term) if positive else term)
    heads, bodies = list(atoms[True].values()), list(atoms[False].values())
    if len(heads) > 1:
        listed = ", ".join(atom.decl().name() for atom in heads)
        raise InputError(f"not a Horn clause: it has {len(heads)} heads ({listed})", location)
    _check_constraints(constraints, [*heads, *bodies], names, location, deadline)
    head = heads[0] if heads else None
    return Clause(tuple(bodies), tuple(constraints), head, names, tuple(variables), location)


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
    names = {new.ast.value: old.decl().name() for old, new in renaming}
    variables = tuple(new for _, new in renaming)
    bodies = () if body is None else (body,)
    return Clause(bodies, (substitute(constraint, renaming),), head, names, variables, location)


def _bound_variables(
    quantifier: z3.QuantifierRef, location: Location
) -> Iterator[tuple[z3.ExprRef, str]]:
    """A new constant and the name of each. Generated scripts have 100,000s, so this is lean."""
    context, ref, ast = quantifier.ctx, quantifier.ctx_ref(), quantifier.ast
    classes: dict[int, type[z3.ExprRef]] = {}
    for position in range(quantifier.num_vars()):
        sort = z3.Z3_get_quantifier_bound_sort(ref, ast, position)
        if sort.value not in classes:
            _check_sort(quantifier.var_sort(position), location)
            classes[sort.value] = type(z3.FreshConst(quantifier.var_sort(position)))
        name = z3.Z3_get_symbol_string(ref, z3.Z3_get_quantifier_bound_name(ref, ast, position))
        yield classes[sort.value](z3.Z3_mk_fresh_const(ref, "clause", sort), context), name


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
    return bool(z3.is_app_of(term, z3.Z3_OP_UNINTERPRETED)) and term.ast.value not in variables


def _check_constraints(
    constraints: Sequence[z3.BoolRef],
    atoms: Sequence[z3.BoolRef],
    names: Mapping[int, str],
    location: Location,
    deadline: Deadline,
) -> None:
    seen, allowed = set(names), set[int]()
    for root, is_atom in (*zip(constraints, repeat(False)), *zip(atoms, repeat(True))):
        for term, decl, _ in postorder(root, seen, deadline):
            if is_atom and term == root.ast.value:
                continue
            seen.add(term)
            if decl is None:
                raise InputError("a quantifier inside a constraint is not supported", location)
            if decl not in allowed:
                function = wrap(pointer(term), root.ctx).decl()
                if function.kind() == z3.Z3_OP_UNINTERPRETED:
                    message = f"not a Horn clause: {function.name()} occurs inside a constraint"
                    raise InputError(message, location)
                allowed.add(decl)
