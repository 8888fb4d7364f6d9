"""The stack of assertions, and the long-lived solver that mirrors it."""

from collections.abc import Sequence

import z3

from absint.optimizer.deadline import Deadline
from absint.optimizer.formula import chains
from absint.optimizer.formula.compiler import Compiler
from absint.optimizer.formula.definitions import Conjuncts
from absint.optimizer.formula.redundancy import essential
from absint.optimizer.results import Statistics
from absint.optimizer.search.oracle import Oracle

# z3 never forgets an atom. After this many guards, a new solver is faster than what it learned.
_MOST_GUARDS = 500


class Assertions:
    """A stack of formulas, compiled and given to z3 only when a search needs them."""

    def __init__(self, ctx: z3.Context, statistics: Statistics, effort: int | None) -> None:
        self.compiler = Compiler(ctx)
        self.formulas: list[z3.BoolRef] = []
        self._marks: list[int] = []
        self._statistics, self._effort = statistics, effort
        self._literals: list[int] = []
        self._conjuncts: Conjuncts | None = None
        self._oracle: Oracle | None = None
        self._asserted = self._pushed = 0

    def add(self, formulas: Sequence[z3.BoolRef]) -> None:
        self.formulas += formulas
        self._conjuncts = None

    def push(self) -> None:
        self._marks.append(len(self.formulas))

    def pop(self, levels: int) -> None:
        if not 0 <= levels <= len(self._marks):
            raise ValueError(f"cannot pop {levels} levels: {len(self._marks)} are open")
        for _ in range(levels):
            size = self._marks.pop()
            if size < len(self.formulas):
                self._conjuncts = None
            del self.formulas[size:], self._literals[size:]
            if self._oracle is not None and self._pushed > len(self._marks):
                self._oracle.pop()
                self._asserted, self._pushed = size, len(self._marks)

    def compile(self, deadline: Deadline) -> None:
        for formula in self.formulas[len(self._literals) :]:
            self._literals.append(self.compiler.literal(formula, deadline))

    def conjuncts(self) -> Conjuncts:
        """Those of all assertions. Call `compile` first."""
        graph = self.compiler.graph
        if self._conjuncts is None or (
            graph.has_recursion and self._conjuncts.definitions.attached
        ):
            self._conjuncts = Conjuncts(graph, self._literals)
        return self._conjuncts

    def oracle(self, assumptions: int, deadline: Deadline) -> Oracle:
        """The solver, up to date. Compile all that it will be asked first."""
        graph, oracle = self.compiler.graph, self._oracle
        if (
            oracle is None
            or oracle.linear == graph.has_foreign
            or self._is_stale(oracle, assumptions)
        ):
            oracle = Oracle(graph.ctx, self._statistics, self._effort, not graph.has_foreign)
            self._asserted = self._pushed = 0
        deadline.poll()
        self._oracle = None  # It is of no use if an interruption leaves it half filled.
        for mark in self._marks[self._pushed :]:
            oracle.add(self._batch(self._asserted, mark, deadline))
            oracle.push(deadline)
            self._asserted = mark
        oracle.add(self._batch(self._asserted, len(self.formulas), deadline))
        self._asserted, self._pushed = len(self.formulas), len(self._marks)
        self._oracle = oracle
        return oracle

    def _batch(self, start: int, end: int, deadline: Deadline) -> list[z3.BoolRef]:
        """Some assertions of one level, or an equivalent that is easier for z3."""
        graph = self.compiler.graph
        if graph.has_foreign:
            return self.formulas[start:end]
        stated = [c for literal in self._literals[start:end] for c in graph.conjuncts(literal)]
        conjuncts = essential(graph, stated)
        if len(conjuncts) == len(stated) and not chains.shortcuts(graph, conjuncts):
            return self.formulas[start:end]
        return chains.formulas_of(graph, conjuncts, deadline)

    def _is_stale(self, oracle: Oracle, assumptions: int) -> bool:
        return oracle.guards_made > _MOST_GUARDS + 4 * assumptions
