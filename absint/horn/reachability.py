"""Property-directed reachability with summaries, for linear and nonlinear clauses.

Komuravelli, Gurfinkel and Chaki, "SMT-based model checking for recursive programs", CAV 2014.
Nothing here is trusted: the caller checks the invariants or the derivation that it gives.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

import z3

from absint.frontend.horn.edges import Edge
from absint.frontend.horn.predicates import Predicate
from absint.frontend.ir.sites import CheckSite
from absint.horn.frames import INFINITE, Fact, Frames, Lemma, Rule, Slot
from absint.horn.generalisation import Generalisation
from absint.horn.projection import Cube, negated, project
from absint.optimizer.terms.build import all_of, substitute
from absint.optimizer.terms.values import holds
from absint.optimizer.terms.walk import conjuncts
from absint.work import Meter, Steps

WORK_PER_PROJECTION = 0.6
MOST_REPEATS = 3
"""A blocked goal is tried again at higher levels this often, which finds deep derivations early."""


@dataclass(eq=False)
class _Goal:
    """Is some point of the cube derivable in `level + 1` layers?"""

    frames: Frames
    cube: Cube
    level: int
    parent: "_Goal | None" = None
    depth: int = 0
    rule: Rule | None = None  # the one that is being followed
    is_closed: bool = False
    children: list["_Goal"] = field(default_factory=list)

    def close(self) -> None:
        pending = [self]
        while pending:
            goal = pending.pop()
            goal.is_closed = True
            pending += goal.children
            goal.children = []


class Reachability:
    def __init__(self, edges: Sequence[Edge], sites: Collection[CheckSite], meter: Meter) -> None:
        self._meter = meter
        self._root = Frames((), meter)
        self._edges: dict[Frames, list[Edge]] = defaultdict(list, {self._root: []})
        self.frames: dict[Predicate, Frames] = {}
        for edge in edges:
            if isinstance(edge.target, Predicate):
                self._edges[self._frames_of(edge.target)].append(edge)
            elif edge.target in sites:
                self._edges[self._root].append(edge)
            for source in edge.sources:
                self._edges.setdefault(self._frames_of(source), [])
        self._queue: list[tuple[int, int, int, _Goal]] = []
        self._serial = count()
        self._tried: dict[Lemma, tuple[int, int]] = {}
        self._given: dict[int, z3.BoolRef] = {}
        self._pending: list[tuple[Frames, Lemma]] = []

    def assume(self, invariants: Mapping[Predicate, z3.BoolRef]) -> None:
        """Takes inductive invariants over the variables of `frames`."""
        for predicate, invariant in invariants.items():
            for row in conjuncts(invariant):
                if self._given.setdefault(row.get_id(), row) is row:
                    self._pending.append((self.frames[predicate], Lemma(row, INFINITE)))

    def run(self) -> Steps[Fact | None]:
        """The derivation of a query, or None once `invariants` exclude them all."""
        for frames, edges in self._edges.items():
            frames.define(edges, self._frames_of)
            yield
        for level in count():
            if fact := (yield from self._block(_Goal(self._root, (), level))):
                return fact
            if (yield from self._propagate(level)):
                break
        return None

    def invariants(self) -> dict[Predicate, z3.BoolRef]:
        """Over the predicates' arguments."""
        found = {}
        for predicate, frames in self.frames.items():
            rows = [lemma.formula for lemma in frames.lemmas if lemma.level == INFINITE]
            pairs = zip(frames.variables, predicate.arguments, strict=True)
            found[predicate] = substitute(all_of(self._meter.context, rows), pairs)
        return found

    def _frames_of(self, predicate: Predicate) -> Frames:
        if predicate not in self.frames:
            self.frames[predicate] = Frames(predicate.fresh_arguments(), self._meter)
        return self.frames[predicate]

    def _block(self, root: _Goal) -> Steps[Fact | None]:
        self._queue.clear()
        self._push(root)
        while self._queue:
            while self._pending:
                frames, lemma = self._pending.pop()
                frames.learn(lemma)
            goal = heapq.heappop(self._queue)[-1]
            if goal.is_closed:
                continue
            if fact := self._derive(goal):
                if goal.parent is None:
                    return fact
                goal.close()
                self._push(goal.parent)
            elif child := self._expand(goal):
                goal.children.append(child)
                self._push(child)
            else:
                reached = yield from self._learn(goal)
                if goal.parent is None:
                    return None
                self._push(goal.parent)
                if reached + 1 < root.level and goal.depth < MOST_REPEATS * root.level:
                    goal.level, goal.rule = reached + 1, None
                    self._push(goal)
            yield
        return None

    def _push(self, goal: _Goal) -> None:
        heapq.heappush(self._queue, (goal.level, -goal.depth, next(self._serial), goal))

    def _derive(self, goal: _Goal) -> Fact | None:
        """A fact that meets the goal, if one follows in one step from those that are known."""
        frames = goal.frames
        if not any(all(slot.facts for slot in rule.slots) for rule in frames.rules):
            return None
        if not frames.check([*frames.from_facts(), *goal.cube]):
            return None
        model = frames.model()
        rule = next(rule for rule in frames.rules if holds(model, rule.taken))
        chosen = [_fact_in(model, slot) for slot in rule.slots]
        parts = [rule.formula, *(here for _, here in filter(None, chosen))]
        bound = [*rule.locals, *(v for slot in rule.slots for v in slot.variables)]
        cube = self._project(model, parts, bound)
        premises = tuple(fact for fact, _ in filter(None, chosen))
        frames.record(fact := Fact(all_of(self._meter.context, cube), rule.edge, premises))
        return fact

    def _expand(self, goal: _Goal) -> _Goal | None:
        """A goal for the first body of some rule that the facts do not yet cover."""
        frames, assumed = goal.frames, [*goal.frames.at_level(goal.level), *goal.cube]
        rule = goal.rule
        if rule is None or len(rule.slots) < 2 or not frames.check([*assumed, rule.taken]):
            if not frames.check(assumed):
                return None
            model = frames.model()
            rule = goal.rule = next(rule for rule in frames.rules if holds(model, rule.taken))
        else:
            model = frames.model()
        covered: list[Slot] = []
        for slot in rule.slots:
            if slot.facts and len(covered) + 1 < len(rule.slots):
                wish = [*assumed, rule.taken, *frames.from_facts([*covered, slot])]
                if frames.check(wish):
                    model = frames.model()
                    covered.append(slot)
        wanted = next(slot for slot in rule.slots if slot not in covered)
        parts, bound = [rule.formula, *goal.cube], [*rule.locals, *frames.variables]
        for slot in rule.slots:
            if slot is not wanted:
                chosen = _fact_in(model, slot) if slot in covered else None
                parts += [chosen[1]] if chosen else slot.frame(goal.level - 1)
                bound += slot.variables
        pairs = list(zip(wanted.variables, wanted.source.variables, strict=True))
        literals = self._project(model, parts, bound)
        cube = substitute(z3.And(*literals, self._meter.context), pairs).children()
        return _Goal(wanted.source, tuple(cube), goal.level - 1, goal, goal.depth + 1)

    def _project(
        self, model: z3.ModelRef, parts: Sequence[z3.BoolRef], bound: Sequence[z3.ExprRef]
    ) -> Cube:
        cube = project(model, all_of(self._meter.context, parts), bound)
        self._meter.charge(WORK_PER_PROJECTION + len(bound) / 50 + len(cube) / 8)
        return cube

    def _learn(self, goal: _Goal) -> Steps[int]:
        """Excludes the goal, which the last check found blocked. Gives the lemma's level."""
        frames, level = goal.frames, goal.level
        cube = frames.blamed(goal.cube)
        if goal.parent is not None:
            cube = yield from Generalisation(frames, level, self._meter).of(cube)
        formula = negated(all_of(self._meter.context, cube))
        lemma = next((each for each in frames.lemmas if each.formula.eq(formula)), None)
        if lemma is None or lemma.level < level:
            lemma = lemma or Lemma(formula, level, cube)
            lemma.level = level
            if Generalisation(frames, INFINITE, self._meter).is_blocked(cube):
                lemma.level = INFINITE
            frames.learn(lemma)
        return lemma.level

    def _propagate(self, top: int) -> Steps[bool]:
        """Raises the lemmas that hold one level higher. True if no query is derivable."""
        for level in range(top + 1):
            is_stable = True
            for frames in self._edges:
                for lemma in [each for each in frames.lemmas if each.level == level]:
                    attempt = level, frames.changes
                    if self._tried.get(lemma) == attempt or frames.check(
                        [*frames.at_level(level + 1), *lemma.cube]
                    ):
                        self._tried[lemma], is_stable = attempt, False
                    else:
                        lemma.level += 1
                        frames.learn(lemma)
                    yield
            if is_stable:
                for frames in self._edges:
                    for lemma in frames.lemmas:
                        if level < lemma.level < INFINITE:
                            lemma.level = INFINITE
                            frames.learn(lemma)
                break
        return any(lemma.level == INFINITE for lemma in self._root.lemmas)


def _fact_in(model: z3.ModelRef, slot: Slot) -> tuple[Fact, z3.BoolRef] | None:
    """The oldest one that holds, which has the shortest derivation."""
    return next((pair for pair in slot.facts if holds(model, pair[1])), None)
