"""What one call of `optimize` works on, and the implicants of it that models pick."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import z3

from absint.optimizer.formula.compiler import Compiler
from absint.optimizer.formula.definitions import Conjuncts, Definitions
from absint.optimizer.formula.implicant import Selection
from absint.optimizer.formula.terms import literal_of
from absint.optimizer.formula.theories import Interface
from absint.optimizer.formula.valuation import ModelValuation, Valuation
from absint.optimizer.results import LinearTerm
from absint.optimizer.rows import Linear, Row


@dataclass
class Problem:
    compiler: Compiler
    asserted: Conjuncts
    assumptions: Sequence[z3.BoolRef]
    pure: bool
    """Whether there are only Booleans and linear arithmetic."""
    base: ModelValuation | None = None
    """A model of all assertions but definitions. It gives values to what an implicant omits."""

    @property
    def definitions(self) -> Definitions:
        return self.asserted.definitions

    @cached_property
    def assumed(self) -> list[int]:
        return [self.compiler.literal(formula) for formula in self.assumptions]

    def cone(self, forms: Iterable[Linear]) -> set[int]:
        """The nodes on which the optima of `forms` can depend."""
        variables = [v for form in forms for v in form.coefficients]
        return self.definitions.cone([*self.definitions.constraints, *self.assumed, *variables])

    def core(self) -> set[int]:
        """The nodes that decide whether there is a model. The rest is only defined."""
        definitions = self.definitions
        inputs = [v for v in definitions.attached if v not in definitions.cases]
        return definitions.cone([*definitions.constraints, *self.assumed, *inputs])

    def conjuncts(self, cone: set[int]) -> list[int]:
        attached = self.definitions.attached
        needed = {conjunct for index in cone for conjunct in attached.get(index, ())}
        return sorted(needed.union(self.definitions.constraints), key=abs)


class Region:
    """The implicant that `valuation` picks for forms over `variables`. Follows `Implicant`."""

    def __init__(self, problem: Problem, valuation: Valuation, variables: Iterable[int]) -> None:
        self.problem = problem
        self.valuation = valuation
        self._graph = valuation.graph
        self._variables = list(variables)
        self.selection = Selection(valuation, problem.definitions.attached)
        self.selection.justify([*problem.definitions.constraints, *problem.assumed])
        self.selection.justify(self._variables)
        foreign = self.selection.foreign
        self.interface = Interface(valuation, foreign) if foreign else None

    def is_consistent(self) -> bool:
        """Whether no flag is needed both ways, which a model guarantees."""
        flags = self.selection.flags
        return len(set(map(abs, flags))) == len(flags)

    def system(self) -> list[Row]:
        """The rows, oldest first, which lets presolve substitute forwards."""
        rows = list(map(self._graph.rows.__getitem__, sorted(self.selection.atoms, key=abs)))
        return self.interface.constrain(rows, self._variables) if self.interface else rows

    @cached_property
    def literals(self) -> tuple[z3.BoolRef, ...]:
        graph, selection = self._graph, self.selection
        picked = sorted({*selection.flags, *selection.atoms, *selection.foreign}, key=abs)
        return tuple(literal_of(graph, x) for x in picked if not graph.is_foreign_term(x))

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        graph, definitions, selection = self._graph, self.problem.definitions, self.selection
        used = (*selection.variables, *map(abs, selection.flags))
        attached = [conjunct for v in used for conjunct in definitions.attached.get(v, ())]
        asserted = self._atoms([*definitions.constraints, *attached, *self._variables])
        rows = [graph.rows[atom] for atom in sorted(asserted, key=abs)]
        for index, literal in enumerate(self.problem.assumed):
            atoms = sorted(self._atoms([literal]) - asserted, key=abs)
            rows += [Row(*graph.rows[atom][:3], index) for atom in atoms]
        return tuple(self.interface.constrain(rows, self._variables) if self.interface else rows)

    def linear(self, term: z3.ArithRef) -> LinearTerm:
        form = self.problem.compiler.linear(term)
        return LinearTerm(form.coefficients, form.constant)

    def is_integer(self, variable: int) -> bool:
        return variable in self._graph.integers

    def _atoms(self, roots: Iterable[int]) -> set[int]:
        selection = Selection(self.valuation, {})
        selection.justify(roots)
        return set(selection.atoms)
