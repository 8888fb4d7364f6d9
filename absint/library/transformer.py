"""Best abstract transformers of a verifier's own transition relation."""

from collections.abc import Iterable

import z3

from absint.domains.space import Space
from absint.frontend.source import InputError
from absint.library.abstraction import Abstraction, formula_of, value_of
from absint.library.arguments import formula_in, state_in
from absint.library.covering import Covering
from absint.library.domain import Domain
from absint.library.templates import TemplateGenerator
from absint.optimizer import Optimizer
from absint.optimizer.terms.build import fresh_like, substitute
from absint.optimizer.terms.walk import constants


class Transformer:
    """The best abstract transformers of a relation between the variables `before` and `after`.

    Its other constants are inputs, fresh at each step. The relation is compiled once, and what z3
    learns about it serves all later calls.
    """

    def __init__(
        self,
        relation: z3.BoolRef | bool,
        before: Iterable[z3.ExprRef],
        after: Iterable[z3.ExprRef],
        domain: str | TemplateGenerator = "interval",
        *,
        signed: bool | Iterable[z3.BitVecRef] = False,
        congruences: bool = False,
        disjuncts: int = 1,
    ) -> None:
        old = state_in(None, before, "the variables before")
        new = state_in(old[0].ctx, after, "the variables after")
        if [term.sort() for term in old] != [term.sort() for term in new]:
            raise InputError(f"{list(old)} and {list(new)} differ in their number or sorts")
        self._pairs = list(zip(old, new, strict=True))
        self._primed = {term.get_id() for term in new}
        for term in old:
            if term.get_id() in self._primed:
                raise InputError(f"{term} is a variable both before and after")
        self._domain = Domain.of(old, domain, signed, congruences, disjuncts)
        self._images = self._domain.space_at(new)
        formula = formula_in(old[0].ctx, relation, "the relation")
        own = self._primed | {term.get_id() for term in old}
        inputs = [(c, fresh_like(c, "input")) for c in constants(formula) if c.get_id() not in own]
        self._optimizer = Optimizer(old[0].ctx)
        self._optimizer.add(substitute(formula, inputs))

    def post(
        self, states: z3.BoolRef | bool | Abstraction, timeout: float | None = None
    ) -> Abstraction:
        """Abstracts the successors of `states`. Both are over the variables `before`."""
        return self._abstract(self._formula(states), self._images, timeout)

    def pre(
        self, states: z3.BoolRef | bool | Abstraction, timeout: float | None = None
    ) -> Abstraction:
        """Abstracts the states that have a successor in `states`. Both are over `before`."""
        primed = substitute(self._formula(states), self._pairs)
        return self._abstract(primed, self._domain.space, timeout)

    def _abstract(self, given: z3.BoolRef, space: Space, timeout: float | None) -> Abstraction:
        covering = Covering(self._domain, self._optimizer, space, timeout)
        return value_of(self._domain, covering.cases([given]), covering.best)

    def _formula(self, states: object) -> z3.BoolRef:
        context = self._optimizer.ctx
        given = formula_of(states, context) if isinstance(states, Abstraction) else states
        formula = formula_in(context, given, "the set of states")
        for term in constants(formula):
            if term.get_id() in self._primed:
                raise InputError(f"the set of states mentions {term}, a variable after the step")
        return formula
