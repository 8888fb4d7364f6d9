"""The rules Split, Sat and Close of "Generalized Optimization Modulo Theories", figure 1."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import z3

from absint.optimizer.backend import Backend
from absint.optimizer.deadline import Interrupted
from absint.optimizer.goals import Maximize
from absint.optimizer.orders import outcomes, strings
from absint.optimizer.orders.relations import Relation, Scalar, Terms, better
from absint.optimizer.results import Optimum, Status

_MOST_IMPROVEMENTS = 3000
_MOST_LENGTHENINGS = 8

Branch = tuple[z3.BoolRef, ...]
"""A part of the space that remains, as the conjuncts that it adds to that space."""


@dataclass
class Derivation:
    """The state (I, Delta, tau). Delta is `better` and `closed` together."""

    relation: Relation
    model: z3.ModelRef
    better: z3.BoolRef = field(init=False)
    closed: list[z3.BoolRef] = field(default_factory=list)
    branches: list[Branch] = field(init=False)
    """The last one is the top."""
    _visited: dict[tuple[int, ...], Terms] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.sat(self.model)

    def top(self) -> list[z3.BoolRef]:
        return [self.better, *self.closed, *self.branches[-1]]

    def split(self, cut: z3.BoolRef) -> None:
        """Try the top branch with `cut` first. Closing that part takes it out of the rest."""
        self.branches.append((*self.branches[-1], cut))

    def sat(self, model: z3.ModelRef) -> None:
        values = outcomes.values_in(model, self.relation.terms)
        key = tuple(value.get_id() for value in values)
        if key in self._visited:
            raise ValueError(f"not a strict partial order: {values} is better than itself")
        self._visited[key] = values
        # The order is transitive, so this implies what earlier models required.
        self.model, self.better = model, better(self.relation, self.relation.terms, values)
        self.branches = [()]

    def close(self) -> None:
        if branch := self.branches.pop():
            # Earlier ones follow from the formula, and only weigh on the solver.
            self.closed = [z3.Not(z3.And(branch))]


class Strategy(Protocol):
    """Decides when to split. Any cut is sound, so a strategy cannot make an answer wrong."""

    def cut(self, model: z3.ModelRef) -> z3.BoolRef | None:
        """The more promising part of what is better than `model`; None for no split."""

    def refuted(self) -> None:
        """The last cut holds no model."""

    def tighten(self, outcome: Optimum) -> Optimum:
        """An interrupted outcome, with the bound that the refuted cuts give."""


class Linear:
    """Linear search, which never splits."""

    def cut(self, model: z3.ModelRef) -> None:
        return None

    def refuted(self) -> None:
        pass

    def tighten(self, outcome: Optimum) -> Optimum:
        return outcome


class _Convergence:
    """Notices a chain of improvements that may have no end."""

    def __init__(self, backend: Backend, relation: Relation, given: Sequence[z3.BoolRef]) -> None:
        self._backend, self._given = backend, given
        self._words = list(filter(z3.is_string, relation.terms))
        finite = all(z3.is_bv(t) or z3.is_fp(t) or z3.is_bool(t) for t in relation.terms)
        self._counted = not finite and backend.deadline.remaining is None
        self._improvements = self._lengthenings = self._longest = 0

    def doubt(self, model: z3.ModelRef) -> str:
        """Why to give up after this better model; empty to go on."""
        self._improvements += 1
        if self._counted and self._improvements > _MOST_IMPROVEMENTS:
            return f"the search still improves after {_MOST_IMPROVEMENTS} models"
        length = sum(len(strings.codes(word)) for word in outcomes.values_in(model, self._words))
        if length > self._longest:
            self._longest, self._lengthenings = length, self._lengthenings + 1
            if self._lengthenings == _MOST_LENGTHENINGS:
                total = Maximize(z3.Sum([z3.Length(word) for word in self._words]))
                if self._backend.optimize(total, self._given).upper.infinity:
                    return (
                        "better strings keep getting longer, and no bound on their length is known"
                    )
        return ""


def saturate(
    backend: Backend, relation: Relation, given: Sequence[z3.BoolRef], strategy: Strategy
) -> Optimum:
    """Apply the rules until none applies."""
    solve = backend.solve_afresh if any(map(z3.is_string, relation.terms)) else backend.solve
    model, reason = None, ""
    with backend.stoppable():
        if (model := solve(given)) is None:
            return outcomes.infeasible(relation)
        if not relation.terms:
            return outcomes.at_model(relation, model, Status.ATTAINED)
        state = Derivation(relation, model)
        watch = _Convergence(backend, relation, given)
        while state.branches:
            if isinstance(relation, Scalar):
                so_far = outcomes.at_model(relation, model, Status.INTERRUPTED)
                outcomes.publish(backend, relation, strategy.tighten(so_far))
            if (cut := strategy.cut(model)) is not None:
                state.split(cut)
            if (found := solve([*given, *state.top()])) is not None:
                state.sat(model := found)
                if reason := watch.doubt(model):
                    raise Interrupted
                continue
            state.close()
            if cut is not None:
                strategy.refuted()
        return outcomes.at_model(relation, model, Status.ATTAINED)
    return replace(
        strategy.tighten(outcomes.at_model(relation, model, Status.INTERRUPTED)), reason=reason
    )
