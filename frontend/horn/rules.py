"""A clause as a guard and values over its source's variables, in linear arithmetic."""

from collections.abc import Sequence
from dataclasses import dataclass

import z3

from absint.frontend.horn.clauses import Clause
from absint.frontend.system import Product
from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.build import all_of, fresh_like, substitute
from absint.optimizer.terms.walk import constants, subterms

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
    locals: tuple[z3.ExprRef, ...]
    exact: tuple[z3.BoolRef, ...]
    products: tuple[Product, ...]


def to_rule(
    clause: Clause, arguments: Sequence[z3.ExprRef], context: z3.Context, deadline: Deadline
) -> Rule | None:
    """`arguments` stand for those of the body. None if the clause never applies."""
    solved = _solve_equalities(clause, arguments, context, deadline)
    if solved is None:
        return None
    own = {term.get_id() for term, _ in subterms(arguments)}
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
    guard, *values = (linear.get(term.get_id(), term) for term in solved)
    return Rule(guard, tuple(values), tuple(locals_), tuple(exact), tuple(products))


def _solve_equalities(
    clause: Clause, arguments: Sequence[z3.ExprRef], context: z3.Context, deadline: Deadline
) -> list[z3.ExprRef] | None:
    """The guard, then the head's arguments, without the variables that equalities define.

    z3 eliminates only constants, and drops no function. So the body's arguments go in as
    applications, and the head's arguments inside one.
    """
    zero, boolean = z3.IntVal(0, context), z3.BoolSort(context)
    pinned = [
        z3.Function(f"@argument {position}", zero.sort(), argument.sort())(zero)
        for position, argument in enumerate(arguments)
    ]
    given = [] if clause.body is None else clause.body.children()
    passed = [zero, *([] if clause.head is None else clause.head.children())]
    head = z3.Function("@head", *(value.sort() for value in passed), boolean)
    goal = z3.Goal(ctx=context)
    goal.add(*(a == b for a, b in zip(given, pinned, strict=True)), *clause.constraints)
    goal.add(head(*passed))
    steps = ("simplify", "propagate-values", "solve-eqs", "simplify")
    tactic = z3.Then(*steps, ctx=context)
    if (remaining := deadline.remaining) is not None:
        tactic = z3.TryFor(tactic, min(int(remaining * 1000) + 10, 2**32 - 1), context)
    try:
        (result,) = tactic(goal)
    except z3.Z3Exception:
        deadline.poll()
        raise KeyboardInterrupt from None  # nothing else stops these tactics
    if result.inconsistent():
        return None
    whole = z3.And(*result, context)
    # z3's models leave out the constants that its tactics make up, such as a quotient.
    made_up = [(c, fresh_like(c)) for c in constants(whole) if c.get_id() not in clause.names]
    whole = substitute(whole, [*made_up, *zip(pinned, arguments, strict=True)])
    conjuncts = whole.children()
    (last,) = [part for part in conjuncts if part.decl().eq(head)]
    return [all_of(context, [part for part in conjuncts if part is not last]), *last.children()[1:]]


def _is_scalar(term: z3.ExprRef) -> bool:
    return isinstance(term, z3.ArithRef | z3.BoolRef)


def _is_linear(term: z3.ExprRef, parts: Sequence[z3.ExprRef]) -> bool:
    kind = term.decl().kind()
    if kind == z3.Z3_OP_MUL:
        return sum(not z3.is_app_of(part, z3.Z3_OP_ANUM) for part in parts) <= 1
    if kind in DIVISIONS:
        return bool(z3.is_app_of(parts[1], z3.Z3_OP_ANUM)) and parts[1].as_string() != "0"
    return kind in _LINEAR and all(map(_is_scalar, parts))
