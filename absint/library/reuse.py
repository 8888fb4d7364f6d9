"""What one solution of a transition system leaves for the next, after the system has grown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import z3

from absint.optimizer.terms.build import all_of, substitute
from absint.optimizer.terms.walk import conjuncts
from absint.work import Meter

WORK_PER_CHECK = 400

Rows = Mapping[str, Sequence[z3.BoolRef]]
"""Formulas over the variables of each location."""


class Step(NamedTuple):
    """Without a source it gives initial states, and without a target it breaks a property."""

    source: str | None
    guard: z3.BoolRef
    target: str | None
    head: z3.BoolRef | None  # the target's predicate, applied to the new values
    place: str


@dataclass
class Findings:
    invariants: dict[str, list[z3.BoolRef]] = field(default_factory=dict)  # conjuncts
    proved: set[str] = field(default_factory=set)
    paths: dict[str, Sequence[tuple[str, tuple[z3.ExprRef, ...]]]] = field(default_factory=dict)
    described: bool = False  # another fixpoint would find nothing new
    steps: int = 0  # how many the system had

    def known(self, step: Step, lemmas: Rows) -> list[z3.BoolRef]:
        """What holds before the step."""
        if step.source is None:
            return []
        return [*lemmas[step.source], *self.invariants.get(step.source, ())]

    def learn(self, location: str, invariant: z3.BoolRef) -> None:
        rows = self.invariants.setdefault(location, [])
        rows += [row for row in conjuncts(invariant) if not any(map(row.eq, rows))]

    def forget_paths(self) -> None:
        """A new lemma may cut a path, and may give stronger invariants."""
        self.paths.clear()
        self.described = False

    def updated(
        self,
        locations: Mapping[str, z3.BoolRef],
        steps: Sequence[Step],
        lemmas: Rows,
        queries: Mapping[str, Step],
        meter: Meter,
    ) -> "Findings":
        """What holds of the system as it is now. A path stays one, since no step is taken away."""
        rows = {name: list(self.invariants.get(name, ())) for name in locations}
        grown = len(steps) > self.steps
        now = Findings(
            rows, set() if grown else set(self.proved), dict(self.paths), steps=len(steps)
        )
        is_intact = not grown or now._keep_inductive(locations, steps, lemmas, meter)
        now.described = self.described and is_intact and rows.keys() == self.invariants.keys()
        for name, query in queries.items():
            is_open = name not in now.proved and name not in now.paths
            if is_open and self.invariants and _excluded(query, now.known(query, lemmas), meter):
                now.proved.add(name)
        return now

    def _keep_inductive(
        self, locations: Mapping[str, z3.BoolRef], steps: Sequence[Step], lemmas: Rows, meter: Meter
    ) -> bool:
        """Drops rows until no step breaks one (Flanagan and Leino, FME 2001). True if none goes."""
        pending, is_intact = list(steps), True
        while pending:
            step = pending.pop()
            assert step.target is not None and step.head is not None
            pairs = list(zip(locations[step.target].children(), step.head.children(), strict=True))
            rows, known = self.invariants[step.target], self.known(step, lemmas)
            broken = (z3.Not(substitute(row, pairs)) for row in rows)
            kept = [
                r for r, b in zip(rows, broken, strict=True) if _excluded(step, [*known, b], meter)
            ]
            if len(kept) < len(rows):
                self.invariants[step.target], is_intact = kept, False
                pending += [each for each in steps if each.source == step.target]
        return is_intact


def _excluded(step: Step, facts: Sequence[z3.BoolRef], meter: Meter) -> bool:
    solver = meter.solver(WORK_PER_CHECK, linear=False)
    solver.add(all_of(meter.context, [step.guard, *facts]))
    return solver.check() is False
