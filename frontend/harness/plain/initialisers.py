"""Definitions of input objects. Their types have the members that were read, and gaps between."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from absint.frontend.harness.plain.objects import Hop, InputObject, Route
from absint.frontend.harness.text import declaration
from absint.frontend.ir.paths import Deref, Element, Field, select
from absint.frontend.ir.sites import Choice
from absint.frontend.ir.types import FloatType, IntType, PointerType, ScalarType, Shape
from absint.frontend.run.state.floats import from_bits
from absint.frontend.target import Target

Entry = tuple[Route, Choice]


class _Overlap(Exception):
    """The inputs lie in rival members of a union."""


class Initialisers:
    def __init__(self, target: Target, addresses: Mapping[int, str]) -> None:
        """`addresses` has the C name of the object for each value of a pointer's choice."""
        self._has_short_int = target.word_size <= 2
        self._addresses = addresses

    def declared(self, shape: Shape | None, name: str) -> str:
        if isinstance(shape, IntType) and shape.size == 4 and self._has_short_int:
            return f"{'' if shape.signed else 'unsigned '}long {name}"
        text = declaration(shape, name)
        return text if text.startswith("signed char") else text.removeprefix("signed ")

    def value(self, type: ScalarType, value: int) -> str:
        if isinstance(type, PointerType):
            return f"&{self._addresses[value]}" if value else "0"
        if isinstance(type, IntType):
            return f"{value + 1} - 1" if value == -(2**63) else f"{value}{'u' * (value >= 2**63)}"
        number = from_bits(value, type.size)
        assert isinstance(type, FloatType) and isinstance(number, float)
        if math.isfinite(number):
            return repr(number)
        sign = "-" * (value >> 8 * type.size - 1 & 1)
        return sign + ('__builtin_nan("")' if math.isnan(number) else "__builtin_inf()")

    def definition(self, made: InputObject, name: str, attributes: str = "") -> str:
        """Without a storage class. `attributes` follow the declarator."""
        if not made.inputs:
            return f"unsigned char {name}[{max(made.size, 1)}] ABSINT_ALIGNED{attributes};"
        entries = _named(made) or _by_offset(made)
        try:
            head = self._mirror(entries, made.size, name)
        except _Overlap:
            head = self._mirror(entries := _by_offset(made), made.size, name)
        if not entries[0][0]:
            choice = entries[0][1]
            return f"{head}{attributes} = {self.value(choice.type, choice.value)};"
        return f"{head}{attributes} ABSINT_ALIGNED = {braced(self._items(entries))};"

    def _mirror(self, entries: Sequence[Entry], size: int, name: str) -> str:
        kinds = {type(route[0].selector) if route else choice.type for route, choice in entries}
        if len(kinds) > 1:
            raise _Overlap
        route, choice = entries[0]
        if not route:
            return self.declared(choice.type, name)
        if isinstance(route[0].selector, Element):
            stride = route[0].size
            return self._mirror(_inner(entries), stride, f"{name}[{-(-size // stride)}]")
        members: dict[Hop, list[Entry]] = defaultdict(list)
        for entry in entries:
            members[entry[0][0]].append(entry)
        lines, end = [], 0
        for hop in sorted(members, key=lambda hop: hop.offset):
            if hop.offset < end or not isinstance(hop.selector, Field):
                raise _Overlap
            lines += _gap(end, hop.offset)
            lines.append(f"{self._mirror(_inner(members[hop]), hop.size, hop.selector.name)};")
            end = hop.offset + hop.size
        return f"struct ABSINT_PACKED {{ {' '.join([*lines, *_gap(end, size)])} }} {name}"

    def _items(self, entries: Sequence[Entry]) -> Iterable[str]:
        """The scalars of an array need no designators as long as they follow each other."""
        following = Element(0)
        for route, choice in sorted(entries, key=lambda entry: entry[1].offset or 0):
            selectors, value = (
                tuple(h.selector for h in route),
                self.value(choice.type, choice.value),
            )
            yield value if selectors == (following,) else f"{select('', selectors)} = {value}"
            following = Element(route[0].offset // route[0].size + 1)


def braced(items: Iterable[str]) -> str:
    text = ", ".join(item.replace(" ", "\0") for item in items)
    lines = textwrap.wrap(text, 92, break_long_words=False, break_on_hyphens=False)
    body = "".join(f"\n    {line}" for line in lines) + "\n" if len(text) > 50 else text
    return "{" + body.replace("\0", " ") + "}"


def _inner(entries: Iterable[Entry]) -> list[Entry]:
    return [(route[1:], choice) for route, choice in entries]


def _gap(start: int, stop: int) -> list[str]:
    return [f"char absint_gap_{start}[{stop - start}];"] if stop > start else []


def _named(made: InputObject) -> list[Entry] | None:
    entries = [
        (tuple(hop for hop in route if hop.selector != Deref()), choice)
        for choice, route in made.inputs
        if route is not None
    ]
    return entries if len(entries) == len(made.inputs) else None


def _by_offset(made: InputObject) -> list[Entry]:
    """For memory that is read as another type than it has, or has none."""
    choices = [choice for choice, _ in made.inputs]
    if choices[0].offset is None:
        return [((), choices[0])]
    is_array = all(c.type == choices[0].type and not (c.offset or 0) % c.type.size for c in choices)

    def hop(offset: int, size: int) -> Hop:
        return Hop(Element(offset // size) if is_array else Field(f"at_{offset}"), offset, size)

    return [((hop(choice.offset or 0, choice.type.size),), choice) for choice in choices]
