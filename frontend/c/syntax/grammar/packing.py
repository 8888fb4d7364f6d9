"""`#pragma pack`, as gcc reads it."""

import re
from bisect import bisect_right

from absint.frontend.c.syntax.tokens import Token

_PACK = re.compile(r"pack\s*\((.*)\)")
_ALIGNMENTS = {spelling: n for n in (0, 1, 2, 4, 8, 16) for spelling in (str(n), hex(n), f"0{n:o}")}


class Packing:
    """The greatest alignment of members at each token; 0 where there is no limit."""

    def __init__(self, pragmas: dict[int, list[Token]]) -> None:
        self._starts = [0]
        self._alignments = [0]
        self._saved: list[tuple[str | None, int]] = []
        for index, group in pragmas.items():
            for pragma in group:
                if found := _PACK.match(pragma.value):
                    self._alignments.append(self._apply([w.strip() for w in found[1].split(",")]))
                    self._starts.append(index)

    def at(self, index: int) -> int:
        return self._alignments[bisect_right(self._starts, index) - 1]

    def _apply(self, words: list[str]) -> int:
        """The alignment after a pragma with these arguments. gcc ignores a malformed one."""
        current = self._alignments[-1]
        label = next((word for word in words[1:] if word.isidentifier()), None)
        numbers = [word.rstrip("uUlL").lower() for word in words if word[:1].isdigit()]
        if len(numbers) > 1 or any(number not in _ALIGNMENTS for number in numbers):
            return current
        requested = _ALIGNMENTS[numbers[0]] if numbers else current
        if words[0] == "push":
            self._saved.append((label, current))
            return requested
        if words[0] == "pop":
            return self._pop(label) if self._saved and not numbers else current
        if len(words) > 1:
            return current
        return requested if words[0] else 0

    def _pop(self, label: str | None) -> int:
        if label and any(name == label for name, _ in self._saved):
            while self._saved[-1][0] != label:
                self._saved.pop()
        return self._saved.pop()[1]
