"""The quantities that one point of the source can name in every copy, and what each is there."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from absint.description.cursors import Cursors
from absint.description.usage import Usage
from absint.domains.forms import Form
from absint.domains.values.intervals import Interval
from absint.frontend.ir.expressions import Var
from absint.frontend.ir.naming import NamedPointer
from absint.frontend.ir.paths import AccessPath, Element
from absint.frontend.ir.types import IntType
from absint.frontend.passes import LoopRanges
from absint.frontend.passes.ranges.evaluation import type_range
from absint.results import NOT_NULL

MOST_UNUSED_ELEMENTS = 2
"""If a loop leaves more array elements than this alone, its invariant does not list them."""
MOST_ELEMENTS = 16  # likewise, at another point


@dataclass(eq=False)
class Copy:
    """One inlined copy of a point. Its forms are over the names of flat variables."""

    site: LoopRanges
    usage: Usage
    definitions: dict[str, Form] = field(default_factory=dict)  # by the quantity's text
    premises: dict[str, Form] = field(default_factory=dict)  # a distance exists where this is 0

    @cached_property
    def ranges(self) -> dict[str, Interval]:
        return {variable.name: self.site.ranges[variable] for variable in self.variables.values()}

    @cached_property
    def variables(self) -> dict[str, Var]:
        return {variable.name: variable for variable in self.site.names.variables}

    def value(self, variable: Var | int) -> Form:
        if isinstance(variable, int):
            return Form.number(variable)
        low, high = self.site.ranges[variable]
        return Form.number(low) if low == high else Form.variable(variable.name)

    def offset(self, pointer: NamedPointer) -> Form:
        return self.value(pointer.steps or 0).times(pointer.unit).shifted(pointer.start)

    def flat(self, form: Form) -> Form:
        """A form over quantities as a template of this copy."""
        return Form.primitive(form.substituted(self.definitions).coefficients)[0]

    def object_of(self, pointer: NamedPointer) -> Hashable:
        """The same for pointers that may always be in one array."""
        number = self.value(pointer.object)
        if isinstance(pointer.object, Var) and number.terms:
            return self.usage.aliases.get(pointer.object, pointer.object)
        return number.constant, pointer.part


class Places:
    """The quantities of one point: integers, and distances of pointers from an anchor.

    Each is known by its C text. `wanted` are texts that stay although the loop leaves them alone.
    """

    def __init__(self, copies: Sequence[Copy], ptrdiff: IntType, wanted: Collection[str]) -> None:
        self.copies = copies
        self.types: dict[str, Interval] = {}
        self.cursors = Cursors()
        for copy in copies:
            copy.definitions, copy.premises = {}, {}
        for path in self._integers(wanted):
            text = path.text
            for copy in copies:
                variable = copy.site.names.integers[path]
                copy.definitions[text], self.types[text] = (
                    copy.value(variable),
                    type_range(variable),
                )
        for group, unit in self._groups():
            self._measure(group, unit, ptrdiff)
        for path in self._lone_cursors():
            self.types[text := f"({path.text}{NOT_NULL})"] = (0, 1)
            for copy in copies:
                copy.definitions[text] = Form.number(1)

    @cached_property
    def varying(self) -> list[str]:
        """Those that may have more than one value: first what the loop writes, then reads."""
        found = [text for text in self.types if self._varies(text)]
        return sorted(found, key=lambda text: (text not in self.moving, text not in self.used))

    @cached_property
    def moving(self) -> set[str]:
        return self._among([copy.usage.written for copy in self.copies])

    @cached_property
    def used(self) -> set[str]:
        return self._among([copy.usage.used for copy in self.copies])

    @cached_property
    def scrambled(self) -> set[str]:
        return self._among([copy.usage.scrambled for copy in self.copies])

    def resolved(self, template: Form) -> Form | None:
        """A user's form over these quantities, if its pointers cancel and all its names exist."""
        integers = {name: k for name, k in template.terms if name in self.types}
        pointers = {name: k for name, k in template.terms if name not in self.types}
        distances = self.cursors.combination(pointers)
        return None if distances is None else Form.of(integers | distances)

    def _varies(self, text: str) -> bool:
        first = self.copies[0].definitions[text]
        return bool(first.terms) or any(c.definitions[text] != first for c in self.copies)

    def _among(self, sets: Sequence[Collection[Var] | None]) -> set[str]:
        return {
            text
            for copy, variables in zip(self.copies, sets, strict=True)
            for text, form in copy.definitions.items()
            if variables is None or any(copy.variables[n] in variables for n in form.names)
        }

    def _shared(self, each: Iterable[Mapping[AccessPath, object]]) -> list[AccessPath]:
        first, *others = [*each] or [{}]
        return [path for path in first if all(path in other for other in others)]

    def _integers(self, wanted: Collection[str]) -> list[AccessPath]:
        def is_idle(path: AccessPath) -> bool:
            return (
                any(isinstance(selector, Element) for selector in path.selectors)
                and not any(
                    c.site.names.integers[path] in (c.usage.used or ()) for c in self.copies
                )
                and path.text not in wanted
            )

        paths = self._shared(copy.site.names.integers for copy in self.copies)
        idle = set(filter(is_idle, paths))
        at_loop = any(copy.usage.used is not None for copy in self.copies)
        if len(idle) <= (MOST_UNUSED_ELEMENTS if at_loop else MOST_ELEMENTS):
            return paths
        return [path for path in paths if path not in idle]

    def _pointers(self, path: AccessPath) -> Iterator[tuple[Copy, NamedPointer]]:
        return ((copy, copy.site.names.pointers[path]) for copy in self.copies)

    def _first(self, path: AccessPath) -> NamedPointer:
        return self.copies[0].site.names.pointers[path]

    def _groups(self) -> Iterator[tuple[list[AccessPath], int]]:
        """Pointers that share an array in every copy, with the unit of their distances."""
        objects: dict[Hashable, list[AccessPath]] = defaultdict(list)
        for path in self._shared(copy.site.names.pointers for copy in self.copies):
            objects[tuple(c.object_of(p) for c, p in self._pointers(path))].append(path)
        for paths in objects.values():
            typed: list[list[AccessPath]] = []
            for path in paths:
                if group := next((each for each in typed if self._in_step(each[0], path)), None):
                    group.append(path)
                else:
                    typed.append([path])
            yield from ((each, self._size(each[0])) for each in typed if each[1:])
            rest = [path for path, *others in typed if not others]
            if not any(self._size(path) > 1 and self._walks(path) for path in rest):
                rest = [path for path in rest if self._size(path) == 1]
            if rest[1:]:
                yield rest, 1

    def _lone_cursors(self) -> Iterator[AccessPath]:
        """The pointers that the loop moves within an object, with nothing to measure them from."""
        for path in self._shared(copy.site.names.pointers for copy in self.copies):
            pairs = list(self._pointers(path))
            moves = any(p.steps in (c.usage.written or ()) for c, p in pairs)
            numbers = (c.value(p.object).ceiling(c.ranges) or 0 for c, p in pairs)
            if moves and path.text not in self.cursors and all(n < 0 for n in numbers):
                yield path

    def _size(self, path: AccessPath) -> int:
        return self._first(path).target.size or 1

    def _walks(self, path: AccessPath) -> bool:
        return any(copy.offset(pointer).terms for copy, pointer in self._pointers(path))

    def _in_step(self, one: AccessPath, other: AccessPath) -> bool:
        """Whether the two have one type of several bytes, and are whole elements apart."""
        size = self._size(one)
        if size == 1 or not self._first(one).target.is_compatible(self._first(other).target):
            return False
        pairs = zip(self._pointers(one), self._pointers(other), strict=True)
        gaps = (copy.offset(p).minus(copy.offset(q)) for (copy, p), (_, q) in pairs)
        return not any(n % size for gap in gaps for n in (gap.constant, *gap.coefficients.values()))

    def _measure(self, group: list[AccessPath], unit: int, ptrdiff: IntType) -> None:
        def unfitness(path: AccessPath) -> tuple[bool, bool, int]:
            pairs = list(self._pointers(path))
            moves = any(p.steps in (c.usage.written or ()) for c, p in pairs)
            highest = sum(c.offset(p).ceiling(c.ranges) or 0 for c, p in pairs)
            return moves, not pairs[0][1].is_array, int(highest)

        if all(self._first(path).is_array for path in group):
            return
        anchor = min(group, key=unfitness)
        targets = {path: self._first(path).target for path in group}
        for path, text in self.cursors.add(targets, anchor, unit).items():
            self.types[text] = ptrdiff.bounds
            for copy, pointer in self._pointers(path):
                base = copy.site.names.pointers[anchor]
                copy.definitions[text] = copy.offset(pointer).minus(copy.offset(base)).divided(unit)
                if (gap := copy.value(pointer.object).minus(copy.value(base.object))).terms:
                    copy.premises[text] = gap
