"""A clause as a guard and values over its source's variables, in linear arithmetic."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import z3

from absint.frontend.horn.clauses import Clause
from absint.frontend.system import Product
from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.build import all_of, apply, equal, fresh_like, predicate, substitute
from absint.optimizer.terms.walk import conjuncts, constants, subterms

_LINEAR = frozenset(
    getattr(z3, f"Z3_OP_{name}")
    for name in (
        *("TRUE", "FALSE", "NOT", "AND", "OR", "XOR", "IMPLIES", "ITE", "EQ", "DISTINCT"),
        *("ANUM", "LE", "GE", "LT", "GT", "ADD", "SUB", "UMINUS", "TO_REAL", "TO_INT"),
    )
)
DIVISIONS = (z3.Z3_OP_DIV, z3.Z3_OP_IDIV, z3.Z3_OP_MOD)


@dataclass(frozen=True)
class Rule:
    guard: z3.BoolRef
    values: tuple[z3.ExprRef, ...]  # the head's arguments
    calls: tuple[tuple[z3.ExprRef, ...], ...]  # the arguments of each body but the source
    locals: tuple[z3.ExprRef, ...]
    exact: tuple[z3.BoolRef, ...]
    products: tuple[Product, ...]


def to_rule(
    clause: Clause, arguments: Sequence[z3.ExprRef] | None, context: z3.Context, deadline: Deadline
) -> Rule | None:
    """`arguments`, if any, stand for those of the first body. None if the clause never applies."""
    calls = [atom.children() for atom in clause.bodies[arguments is not None :]]
    passed: list[list[z3.ExprRef]] = [[] if clause.head is None else clause.head.children(), *calls]
    solved = _solve_equalities(clause, arguments, list(chain(*passed)), context, deadline)
    if solved is None:
        return None
    own = {term.get_id() for term, _ in subterms(arguments or ())}
    locals_, exact, products = [], [], []
    linear: dict[int, z3.ExprRef] = {}  # of the terms that change
    for term, parts in subterms(solved):
        deadline.poll()
        if z3.is_app_of(term, z3.Z3_OP_UNINTERPRETED):
            locals_ += [] if term.get_id() in own else [term]
            continue
        changed = [linear.get(part.get_id(), part) for part in parts]
        if any(new is not old for new, old in zip(changed, parts, strict=True)):
            linear[term.get_id()] = z3.substitute(term, *zip(parts, changed, strict=True))
        if _is_scalar(term) and not _is_linear(term, parts):
            local = z3.FreshConst(term.sort(), "opaque")
            exact.append(local == linear.get(term.get_id(), term))
            products += [Product(local, *changed)] if z3.is_mul(term) and len(parts) == 2 else []
            locals_.append(local)
            linear[term.get_id()] = local
    terms = (linear.get(term.get_id(), term) for term in solved)
    guard = next(terms)
    values, *called = (tuple(islice(terms, len(each))) for each in passed)
    return Rule(guard, values, tuple(called), tuple(locals_), tuple(exact), tuple(products))


def _solve_equalities(
    clause: Clause,
    arguments: Sequence[z3.ExprRef] | None,
    passed: Sequence[z3.ExprRef],
    context: z3.Context,
    deadline: Deadline,
) -> list[z3.ExprRef] | None:
    """The guard, then `passed`, without the variables that equalities define."""
    inside = [z3.IntVal(0, context), *passed]
    carrier = predicate(context, "@passed", inside)  # z3 drops no function
    given = [] if arguments is None else clause.bodies[0].children()
    parts = [*map(equal, given, arguments or ()), *clause.constraints, apply(carrier, inside)]
    whole = without_definitions(parts, arguments or (), context, deadline)
    if whole is None:
        return None
    parts = conjuncts(whole)
    (last,) = [part for part in parts if part.decl().eq(carrier)]
    return [all_of(context, [part for part in parts if part is not last]), *last.children()[1:]]


def without_definitions(
    parts: Sequence[z3.BoolRef], kept: Sequence[z3.ExprRef], context: z3.Context, deadline: Deadline
) -> z3.BoolRef | None:
    """A formula that says the same of the terms in `kept`; None if the parts are contradictory.

    z3 eliminates only constants, so those terms go in as applications.
    """
    pinned = list(_applications(kept, context))
    goal = z3.Goal(ctx=context)
    goal.add(substitute(all_of(context, parts), zip(kept, pinned, strict=True)))
    # To solve equations under disjunctions takes seconds on merged clauses.
    solving = z3.With("solve-eqs", context_solve=False, ctx=context)
    tactic = z3.Then("simplify", "propagate-values", solving, "simplify", ctx=context)
    if (remaining := deadline.remaining) is not None:
        tactic = z3.TryFor(tactic, min(int(remaining * 1000) + 10, 2**32 - 1), context)
    try:
        (result,) = tactic(goal)
    except z3.Z3Exception:
        deadline.poll()
        raise KeyboardInterrupt from None  # nothing else stops these tactics
    if result.inconsistent():
        return None
    whole = result.as_expr()
    # z3's models leave out the constants that its tactics make up, such as a quotient.
    renaming = [(constant, fresh_like(constant)) for constant in constants(whole)]
    return substitute(whole, [*renaming, *zip(pinned, kept, strict=True)])


def _applications(like: Sequence[z3.ExprRef], context: z3.Context) -> Iterator[z3.ExprRef]:
    """Distinct terms of these sorts, made without z3's costly Python classes."""
    ref, zero = context.ref(), z3.IntVal(0, context)
    integer = zero.sort()
    domain, arguments = (z3.Sort * 1)(integer.ast), (z3.Ast * 1)(zero.ast)
    for term in like:
        function = z3.Z3_mk_fresh_func_decl(ref, "kept", 1, domain, z3.Z3_get_sort(ref, term.ast))
        yield z3.ExprRef(z3.Z3_mk_app(ref, function, 1, arguments), context)


def _is_scalar(term: z3.ExprRef) -> bool:
    return isinstance(term, z3.ArithRef | z3.BoolRef)


def _is_linear(term: z3.ExprRef, parts: Sequence[z3.ExprRef]) -> bool:
    kind = term.decl().kind()
    if kind == z3.Z3_OP_MUL:
        return sum(not z3.is_app_of(part, z3.Z3_OP_ANUM) for part in parts) <= 1
    if kind in DIVISIONS:
        return bool(z3.is_app_of(parts[1], z3.Z3_OP_ANUM)) and parts[1].as_string() != "0"
    return kind in _LINEAR and all(map(_is_scalar, parts))
