"""The ways round a loop on which variables move by constants."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import z3

from absint.frontend.system import Exit, Fragment
from absint.optimizer.terms.build import all_of
from absint.optimizer.terms.values import holds, is_numeral, number_of
from absint.optimizer.terms.walk import subterms
from absint.work import Meter

MOST_PATHS = 12
WORK = 50


@dataclass(frozen=True)
class Stride:
    """Paths round a loop that give each variable the same value, with every `ite` decided."""

    exit: Exit
    values: tuple[z3.ArithRef, ...]
    steps: tuple[z3.ArithRef | None, ...]  # a numeral for each variable that moves by one


def strides(fragment: Fragment, exit: Exit, meter: Meter) -> Iterator[Stride | None]:
    """Yields once for each SMT call: a stride, or None if nothing counts on the path found."""
    variables = fragment.source.variables
    solver = meter.solver(WORK)
    solver.add(fragment.formula, exit.guard)
    seen = set()
    for _ in range(MOST_PATHS):
        if not solver.check():
            return
        resolver = _Resolver(solver.model())
        values = tuple(
            value if variable.ghost else resolver.resolve(value)
            for variable, value in zip(variables, exit.values, strict=True)
        )
        solver.add(z3.Not(all_of(exit.guard.ctx, resolver.decisions)))
        changes = [z3.simplify(new - old.term) for old, new in zip(variables, values, strict=True)]
        steps = tuple(change if is_numeral(change) else None for change in changes)
        key = tuple(None if step is None else step.sexpr() for step in steps)
        counts = any(step is not None and number_of(step) for step in steps)
        yield Stride(exit, values, steps) if counts and key not in seen else None
        seen.add(key)


def comparisons(
    roots: Sequence[z3.ExprRef], moving: Sequence[z3.ExprRef], fixed: Sequence[z3.ExprRef]
) -> list[z3.BoolRef]:
    """The inequalities in `roots` that are about `moving` constants, and else only `fixed` ones.

    An equality counts as two, so that its truth is settled by theirs.
    """
    still, moves, unknown = range(3)
    kinds = {t.get_id(): still for t in fixed} | {t.get_id(): moves for t in moving}
    found = []
    for term, parts in subterms(roots):
        if parts:
            kinds[term.get_id()] = max(kinds.get(part.get_id(), unknown) for part in parts)
        elif not z3.is_app_of(term, z3.Z3_OP_UNINTERPRETED):
            kinds[term.get_id()] = still
        if parts and z3.is_bool(term) and z3.is_arith(parts[0]) and kinds[term.get_id()] == moves:
            split = z3.is_eq(term) or z3.is_distinct(term)
            found += [parts[0] <= parts[1], parts[0] >= parts[1]] if split else [term]
    return found


class _Resolver:
    """Replaces each `ite` by the arm that a model takes, and records the conditions."""

    def __init__(self, model: z3.ModelRef) -> None:
        self.decisions: list[z3.BoolRef] = []
        self._model = model
        self._parts: dict[int, list[z3.ExprRef]] = {}
        self._resolved: dict[int, z3.ExprRef] = {}

    def resolve(self, root: z3.ArithRef) -> z3.ArithRef:
        resolved, pending = self._resolved, [root]
        while pending:
            term = pending[-1]
            parts = self._parts_of(term)
            if missing := [part for part in parts if part.get_id() not in resolved]:
                pending += missing
                continue
            done = [resolved[part.get_id()] for part in parts]
            if z3.is_app_of(pending.pop(), z3.Z3_OP_ITE):
                resolved[term.get_id()] = done[0]
            else:
                resolved[term.get_id()] = term.decl()(*done) if done else term
        return resolved[root.get_id()]

    def _parts_of(self, term: z3.ExprRef) -> list[z3.ExprRef]:
        if term.get_id() not in self._parts:
            parts = term.children()
            if z3.is_app_of(term, z3.Z3_OP_ITE):
                taken = holds(self._model, parts[0])
                self.decisions.append(parts[0] if taken else z3.Not(parts[0]))
                parts = [parts[1 if taken else 2]]
            self._parts[term.get_id()] = parts
        return self._parts[term.get_id()]
