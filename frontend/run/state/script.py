"""The oracle that replays given choices."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable

from absint.frontend.ir.sites import Calls, Choice, InputSite
from absint.frontend.ir.types import IntType, ScalarType
from absint.frontend.run.state.inputs import FOREVER

WIDEST = 17
"""The most bytes that one choice touches."""


class Script:
    """Inputs without a choice are 0. Memory may be read with other types than it was chosen."""

    def __init__(self, choices: Iterable[Choice]) -> None:
        places: dict[tuple[InputSite, Calls, int | None, int], list[Choice]] = defaultdict(list)
        for choice in sorted(choices, key=lambda choice: choice.occurrence):
            places[choice.site, choice.calls, choice.offset, choice.bit or 0].append(choice)
        self._streams: dict[tuple[InputSite, Calls], dict[int | None, list[list[Choice]]]] = {}
        for (site, calls, offset, _), history in places.items():
            self._streams.setdefault((site, calls), {}).setdefault(offset, []).append(history)

    def choose(
        self, site: InputSite, calls: Calls, occurrence: int, type: ScalarType, offset: int | None
    ) -> tuple[int, int]:
        stream = self._streams.get((site, calls))
        if stream is None:
            return 0, FOREVER
        if offset is None:
            choice, repeat = _find(stream.get(None, [[]])[0], occurrence)
            return (choice.value if choice else 0), repeat
        bits = 0
        for start in range(offset - WIDEST + 1, offset + type.size):
            for history in stream.get(start, ()):
                if choice := _find(history, occurrence)[0]:
                    bits |= _placed(choice, 8 * (start - offset) + (choice.bit or 0), type)
        return bits % (1 << 8 * type.size), 1


def _find(history: list[Choice], occurrence: int) -> tuple[Choice | None, int]:
    """The choice for this occurrence, and for how many occurrences that answer holds."""
    index = bisect_right(history, occurrence, key=lambda choice: choice.occurrence)
    gap = history[index].occurrence - occurrence if index < len(history) else FOREVER
    if index and (left := history[index - 1].occurrence + history[index - 1].repeat) > occurrence:
        return history[index - 1], min(gap, left - occurrence)
    return None, gap


def _placed(choice: Choice, position: int, read: ScalarType) -> int:
    width = choice.type.bits if isinstance(choice.type, IntType) else 8 * choice.type.size
    bits = choice.value % (1 << width)
    if read.order == "big":
        room = 8 * choice.type.size if choice.bit is None else width
        position = 8 * read.size - position - room
    return bits << position if position >= 0 else bits >> -position
