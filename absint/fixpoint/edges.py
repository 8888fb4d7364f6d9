"""The questions that a fixpoint asks of one exit of a fragment."""

from collections.abc import Mapping, Sequence
from weakref import WeakKeyDictionary

import z3

from absint.domains.forms import Form, Point
from absint.domains.polyhedron import Bound, Polyhedron
from absint.domains.transformer import Supremum, post
from absint.fixpoint.state import Part, State
from absint.frontend.system import Cutpoint, Exit, Fragment, Premise
from absint.optimizer import Optimizer
from absint.proof.facts import Facts
from absint.smt import Solver
from absint.work import GaveUp, Meter

WORK_PER_CALL = 400
ROUNDS_PER_GOAL = 20
WORK_PER_DROP = 5
MOST_OPTIMIZERS = MOST_SOLVERS = 100
"""Each takes a megabyte or more, so beyond these the one least recently used is dropped."""


class Transformers:
    """One optimizer for each fragment, kept across iterations, cutpoints and domains."""

    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        self._optimizers: dict[Fragment, Optimizer] = {}
        self._solving: WeakKeyDictionary[Outgoing, None] = WeakKeyDictionary()

    def __getitem__(self, fragment: Fragment) -> Optimizer:
        optimizer = self._optimizers.pop(fragment, None)
        if optimizer is None:
            optimizer = self._meter.optimizer(WORK_PER_CALL)
            optimizer.add(fragment.formula)
        self._optimizers[fragment] = optimizer
        if len(self._optimizers) > MOST_OPTIMIZERS:
            del self._optimizers[next(iter(self._optimizers))]
        return optimizer

    def note_use(self, outgoing: "Outgoing") -> None:
        """Of its solver. A cycle through many fragments must not keep one for each."""
        self._solving.pop(outgoing, None)
        self._solving[outgoing] = None
        if len(self._solving) > MOST_SOLVERS:
            del self._solving[oldest := next(iter(self._solving))]
            oldest.drop_solver()
            self._meter.charge(WORK_PER_DROP)


class Outgoing:
    """What the exits of one fragment share during one fixpoint."""

    def __init__(
        self,
        fragment: Fragment,
        states: Mapping[Cutpoint, State],
        facts: Facts,
        transformers: Transformers,
        meter: Meter,
    ) -> None:
        self.fragment = fragment
        self.source = states[fragment.source]
        self.facts = facts
        self.transformers = transformers
        self.meter = meter
        ghosts = {variable.name for variable in fragment.source.variables if variable.ghost}
        of_arrays = not ghosts.isdisjoint(self.source.tracked)
        self.premises: list[tuple[Premise, State]] = [
            (premise, states[premise.cutpoint])
            for premise in fragment.premises
            if premise.cutpoint in states and (of_arrays or premise.cutpoint is not fragment.source)
        ]
        self._solver: Solver | None = None
        self.excluded: dict[Exit, int] = {}
        """For each exit, how many of its target's changes the solver knows."""

    def drop_solver(self) -> None:
        self._solver = None
        self.excluded.clear()

    @property
    def solver(self) -> Solver:
        self.transformers.note_use(self)
        if self._solver is None:
            self._solver = self.meter.solver(WORK_PER_CALL)
            self._solver.add(self.fragment.formula, self.facts.assumed(self.fragment))
        return self._solver

    def summaries(self) -> list[z3.BoolRef]:
        spaces = self.facts.spaces
        return [z3.Implies(p.guard, spaces[p].union(state.value)) for p, state in self.premises]


class Edge:
    """One exit during one fixpoint. `closes_loop` says that it returns to a component's head."""

    def __init__(self, outgoing: Outgoing, exit: Exit, target: State, closes_loop: bool) -> None:
        self.outgoing = outgoing
        self.source = outgoing.source
        self.target = target
        self.closes_loop = closes_loop
        self.iterated = closes_loop and target.plan.peeled
        self.space = outgoing.facts.spaces[exit]
        self._exit = exit
        self._escaping = z3.FreshBool("escaping", self.space.context)
        self._followed = 0  # how many of the source's changes were taken
        self._premise_changes = 0

    def take_pending(self) -> list[Part]:
        """The source's parts whose image may have grown since the last call."""
        changed = dict.fromkeys(self.source.changes[self._followed :])
        self._followed = len(self.source.changes)
        premise_changes = sum(len(state.changes) for _, state in self.outgoing.premises)
        if premise_changes != self._premise_changes:
            self._premise_changes = premise_changes
            return list(self.source.parts.values())
        return list(changed)

    def escape(self, source: Sequence[z3.BoolRef]) -> Point | None:
        """A successor of `source` that the target does not yet contain."""
        # Values only grow, so what was once excluded can stay so.
        excluded = self.outgoing.excluded
        for part in dict.fromkeys(self.target.changes[excluded.get(self._exit, 0) :]):
            if part.key.iterated == self.iterated:
                inside = self.space.formula(part.polyhedron)
                self.outgoing.solver.add(z3.Implies(self._escaping, z3.Not(inside)))
        excluded[self._exit] = len(self.target.changes)
        return self.successor([*source, self._escaping])

    def successor(self, assumptions: Sequence[z3.BoolRef]) -> Point | None:
        solver = self.outgoing.solver
        answer = solver.decide([*assumptions, self.outgoing.facts.spaces.arrival(self._exit)])
        if answer is None:
            raise GaveUp
        self.outgoing.meter.charge(len(self.target.tracked) / 20 if answer else 0)
        return self.space.point(solver.model(), self.target.tracked) if answer else None

    def post(
        self, source: Sequence[z3.BoolRef], region: Polyhedron, floors: Mapping[Form, Bound | None]
    ) -> dict[Form, Supremum]:
        """The best transformer into `region`. `source` is the last of the assumptions."""
        outgoing, meter = self.outgoing, self.outgoing.meter
        optimizer = outgoing.transformers[outgoing.fragment]
        assumptions = [*self.setting(region), *source]
        if meter.on_query:
            title = f"from {self.source.cutpoint.name} to {self.target.cutpoint.name}"
            goals = [self.space.term(form) for form in floors]
            meter.on_query(title, [*optimizer.assertions, *assumptions], goals)
        rounds = optimizer.statistics.rounds
        reached = post(
            optimizer,
            assumptions,
            self.space,
            floors,
            self.target.ranges,
            meter.deadline.remaining,
            ROUNDS_PER_GOAL * (len(floors) + 2),
        )
        meter.deadline.poll()
        rounds = optimizer.statistics.rounds - rounds
        meter.charge((rounds + 1) * (1 + (len(floors) + len(assumptions)) / 20))
        return reached

    def setting(self, region: Polyhedron) -> list[z3.BoolRef]:
        facts = self.outgoing.facts
        known = facts.assumed(self.outgoing.fragment)
        return [facts.spaces.arrival(self._exit), known, self.space.formula(region)]
