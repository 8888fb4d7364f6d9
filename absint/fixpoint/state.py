"""What is tracked at a cutpoint, and the abstract value that it has so far."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from absint.domains.forms import Form, Point
from absint.domains.hull import Hull
from absint.domains.partition import Split
from absint.domains.polyhedron import Bound, Congruence, Polyhedron, Union
from absint.domains.space import Space
from absint.frontend.system import Cutpoint
from absint.optimizer.linear import Number
from absint.proof.facts import known_ranges


@dataclass(frozen=True)
class Plan:
    """The abstract domain of one cutpoint."""

    forms: tuple[Form, ...] = ()  # each gets an upper bound
    thresholds: Mapping[Form, tuple[int, ...]] = field(default_factory=dict)  # ascending
    related: tuple[str, ...] = ()  # their affine equalities are tracked
    modular: bool = False  # and their congruences
    splits: tuple[Split, ...] = ()
    peeled: bool = False  # states that enter a loop are kept apart from those that went round


class Key(NamedTuple):
    """Names one part of a cutpoint's states."""

    iterated: bool
    regions: tuple[Number, ...]


class Part:
    """One disjunct of a cutpoint's value: a region, a hull, and bounds on the forms left free."""

    def __init__(self, state: "State", key: Key, point: Point) -> None:
        plan = state.plan
        self.state = state
        self.key = key
        bounds: dict[Form, Bound] = {}
        congruences: list[Congruence] = []
        for split, name in zip(plan.splits, key.regions, strict=True):
            region = split.region(name, state.space.integral(split.form))
            bounds |= region.bounds
            congruences += region.congruences
        self.region = Polyhedron(bounds, tuple(congruences))
        self.hull = Hull(plan.related, point, plan.modular)
        self.bounds: dict[Form, Bound] = {}
        self.growth: Counter[Form] = Counter()
        self.frame = self.region
        """The region and the hull."""
        self._first = point
        self._fixed = list(plan.forms)
        self.release()

    def release(self) -> None:
        """After the hull has grown, gives each form that it no longer fixes a bound of its own."""
        fixed = []
        for form in self._fixed:
            if self.hull.fixes(form):
                fixed.append(form)
            else:
                self.set(form, Bound(form.at(self._first)))
        self._fixed = fixed
        self.frame = self.region.meet(self.hull.constraints())

    def set(self, form: Form, bound: Bound | None) -> None:
        """A bound that says no more than the variables' ranges do is dropped."""
        ceiling = form.ceiling(self.state.ranges)
        if bound is None or (ceiling is not None and bound >= Bound(ceiling)):
            self.bounds.pop(form, None)
        else:
            self.bounds[form] = bound

    @property
    def free_forms(self) -> list[Form]:
        fixed = set(self._fixed)
        return [form for form in self.state.plan.forms if form not in fixed]

    @property
    def polyhedron(self) -> Polyhedron:
        return self.frame.meet(Polyhedron(self.bounds))


class State:
    """The value of one cutpoint: a union of parts, empty at first."""

    def __init__(self, cutpoint: Cutpoint, plan: Plan, space: Space) -> None:
        self.cutpoint = cutpoint
        self.plan = plan
        self.space = space
        self.ranges = known_ranges(cutpoint)
        self.parts: dict[Key, Part] = {}
        self.changes: list[Part] = []
        """A part is appended whenever it grows, so that each reader can catch up."""
        forms = (*plan.forms, *(split.form for split in plan.splits))
        self.tracked = tuple(dict.fromkeys([*plan.related, *(n for f in forms for n in f.names)]))

    def key(self, point: Point, iterated: bool) -> Key:
        return Key(iterated, tuple(split.key(point) for split in self.plan.splits))

    def create(self, key: Key, point: Point) -> Part:
        self.parts[key] = part = Part(self, key, point)
        self.changes.append(part)
        return part

    @property
    def value(self) -> Union:
        return tuple(part.polyhedron for part in self.parts.values())
