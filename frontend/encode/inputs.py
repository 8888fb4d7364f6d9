"""From the values that a path reads to the choices that replay it."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping

from absint.domains.values.floats import to_bits
from absint.frontend.ir.sites import Choice
from absint.frontend.ir.statements import Choose
from absint.frontend.ir.types import FloatType, IntType
from absint.frontend.system import Reading


def choices(readings: Iterable[Reading]) -> tuple[Choice, ...]:
    """`readings` are those of one path through an encoded program, in the order of execution."""
    # One execution of a site that makes memory arbitrary has a `Choose` for each of its cells.
    occurrences: Counter[Hashable] = Counter()
    found: list[Choice] = []
    for reading in readings:
        origin = reading.origin
        assert isinstance(origin, Choose)
        cell = origin.site, origin.calls, origin.offset, origin.bit
        found += _choices_of(origin, reading, occurrences[cell])
        occurrences[cell] += reading.repeat
    return tuple(found)


def _choices_of(origin: Choose, reading: Reading, occurrence: int) -> Iterator[Choice]:
    values: dict[int | None, int] = {}
    if isinstance(reading.value, Mapping):
        start = origin.offset or 0
        values = {start + i * origin.stride: v for i, v in sorted(reading.value.items()) if i >= 0}
    elif reading.value is not None:
        values = {origin.offset: reading.value}
    site, calls, type = origin.site, origin.calls, origin.type
    for offset, value in values.items():
        fitted = type.wrap(value) if isinstance(type, IntType) else value
        if isinstance(type, FloatType):
            fitted = to_bits(value, type.size)
        yield Choice(site, calls, occurrence, type, fitted, offset, origin.bit, reading.repeat)
