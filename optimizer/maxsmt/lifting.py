"""Lemma lifting: Cimatti, Griggio, Schaafsma and Sebastiani, "A Modular Approach to MaxSAT Modulo
Theories" (SAT 2013), algorithm 1.

A MaxSAT solver picks the best set of soft constraints for the Boolean abstraction. The SMT solver
confirms that set, or refutes it with lemmas that make the abstraction more exact.
"""

from __future__ import annotations

from collections.abc import Sequence

import z3

from absint.optimizer.maxsmt.instance import Instance
from absint.optimizer.maxsmt.maxsat import MaxSatSolver, rc2


def minimize(instance: Instance, hard: Sequence[z3.BoolRef], maxsat: MaxSatSolver = rc2) -> None:
    abstraction = _Abstraction(instance, hard)
    if not instance.start(hard, abstraction.listen):
        return
    weights = instance.weights
    chosen = set(weights)
    while True:
        _refute(instance, abstraction, chosen)
        if instance.lower == instance.upper:
            return
        chosen = maxsat(abstraction.clauses(), weights, instance.backend.check_time)
        instance.lower = sum(weight for index, weight in weights.items() if index not in chosen)


def _refute(instance: Instance, abstraction: _Abstraction, chosen: set[int]) -> None:
    """Check the set, and ever smaller ones until one holds: more lemmas, and an upper bound."""
    selectors = sorted(chosen, key=lambda index: (-instance.weights[index], index))
    while not instance.check(selectors):
        core = instance.core()
        abstraction.add_core(core)  # z3 does not report its last conflict.
        selectors.remove(min(core, key=instance.weights.__getitem__))
    instance.record()


class _Abstraction:
    """The clauses that z3 reports, input and lemmas alike, over numbered atoms.

    Some reported clauses hold only under the assumptions of their check, and nothing marks them.
    So a second solver confirms each clause before it is used.
    """

    def __init__(self, instance: Instance, hard: Sequence[z3.BoolRef]) -> None:
        self._instance = instance
        self._confirmed: list[list[int]] = []
        self._reported: list[list[int]] = []
        self._seen: set[frozenset[int]] = set()
        self._atoms = [instance.term(index) for index in instance.weights]
        self._numbers = {atom.get_id(): index for index, atom in enumerate(self._atoms, 1)}
        self._checker = instance.backend.new_solver()
        self._checker.add([*hard, *instance.selections])

    def listen(self) -> None:
        # z3.OnClause keeps its listener in a global, so it serves one solver at a time.
        solver = self._instance.solver
        solver.listener = z3.Z3_on_clause_eh(self._on_clause)  # It must live as long as the solver.
        z3.Z3_solver_register_on_clause(solver.ctx.ref(), solver.solver, None, solver.listener)

    def add_core(self, core: Sequence[int]) -> None:
        self._confirmed.append([-index for index in core])

    def clauses(self) -> list[list[int]]:
        reported, self._reported = self._reported, []
        self._confirmed += filter(self._is_implied, reported)
        return self._confirmed

    def _is_implied(self, clause: list[int]) -> bool:
        backend = self._instance.backend
        backend.check_time()
        denial = [z3.Not(self._atoms[x - 1]) if x > 0 else self._atoms[-x - 1] for x in clause]
        return not self._checker.check(list(map(self._checker.guard, denial)), backend.deadline)

    def _on_clause(self, _: int, _hint: int, _count: int, _sources: object, literals: int) -> None:
        vector = z3.AstVector(z3.to_AstVectorObj(literals), self._instance.backend.ctx)
        clause = frozenset(map(self._number, vector))
        if clause not in self._seen:
            self._seen.add(clause)
            self._reported.append(sorted(clause))

    def _number(self, literal: z3.BoolRef) -> int:
        sign = 1
        while z3.is_not(literal):
            sign, literal = -sign, literal.arg(0)
        key = literal.get_id()
        if key not in self._numbers:
            self._atoms.append(literal)
            self._numbers[key] = len(self._atoms)
        return sign * self._numbers[key]
