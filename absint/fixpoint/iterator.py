"""Chaotic iteration over a weak topological order, inner components first (Bourdoncle, 1993)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import z3

from absint.domains.forms import Point
from absint.domains.polyhedron import Bound
from absint.fixpoint.edges import Edge, Outgoing, Transformers
from absint.fixpoint.extrapolation import Extrapolation, Update
from absint.fixpoint.narrowing import PASSES, narrow
from absint.fixpoint.state import Key, Part, Plan, State
from absint.frontend.order import Component, components, nodes, weak_topological_order
from absint.frontend.system import Cutpoint, TransitionSystem
from absint.proof.facts import Facts, Invariants
from absint.work import GaveUp, InternalError, Meter, Steps

MOST_PARTS = 20_000


def dependents(system: TransitionSystem) -> dict[Cutpoint, list[Cutpoint]]:
    """For each cutpoint, those whose states are computed from its own."""
    graph: dict[Cutpoint, list[Cutpoint]] = {cutpoint: [] for cutpoint in system.cutpoints}
    for source, fragment in system.fragments.items():
        for cutpoint in dict.fromkeys([source, *(p.cutpoint for p in fragment.premises)]):
            graph[cutpoint] += [exit.target for exit in fragment.exits]
    return graph


class Iteration:
    """One fixpoint, under established facts. A cutpoint without a plan may be in any state."""

    def __init__(
        self,
        facts: Facts,
        plans: Mapping[Cutpoint, Plan],
        extrapolation: Extrapolation,
        transformers: Transformers,
        meter: Meter,
        descents: int = PASSES,
    ) -> None:
        self._descents = descents
        system = facts.system
        self._extrapolation = extrapolation
        self._planned = [c for c in system.cutpoints if c in plans and c is not system.entry]
        self._states = {c: State(c, plans[c], facts.spaces[c]) for c in self._planned}
        for cutpoint in system.cutpoints:
            if cutpoint not in self._states:
                self._states[cutpoint] = State(cutpoint, Plan(), facts.spaces[cutpoint])
                self._states[cutpoint].create(Key(False, ()), {})
        graph = dependents(system)
        graph[system.entry] += [
            c for c in system.cutpoints if c not in plans and c is not system.entry
        ]
        self._order = weak_topological_order(system.entry, graph.__getitem__)
        self._members: dict[Cutpoint, dict[Cutpoint, None]] = {
            c.head: dict.fromkeys([c.head, *nodes(c.body)]) for c in components(self._order)
        }
        self._incoming: dict[State, list[Edge]] = defaultdict(list)
        self._overshot: set[State] = set()
        planned = set(self._planned)
        for fragment in system.fragments.values():
            outgoing = Outgoing(fragment, self._states, facts, transformers, meter)
            origins = [fragment.source, *(state.cutpoint for _, state in outgoing.premises)]
            for exit in fragment.exits:
                if exit.target in planned:
                    members = self._members.get(exit.target, {})
                    closes_loop = any(origin in members for origin in origins)
                    target = self._states[exit.target]
                    self._incoming[target].append(Edge(outgoing, exit, target, closes_loop))

    def run(self) -> Steps[Invariants]:
        for item in self._order:
            self._overshot.clear()
            yield from self._stabilise([item])
            if isinstance(item, Component) and self._overshot:
                yield from narrow(
                    self._component(item), self._incoming, self._overshot, self._descents
                )
            self._release(item)
        return {cutpoint: self._states[cutpoint].value for cutpoint in self._planned}

    def _release(self, item: Cutpoint | Component[Cutpoint]) -> None:
        """Lets go of the solvers and policies that only a finished item needs."""
        self._extrapolation.forget()
        for cutpoint in nodes([item]):
            self._incoming.pop(self._states[cutpoint], None)

    def _component(self, component: Component[Cutpoint]) -> list[State]:
        states = (self._states[cutpoint] for cutpoint in self._members[component.head])
        return [state for state in states if self._incoming[state]]

    def _stabilise(self, items: Iterable[Cutpoint | Component[Cutpoint]]) -> Steps[None]:
        for item in items:
            if not isinstance(item, Component):
                yield from self._update(item)
                continue
            yield from self._update(item.head)
            yield from self._stabilise(item.body)
            while (yield from self._update(item.head)):
                yield from self._extrapolation.accelerate(self._component(item))
                yield from self._stabilise(item.body)

    def _update(self, cutpoint: Cutpoint) -> Steps[bool]:
        """Takes in what reaches the cutpoint, and tells whether its value grew."""
        state = self._states[cutpoint]
        changes = len(state.changes)
        for edge in self._incoming[state]:
            for source in edge.take_pending():
                yield from self._follow(edge, source)
        return len(state.changes) > changes

    def _follow(self, edge: Edge, source: Part) -> Steps[None]:
        """Grows the target until it contains the image of one part of the source."""
        space, target = edge.source.space, edge.target
        frame = [*edge.outgoing.summaries(), *space.conjuncts(source.frame)]
        assumed = frame + [space.row(form, bound) for form, bound in source.bounds.items()]
        created = set()
        while (point := edge.escape(assumed)) is not None:
            key = target.key(point, edge.iterated)
            if (part := target.parts.get(key)) is None:
                if len(target.parts) >= MOST_PARTS:
                    raise GaveUp
                created.add(target.create(key, point))
            else:
                reshaped = yield from self._grow_hull(edge, assumed, part, point)
                first_bound = len(edge.setting(part.region)) + len(frame)
                update = Update(edge, source, part, first_bound, reshaped or part in created)
                self._raise_bounds(update, assumed, point)
                target.changes.append(part)
            yield
        yield

    def _grow_hull(
        self, edge: Edge, assumed: list[z3.BoolRef], part: Part, point: Point | None
    ) -> Steps[bool]:
        grew = False
        while point is not None and part.hull.add(point):
            grew = True
            outside = z3.Not(edge.space.formula(part.hull.constraints()))
            point = edge.successor([*assumed, *edge.space.conjuncts(part.region), outside])
            yield
        if grew:
            part.release()
        return grew

    def _raise_bounds(self, update: Update, assumed: list[z3.BoolRef], escaped: Point) -> None:
        part = update.target
        if part.bounds:
            for form, reach in update.edge.post(assumed, part.region, dict(part.bounds)).items():
                bound = self._extrapolation.extrapolate(update, form, reach)
                if bound != reach.bound:
                    self._overshot.add(part.state)
                part.set(form, bound)
        if any(Bound(form.at(escaped)) > bound for form, bound in part.bounds.items()):
            raise InternalError("a transformer missed a successor state")
