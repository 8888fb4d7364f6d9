"""Removes quantifiers, so that the simplex sees the linear constraints that they stand for."""

from collections.abc import Sequence
from contextlib import suppress

import z3

from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.features import features_of
from absint.optimizer.terms.walk import subterms

# An elimination can take exponential time. One that takes longer than this is left to z3's search.
_SECONDS, _SECONDS_EACH = 6.0, 2.0
_CONFIRMING_MILLISECONDS = 500


class Eliminator:
    """Rewrites formulas to ones with the same models, apart from new constants."""

    def __init__(self) -> None:
        self._done: dict[int, tuple[z3.BoolRef, z3.BoolRef]] = {}

    def rewrite(self, formulas: Sequence[z3.BoolRef], deadline: Deadline) -> list[z3.BoolRef]:
        """Each formula, to be asserted, with those quantifiers that could not be removed."""
        patience = deadline.within(_SECONDS)
        for formula in formulas:
            if formula.get_id() not in self._done:
                opened = _skolemised(formula)
                pairs = [
                    (term, equivalent)
                    for term, _ in subterms([opened], deadline)
                    if z3.is_quantifier(term)
                    and (equivalent := _eliminated(term, patience)) is not None
                ]
                deadline.poll()
                self._done[formula.get_id()] = formula, z3.substitute(opened, *pairs)
        return [self._done[formula.get_id()][1] for formula in formulas]


def _skolemised(formula: z3.BoolRef) -> z3.BoolRef:
    """An asserted `exists` needs no elimination: its variables become constants."""
    while z3.is_quantifier(formula) and formula.is_exists():
        sorts = [formula.var_sort(index) for index in reversed(range(formula.num_vars()))]
        formula = z3.substitute_vars(formula.body(), *(z3.FreshConst(s, "some") for s in sorts))
    return formula


def _eliminated(quantifier: z3.QuantifierRef, patience: Deadline) -> z3.BoolRef | None:
    before = features_of([quantifier])
    if quantifier.is_lambda() or before.nonlinear or not before.arithmetic:
        return None
    for name in ("qe2", "qe"):
        milliseconds = int(1000 * (patience.within(_SECONDS_EACH).remaining or 0))
        if not milliseconds:
            return None
        with suppress(z3.Z3Exception):  # out of time, or outside the tactic's fragment
            tactic = z3.TryFor(z3.Tactic(name, quantifier.ctx), milliseconds, quantifier.ctx)
            result = tactic(quantifier).as_expr()
            after = features_of([result])
            mixed = {z3.Z3_INT_SORT, z3.Z3_REAL_SORT} <= before.sorts
            plain = not after.open_ended and after.symbols <= before.symbols
            if plain and _is_equivalent(quantifier, result, trusted=not mixed):
                return result
    return None


def _is_equivalent(quantifier: z3.BoolRef, result: z3.BoolRef, trusted: bool) -> bool:
    """A second opinion. Where the tactics are not decision procedures, it must be a proof."""
    solver = z3.Solver(ctx=result.ctx)
    solver.set("timeout", _CONFIRMING_MILLISECONDS)
    solver.add(quantifier != result)
    verdict = solver.check()
    return bool(verdict == z3.unsat or (trusted and verdict == z3.unknown))
