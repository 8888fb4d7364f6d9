"""Computes the templates of each point in its copies, on a slice that is made for the purpose."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

from absint.description.fixpoints import LocalFixpoints
from absint.description.places import Copy, Places
from absint.description.points import places_by_point
from absint.description.templates import Detail
from absint.domains.forms import Form
from absint.domains.polyhedron import Polyhedron
from absint.fixpoint.iterator import dependents
from absint.fixpoint.policy import PolicyIteration
from absint.fixpoint.state import Plan
from absint.fixpoint.widening import Widening
from absint.frontend.encode import encode
from absint.frontend.graphs import reachable
from absint.frontend.ir.expressions import Var
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import Loop
from absint.frontend.order import Component, nodes, weak_topological_order
from absint.frontend.passes import Simplified, observing
from absint.frontend.passes.flow.access import size
from absint.frontend.passes.transforms.coarsening import coarsened
from absint.frontend.system import Cutpoint, TransitionSystem
from absint.proof.facts import Fact, Facts, known_ranges
from absint.templates.hints import Role
from absint.templates.index import HintIndex
from absint.templates.mining import mine
from absint.templates.scope import Scope
from absint.work import Meter, Steps

WORK_PER_COPY = 25
"""What a copy takes at least. Points are chosen so that this fits into the budget."""
LEAST_WORK_PER_LOOP = 2.5
"""Every copy is encoded and mined, whether it is chosen or not."""
GENEROSITY = 4
"""A nest may take this many times its equal share of the work that is left."""
LEAST_ALLOWANCE = 120
EXACT_SIZE = 150
"""Statements. A larger program is described without its arrays, floats and bit operations."""
FEW_COPIES = 12
MOST_CARRIED = 16
MOST_MINED = 8
SMALL_NEST = 2  # loops

Item = Cutpoint | Component[Cutpoint]


class Description:
    """`facts` are sound at every moment, so work may stop at any time."""

    def __init__(self, program: Program, base: Simplified, detail: Detail, meter: Meter) -> None:
        self.detail = detail
        self.facts: dict[Copy, tuple[Cutpoint, Fact]] = {}
        self.finished: set[Copy] = set()  # those that have the best invariant of their templates
        self._program, self._base, self._meter = program, base, meter

    @cached_property
    def places(self) -> Mapping[Loop, Places]:
        wanted = {name for form in self.detail.requested for name in form.names}
        return places_by_point(self._program, self._base, wanted, self._meter.deadline)

    def is_covered(self, system: TransitionSystem) -> bool:
        """Whether each loop has no pointers, and one copy whose variables that system has."""
        known = {c.loop: {v.name for v in c.variables} for c in system.cutpoints}
        return all(
            not places.copies[1:]
            and not places.cursors.distances
            and all(
                known.get(point, set()).issuperset(copy.definitions[text].names)
                for copy in places.copies
                for text in self.detail.tracked(places)
            )
            for point, places in self.places.items()
        )

    def compute(self, budget: float, widening: bool, reserve: float = 0) -> Steps[None]:
        """It stops when only `reserve` seconds are left. With `widening`, no policy iteration."""
        meter, whole = self._meter, self._base.whole
        in_passing = not self.detail.thorough and not self.detail.requested
        if in_passing and LEAST_WORK_PER_LOOP * len(self._base.loops) > budget:
            return
        chosen = dict(self._chosen(budget))
        if whole is None or not chosen:
            return
        observed: dict[str, dict[int, list[Var]]] = defaultdict(dict)
        for copy, forms in chosen.items():
            names = (name for form in (*forms, *copy.premises.values()) for name in form.names)
            variables = [copy.variables[name] for name in dict.fromkeys(names)]
            observed[copy.site.procedure][copy.site.label] = variables
        with meter.phase("pre-pass"):
            statements = sum(
                size(each.blocks.values()) for each in whole.program.procedures.values()
            )
            if statements > EXACT_SIZE:
                whole = replace(whole, program=coarsened(whole.program))
            sliced = observing(whole, observed, meter.deadline)
        yield
        with meter.phase("encoding"):
            system = encode(sliced, meter.context, meter.deadline)
        yield
        by_name = {cutpoint.name: cutpoint for cutpoint in system.cutpoints}
        copies = {}
        for copy in chosen:
            name, label = copy.site.procedure, copy.site.label
            if found := by_name.get(f"{name}:{sliced.sinks.get(name, {}).get(label, label)}"):
                copies[found] = copy
        index = HintIndex((yield from mine(system, (), meter)))
        forms_at = {cutpoint: chosen[copy] for cutpoint, copy in copies.items()}
        tracked = {
            at: [v.name for v in observed[c.site.procedure][c.site.label]]
            for at, c in copies.items()
        }
        solver = _Solver(system, forms_at, tracked, index, self.detail, meter)
        solver.widening, solver.reserve = widening, reserve
        for _ in solver.run(meter.spent + budget):
            while solver.solved:
                cutpoints, is_best = solver.solved.pop()
                for cutpoint in filter(copies.__contains__, cutpoints):
                    self.facts[copies[cutpoint]] = (
                        cutpoint,
                        self._readable(solver.fixpoints, cutpoint),
                    )
                    self.finished.update([copies[cutpoint]] if is_best else [])
            yield

    def _readable(self, fixpoints: LocalFixpoints, cutpoint: Cutpoint) -> Fact:
        """In passing, a relation that only cuts a corner off the ranges is not worth its text."""
        fact = fixpoints.facts[cutpoint]
        if self.detail.thorough or self.detail.requested:
            return fact
        ranges = Polyhedron.box(known_ranges(cutpoint)).meet(fact.convex).ranges()
        bounds = {
            form: bound
            for form, bound in fact.convex.bounds.items()
            if not form.terms[1:]
            or -1 <= bound.value <= 1
            or form.ceiling(ranges) != bound.value + 1
        }
        return replace(fact, convex=replace(fact.convex, bounds=bounds))

    def _chosen(self, budget: float) -> Iterator[tuple[Copy, list[Form]]]:
        """Copies with their flat templates. A point needs all its copies, so few come first."""

        def urgency(pair: tuple[Loop, Places]) -> tuple[bool, bool, int]:
            point, places = pair
            relates = bool(self.detail.tracked(places)[1:])
            return point.keyword in ("entry", "return"), not relates, len(places.copies)

        is_crowded = sum(len(each.copies) for each in self.places.values()) > FEW_COPIES
        lines = sorted(self.places.items(), key=urgency)
        for _, places in sorted(lines, key=lambda pair: pair[0].keyword != "line"):
            forms = self.detail.forms(places)
            if (
                is_crowded
                and not self.detail.thorough
                and not forms[1:]
                and not self.detail.requested
            ):
                continue  # the pre-pass has its range, and nothing is there to relate
            flat = {copy: _distinct(map(copy.flat, forms)) for copy in places.copies}
            needed = {copy: found for copy, found in flat.items() if found or copy.premises}
            self.finished.update(flat.keys() - needed.keys())
            if WORK_PER_COPY * len(needed) <= budget:
                budget -= WORK_PER_COPY * len(needed)
                yield from needed.items()


def _distinct(forms: Iterator[Form] | Sequence[Form]) -> list[Form]:
    return [form for form in dict.fromkeys(forms) if form.terms]


class _Solver:
    """Goes through the nests in order. For one that takes too long it settles for less."""

    widening = False
    reserve = 0.0

    def __init__(
        self,
        system: TransitionSystem,
        forms: Mapping[Cutpoint, Sequence[Form]],
        observed: Mapping[Cutpoint, Collection[str]],
        index: HintIndex,
        detail: Detail,
        meter: Meter,
    ) -> None:
        self.fixpoints = LocalFixpoints(system, meter)
        self.solved: list[tuple[Sequence[Cutpoint], bool]] = []  # each with whether it is the best
        self._system, self._forms, self._observed = system, forms, observed
        self._index, self._detail, self._meter = index, detail, meter
        self._graph = dependents(system)
        self._relevant = reachable(self._graph, forms, backwards=True) - {system.entry}
        self._left = len(self._relevant)
        self._limit = 0.0

    def run(self, limit: float) -> Steps[None]:
        self._limit = limit
        for item in weak_topological_order(self._system.entry, self._graph.__getitem__):
            yield from self._solve(item, is_outermost=True)

    def _solve(self, item: Item, is_outermost: bool) -> Steps[None]:
        members = [cutpoint for cutpoint in nodes([item]) if cutpoint in self._relevant]
        meter, seconds = self._meter, self._meter.deadline.remaining
        if not members or meter.spent >= self._limit or (seconds and seconds < self.reserve):
            return
        left = self._limit - meter.spent
        share = left * len(members) / max(self._left, len(members))
        allowance = min(max(GENEROSITY * share, LEAST_ALLOWANCE), (left + share) / 2)
        limit, solved = meter.spent + allowance, False
        for sampled, part in self._attempts(len(members), share):
            work = (limit - meter.spent) * part
            if work < WORK_PER_COPY * len(members) * (0.5 if sampled else 1) or (
                solved and sampled
            ):
                continue
            best = Widening() if self.widening else PolicyIteration(meter)
            plan = partial(self._plan, members, sampled)
            if (yield from self.fixpoints.attempt(members, plan, None if sampled else best, work)):
                self.solved.append((members, is_outermost and not sampled))
                solved = True
                yield
            elif sampled:
                break
        if solved:
            self._left -= len(members)
            return
        self._left -= 1
        for inner in item.body if isinstance(item, Component) else ():
            yield from self._solve(inner, is_outermost=False)

    def _attempts(self, size: int, share: float) -> list[tuple[bool, float]]:
        """Whether each is by samples, and its part of what is left of the allowance."""
        if share < 3 * WORK_PER_COPY * size:
            return [(True, 1 if size == 1 else 0.7)]
        if size == 1:
            return [(False, 0.7), (True, 1)]
        return (
            [(True, 0.7), (False, 1)]
            if self._detail.thorough or size <= SMALL_NEST
            else [(True, 0.7)]
        )

    def _plan(self, nest: Sequence[Cutpoint], sampled: bool, here: Cutpoint, facts: Facts) -> Plan:
        detail, scope = self._detail, Scope(here, self._index, facts, set(nest))
        names = set(scope.names)
        own = list(self._forms.get(here, ()))
        mined = scope.mined(Role.GUARD)[:MOST_MINED] if detail.affine else []
        carried = [form for form in self._carried(nest, here) if names.issuperset(form.names)]
        carried = [form for form in _distinct(carried) if form not in own]
        forms = [*own, *mined, *carried[: MOST_CARRIED * (1 + 3 * detail.thorough)]]
        if here not in self._forms and not sampled:
            forms += [Form.variable(name) for name in scope.names]
        present = {variable.name for variable in here.variables if variable.term.is_int()}
        related = {name for form in (*forms, *carried) for name in form.names}
        related.update(self._observed.get(here, ()))
        return scope.plan(
            [form for form in forms if present.issuperset(form.names)],
            [
                name
                for name in scope.names
                if detail.affine and name in present and (name in related or detail.thorough)
            ],
        )

    def _carried(self, nest: Sequence[Cutpoint], here: Cutpoint) -> Iterator[Form]:
        """The templates of other points, whose bounds would be lost on the way through this one."""
        for fragment in self.fixpoints.entering[here]:
            if fact := self.fixpoints.facts.get(fragment.source):
                rows = (form for form, _, equal in fact.convex.rows() if not equal)
                yield from (Form.primitive(form.coefficients)[0] for form in rows)
        for other in (*nest, *(self._graph[here] if self._detail.thorough else ())):
            yield from self._forms.get(other, ())
