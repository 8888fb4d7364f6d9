"""What is known of one predicate: lemmas by level above it, and derivable cubes below it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count

import z3

from absint.frontend.horn.edges import Edge, ties
from absint.frontend.horn.predicates import Predicate
from absint.frontend.horn.rules import without_definitions
from absint.horn.projection import Cube, negated
from absint.optimizer.terms.build import all_of, any_of, fresh_like, implies, substitute
from absint.optimizer.terms.walk import constants
from absint.work import GaveUp, Meter

INFINITE = 10**9
"""The level of a lemma that holds of every derivation."""
WORK_PER_CALL = 2_000
WORK_AROUND_CALL = 0.15


@dataclass(eq=False)
class Lemma:
    """It holds of all that has a derivation of at most `level + 1` layers."""

    formula: z3.BoolRef
    level: int
    cube: Cube = ()  # what it excludes


@dataclass(frozen=True, eq=False)
class Fact:
    """Each point of the formula follows by the edge from points of the premises."""

    formula: z3.BoolRef
    edge: Edge
    premises: tuple["Fact", ...]


@dataclass(eq=False)
class Slot:
    """The place of one body predicate. The clauses of a head share these."""

    owner: "Frames"
    source: "Frames"
    variables: tuple[z3.ExprRef, ...]
    used: z3.BoolRef
    derivable: z3.BoolRef  # the variables lie in a known fact, unless `more` holds
    more: z3.BoolRef
    facts: list[tuple[Fact, z3.BoolRef]] = field(default_factory=list)
    _instances: dict[Lemma, z3.BoolRef] = field(default_factory=dict)

    def here(self, formula: z3.BoolRef) -> z3.BoolRef:
        return substitute(formula, zip(self.source.variables, self.variables, strict=True))

    def instance(self, lemma: Lemma) -> z3.BoolRef:
        if lemma not in self._instances:
            self._instances[lemma] = self.here(lemma.formula)
        return self._instances[lemma]

    def frame(self, level: int) -> list[z3.BoolRef]:
        return [self.instance(lemma) for lemma in self.source.lemmas if lemma.level >= level]


@dataclass(frozen=True, eq=False)
class Rule:
    """An edge as one formula over its head's variables, its slots' variables and `locals`."""

    edge: Edge
    taken: z3.BoolRef
    formula: z3.BoolRef
    slots: tuple[Slot, ...]
    locals: tuple[z3.ExprRef, ...]


class Frames:
    """One solver holds all clauses with this head, and what is known of their bodies."""

    def __init__(self, variables: Iterable[z3.ExprRef], meter: Meter) -> None:
        self.variables = tuple(variables)
        self.lemmas: list[Lemma] = []
        self.facts: list[Fact] = []
        self.rules: list[Rule] = []
        self.slots: dict[tuple[Frames, int], Slot] = {}
        self.uses: list[Slot] = []
        self.changes = 0
        """How many lemmas its solver has been told."""
        self._meter = meter
        self._solver = meter.solver(WORK_PER_CALL)
        self._levels: list[z3.BoolRef] = []
        self._inner = self._literal()  # some rule with a body is taken
        self._derivable = self._literal()  # all slots in use are

    def define(self, edges: Sequence[Edge], frames_of: Callable[[Predicate], "Frames"]) -> None:
        context = self._meter.context
        for edge in edges:
            numbers = {source: count() for source in edge.sources}
            slots = tuple(self._slot(frames_of(s), next(numbers[s])) for s in edge.sources)
            clause, kept = edge.clause, [*self.variables, *(v for s in slots for v in s.variables)]
            parts = [*ties(clause.head, self.variables), *clause.constraints]
            for atom, slot in zip(clause.bodies, slots, strict=True):
                parts += ties(atom, slot.variables)
            self._meter.charge(0.5 + len(parts) / 30)
            formula = without_definitions(parts, kept, context, self._meter.deadline)
            if formula is not None:
                own = {variable.ast.value for variable in kept}
                locals_ = tuple(c for c in constants(formula) if c.ast.value not in own)
                self.rules.append(rule := Rule(edge, self._literal(), formula, slots, locals_))
                needs = [formula, *(slot.used for slot in slots), *[self._inner] * bool(slots)]
                self._solver.add(implies(rule.taken, all_of(context, needs)))
        self._solver.add(any_of(context, (rule.taken for rule in self.rules)))

    def learn(self, lemma: Lemma) -> None:
        """Takes a new lemma, or one whose level has risen."""
        if lemma not in self.lemmas:
            self.lemmas.append(lemma)
        for slot in self.uses:
            owner, known = slot.owner, implies(slot.used, slot.instance(lemma))
            bounded = lemma.level < INFINITE
            owner._solver.add(implies(owner._level(lemma.level), known) if bounded else known)
            owner.changes += 1

    def record(self, fact: Fact) -> None:
        self.facts.append(fact)
        for slot in self.uses:
            here, more = slot.here(fact.formula), self._literal()
            slot.facts.append((fact, here))
            slot.owner._solver.add(implies(slot.more, any_of(here.ctx, [here, more])))
            slot.more = more

    def at_level(self, level: int) -> list[z3.BoolRef]:
        """Assumes that the bodies have derivations of at most `level` layers."""
        if level >= INFINITE:
            return []
        return [self._level(level - 1)] if level else [negated(self._inner)]

    def from_facts(self, slots: Iterable[Slot] | None = None) -> list[z3.BoolRef]:
        """Assumes that these slots, or all that are used, lie in known facts."""
        if slots is None:
            return [self._derivable, *(negated(slot.more) for slot in self.slots.values())]
        return [literal for slot in slots for literal in (slot.derivable, negated(slot.more))]

    def check(self, assumptions: Sequence[z3.BoolRef]) -> bool:
        self._meter.charge(WORK_AROUND_CALL + len(assumptions) / 200)
        answer = self._solver.decide(assumptions)
        if answer is None:
            raise GaveUp
        return answer

    def model(self) -> z3.ModelRef:
        return self._solver.model()

    def blamed(self, cube: Cube) -> Cube:
        """The literals that the last check, which had no model, needed."""
        return tuple(self._solver.core(cube))

    def _slot(self, source: "Frames", number: int) -> Slot:
        if (source, number) not in self.slots:
            variables, used = tuple(map(fresh_like, source.variables)), self._literal()
            derivable, more = self._literal(), self._literal()
            slot = self.slots[source, number] = Slot(self, source, variables, used, derivable, more)
            self._solver.add(implies(derivable, more))
            self._solver.add(implies(self._derivable, implies(used, derivable)))
            source.uses.append(slot)
        return self.slots[source, number]

    def _level(self, level: int) -> z3.BoolRef:
        """Switches on the lemmas of this level and of all above."""
        while len(self._levels) <= level:
            self._levels.append(self._literal())
            if self._levels[1:]:
                self._solver.add(implies(*self._levels[-2:]))
        return self._levels[level]

    def _literal(self) -> z3.BoolRef:
        return z3.FreshBool("frame", self._meter.context)
