"""Symbolic abstraction (Reps, Sagiv and Yorsh, VMCAI 2004): the cases that cover a formula."""

from collections.abc import Iterable, Sequence

import z3

from absint.domains.forms import Form
from absint.domains.hull import Hull
from absint.domains.polyhedron import Bound, Polyhedron
from absint.domains.powerset import Case, nearest_pair
from absint.domains.space import Space
from absint.domains.transformer import post
from absint.library.domain import Domain
from absint.optimizer import Optimizer, Status
from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.walk import subterms
from absint.validation import check_timeout

MOST_REGIONS = 32
"""Disjuncts come from this many truth assignments of the atoms, and one more for all the rest."""
SECONDS_PER_CHECK = 10.0  # without a timeout, since a nonlinear check need not end


class Covering:
    """Abstracts the optimizer's models. `space` says what the domain's variables are in them."""

    def __init__(
        self,
        domain: Domain,
        optimizer: Optimizer | None = None,
        space: Space | None = None,
        timeout: float | None = None,
    ) -> None:
        check_timeout(timeout)
        self.domain = domain
        self.best = True
        """Whether every bound so far is the tightest."""
        self._optimizer = optimizer or Optimizer(domain.context)
        self._space = space or domain.space
        self._deadline = Deadline.after(timeout)

    def cases(self, assumptions: Sequence[z3.BoolRef]) -> list[Case]:
        if self.domain.disjuncts == 1:
            return self.case(assumptions)
        atoms = _atoms([*self._optimizer.assertions, *assumptions])
        found: list[Case] = []
        for _ in range(MOST_REGIONS):
            outside = z3.Not(self._space.union(case.polyhedron for case in found))
            model, known = self._model([*assumptions, outside])
            if model is None:
                if known:
                    return found
                break
            region = [a if z3.is_true(model.eval(a, True)) else z3.Not(a) for a in atoms]
            found = self.reduced([*found, *self.case([*assumptions, *region])])
        outside = z3.Not(self._space.union(case.polyhedron for case in found))
        return self.reduced([*found, *self.case([*assumptions, outside])])

    def case(self, assumptions: Sequence[z3.BoolRef]) -> list[Case]:
        """The least single case; none if there is no model."""
        bounds = self.bounds(assumptions, self._space, self.domain.directions)
        if bounds is None:
            return []
        grid = self._grid(assumptions) if self.domain.congruences else Polyhedron()
        return [Case(Polyhedron(bounds), grid)]

    def bounds(
        self, assumptions: Sequence[z3.BoolRef], space: Space, forms: Iterable[Form]
    ) -> dict[Form, Bound] | None:
        """Of the forms that have one; None if there is no model."""
        floors: dict[Form, Bound | None] = dict.fromkeys(forms)
        if not floors:
            model, known = self._model(assumptions)
            return None if model is None and known else {}
        reached = post(self._optimizer, assumptions, space, floors, {}, self._deadline.remaining)
        if len(reached) < len(floors):
            return None
        # The bounds of an irrational optimum only enclose it.
        optima = [reach.optimum for reach in reached.values()]
        self.best &= all(o.status is not Status.INTERRUPTED and o.lower == o.upper for o in optima)
        return {form: reach.bound for form, reach in reached.items() if reach.bound is not None}

    def joined(self, *cases: Case) -> Case:
        (whole,) = Covering(self.domain).case([self._formula(cases)])
        return whole

    def reduced(self, cases: Iterable[Case]) -> list[Case]:
        """Drops those that others cover, and joins the nearest until few enough are left."""
        kept = list(cases)
        while True:
            for index in reversed(range(len(kept))):
                others = [*kept[:index], *kept[index + 1 :]]
                if entails(self._formula([kept[index]]), self._formula(others)):
                    kept = others
            if len(kept) <= self.domain.disjuncts:
                return kept
            first, second = nearest_pair(kept)
            kept[first] = self.joined(kept[first], kept.pop(second))

    def _formula(self, cases: Iterable[Case]) -> z3.BoolRef:
        return self.domain.space.union(case.polyhedron for case in cases)

    def _grid(self, assumptions: Sequence[z3.BoolRef]) -> Polyhedron:
        names = [name for name, term in self._space.terms.items() if term.is_int()]
        hull, grid, outside = None, Polyhedron(), list[z3.BoolRef]()
        while True:
            model, known = self._model([*assumptions, *outside])
            if model is None:
                return grid if known else Polyhedron()
            point = self._space.point(model, names)
            hull = hull or Hull(names, point, modular=True)
            hull.add(point)
            grid = hull.constraints()
            outside = [z3.Not(self._space.formula(grid))]

    def _model(self, assumptions: Sequence[z3.BoolRef]) -> tuple[z3.ModelRef | None, bool]:
        """A model if there is one, and whether z3 could tell."""
        remaining = self._deadline.remaining
        seconds = SECONDS_PER_CHECK if remaining is None else remaining
        answer = self._optimizer.check(assumptions, seconds)
        if self._optimizer.cancelled:
            raise KeyboardInterrupt
        self.best &= answer != z3.unknown
        return self._optimizer.model() if answer == z3.sat else None, answer != z3.unknown


def entails(premise: z3.BoolRef, conclusion: z3.BoolRef) -> bool:
    """For the formulas of abstract values, which are decidable."""
    solver = z3.SimpleSolver(ctx=premise.ctx)
    solver.add(premise, z3.Not(conclusion))
    if (answer := solver.check()) == z3.unknown:
        raise KeyboardInterrupt  # nothing else stops it
    return bool(answer == z3.unsat)


def _atoms(formulas: Iterable[z3.BoolRef]) -> list[z3.BoolRef]:
    """The Boolean subterms that have no Boolean argument."""
    return [
        term
        for term, parts in subterms(formulas)
        if z3.is_bool(term) and not z3.is_quantifier(term) and not any(map(z3.is_bool, parts))
    ]
