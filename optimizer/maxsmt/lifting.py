"""Lemma lifting: Cimatti, Griggio, Schaafsma and Sebastiani, "A Modular Approach to MaxSAT Modulo
Theories" (SAT 2013), algorithm 1.

A MaxSAT solver picks the best set of soft constraints for the Boolean abstraction. The SMT solver
confirms that set, or refutes it with lemmas that make the abstraction more exact.
"""

from __future__ import annotations

from collections.abc import Sequence

import z3

from absint.optimizer.deadline import Interrupted
from absint.optimizer.maxsmt.instance import Instance
from absint.optimizer.maxsmt.maxsat import MaxSatSolver, rc2


def minimize(instance: Instance, hard: Sequence[z3.BoolRef], maxsat: MaxSatSolver = rc2) -> None:
    abstraction = _Abstraction(instance)
    if not instance.start(hard, abstraction.listen):
        return
    weights = instance.weights
    chosen = set(weights)
    while True:
        _refute(instance, abstraction, chosen)
        if instance.lower >= instance.upper:
            return
        best = maxsat(abstraction.clauses(), weights, instance.check_time)
        if best is None:  # The lemmas contradict a known model, so they cannot be trusted.
            raise Interrupted
        chosen = best
        instance.lower = sum(weight for index, weight in weights.items() if index not in chosen)


def _refute(instance: Instance, abstraction: _Abstraction, chosen: set[int]) -> None:
    """Check the set, and ever smaller ones until one holds: more lemmas, and an upper bound."""
    selectors = sorted(chosen, key=lambda index: (-instance.weights[index], index))
    while not instance.check(selectors):
        core = instance.core()
        abstraction.add([-index for index in core])  # z3 does not report its last conflict.
        selectors.remove(min(core, key=instance.weights.__getitem__))
    instance.record()


class _Abstraction:
    """The clauses that z3 reports, input and lemmas alike, over numbered atoms."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._clauses: dict[frozenset[int], None] = {}
        self._numbers = {instance.term(index).get_id(): index for index in instance.weights}
        self._atoms: list[z3.BoolRef] = []  # z3 reuses the id of a term that nobody holds.

    def listen(self) -> None:
        # z3.OnClause keeps its listener in a global, so it serves one solver at a time.
        solver = self._instance.solver
        solver.listener = z3.Z3_on_clause_eh(self._on_clause)  # It must live as long as the solver.
        z3.Z3_solver_register_on_clause(solver.ctx.ref(), solver.solver, None, solver.listener)

    def add(self, clause: Sequence[int]) -> None:
        self._clauses[frozenset(clause)] = None

    def clauses(self) -> list[list[int]]:
        return [sorted(clause) for clause in self._clauses]

    def _on_clause(self, _: int, hint: int, _count: int, _sources: object, literals: int) -> None:
        ctx = self._instance.ctx
        clause = z3.AstVector(z3.to_AstVectorObj(literals), ctx)
        reason = z3.ExprRef(z3.to_Ast(hint), ctx).decl().name()
        # The assumptions of a check are reported as unit clauses, but hold in that check only.
        if reason != "del" and not (reason == "assumption" and len(clause) == 1):
            self.add([self._number(literal) for literal in clause])

    def _number(self, literal: z3.BoolRef) -> int:
        sign = 1
        while z3.is_not(literal):
            sign, literal = -sign, literal.arg(0)
        key = literal.get_id()
        if key not in self._numbers:
            self._numbers[key] = len(self._numbers) + 1
            self._atoms.append(literal)
        return sign * self._numbers[key]
