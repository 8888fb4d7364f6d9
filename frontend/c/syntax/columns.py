"""Finds preprocessed tokens again in the source, whose spacing and macros they have lost."""

from functools import cached_property

from absint.frontend.c.syntax.tokens import TOKEN, Spellings, Token, blank_comments

_MAX_COMPARISONS = 40_000
_MAX_INVOCATION_LINES = 200

_Word = tuple[str, int, int]
"""The value, line and column of a token of the source."""


class SourceFile:
    def __init__(self, text: str) -> None:
        self._text = text

    @cached_property
    def _lines(self) -> list[str]:
        return blank_comments(self._text).split("\n")

    def has_line(self, number: int, texts: list[str]) -> bool:
        """Whether the preprocessor left this line as it was."""
        return [self._text_of(number)] == texts

    def place(self, tokens: list[Token], line: int, next_line: int, spellings: Spellings) -> None:
        """Move the tokens that came out for `line` to where they were written.

        What a macro adds goes to the name of the macro. Output resumes at `next_line`.
        """
        values = ["_Pragma" if token.type == "PRAGMA" else token.value for token in tokens]
        last = next_line if next_line > line else line + _MAX_INVOCATION_LINES
        words = self._words(line, spellings)
        # An invocation that spans lines comes out on the first, and closes its parentheses there.
        unclosed = _depth([word[0] for word in words]) - max(0, _depth(values))
        while line < last and (unclosed > 0 or self._is_continued(line, next_line)):
            line += 1
            for word in self._words(line, spellings):
                if unclosed <= 0 and line == next_line:
                    break
                unclosed += _depth([word[0]])
                words.append(word)
        if words:
            for token, origin in zip(tokens, _origins(values, [w[0] for w in words]), strict=True):
                _, token.line, token.column = words[origin]

    def _text_of(self, line: int) -> str:
        return self._lines[line - 1] if 0 < line <= len(self._lines) else ""

    def _is_continued(self, line: int, next_line: int) -> bool:
        return line + 1 != next_line and self._text_of(line).endswith("\\")

    def _words(self, line: int, spellings: Spellings) -> list[_Word]:
        text = self._text_of(line).removesuffix("\\")
        if text.lstrip().startswith("#"):
            return []
        matches = TOKEN.finditer(text)
        return [(spellings.get(m[0], ("", m[0]))[1], line, m.start() + 1) for m in matches]


def _depth(values: list[str]) -> int:
    return values.count("(") - values.count(")")


def _origins(output: list[str], source: list[str]) -> list[int]:
    """For each token of the output, the index of the source token that best explains it."""
    if output == source:
        return list(range(len(source)))
    origins: list[int] = []
    macro = position = 0
    for source_start, output_start, size in _common_runs(source, output):
        if source_start > position:
            names = (i for i in range(position, source_start) if source[i].isidentifier())
            macro = next(names, macro)
        origins += [macro] * (output_start - len(origins))
        origins += range(source_start, source_start + size)
        position = source_start + size
    return origins


def _common_runs(source: list[str], output: list[str]) -> list[tuple[int, int, int]]:
    """Starts in each list and lengths of the runs that they share. The last run ends both."""
    head = _common_prefix(source, output)
    tail = _common_prefix(source[head:][::-1], output[head:][::-1])
    left, right = source[head : len(source) - tail], output[head : len(output) - tail]
    runs = [(0, 0, head)]
    if len(left) > 1 and len(left) * len(right) <= _MAX_COMPARISONS:
        from difflib import SequenceMatcher  # few lines need it

        blocks = SequenceMatcher(None, left, right, autojunk=False).get_matching_blocks()
        runs += [(head + a, head + b, size) for a, b, size in blocks if size]
    return [*runs, (len(source) - tail, len(output) - tail, tail)]


def _common_prefix(left: list[str], right: list[str]) -> int:
    differences = (i for i, (a, b) in enumerate(zip(left, right, strict=False)) if a != b)
    return next(differences, min(len(left), len(right)))
