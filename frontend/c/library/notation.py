"""The items of the catalogue's files, and the reader of their notation."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Literal

Kind = Literal["function", "variable", "type", "constant"]
Binding = Mapping[str, str]

_ITEM = re.compile(r"^\S.*(?:\n+ .*)*", re.M)
_CLAUSE_START = re.compile(r"\n {4}(?=\S)")
_CLAUSE = re.compile(r"(?:if (.*?\S):\s+)?(may fail|sets errno|\w+)\s*(.*)", re.S)
_PLACEHOLDER = re.compile(r"\$\{(\w+)\}")
_NAME = r"[\w${}]+"
_HEADS: tuple[tuple[Kind, re.Pattern[str]], ...] = (
    ("constant", re.compile(r"define (\w+)")),
    ("type", re.compile(rf"typedef .*?({_NAME});$", re.S)),
    ("type", re.compile(r"(struct \w+) \{")),
    ("variable", re.compile(rf"[^(=\n]*?({_NAME})(?:\[\w*\])?(?: = .*)?;$")),
    ("function", re.compile(rf"[^(]*?({_NAME})\(")),
)
_REPETITION = re.compile(r"\b(SUM|LIST)\(")
_SEPARATORS = {"SUM": " + ", "LIST": ", "}
_TOKEN = re.compile(r"""'(?:\\.|[^'])*'|"(?:\\.|[^"])*"|[][(){},]""")


@dataclass(frozen=True, slots=True)
class Item:
    """A function, variable, type or constant, as it is written."""

    kind: Kind
    name: str
    template: str
    binding: Binding

    @property
    def text(self) -> str:
        return _repeated(_substituted(self.template, self.binding))

    @property
    def is_private(self) -> bool:
        return self.template.startswith("static ")


@dataclass(frozen=True, slots=True)
class Clause:
    guard: str | None
    keyword: str
    text: str


@dataclass(frozen=True, slots=True)
class Entry:
    """A function: its prototype, and clauses that take effect in order."""

    name: str
    result: str
    parameters: tuple[str, ...]  # as they are declared, without `...`
    is_variadic: bool
    clauses: tuple[Clause, ...]
    text: str

    @classmethod
    def of(cls, item: Item) -> "Entry":
        text = item.text.removeprefix("static ")
        head, *lines = _CLAUSE_START.split(text)
        result, _, listed = head.partition(f"{item.name}(")
        parameters = [each for each in split(listed.strip()[:-1]) if each not in ("", "void")]
        named = tuple(each for each in parameters if each != "...")
        clauses = tuple(map(_clause, lines))
        return cls(item.name, result.strip(), named, "..." in parameters, clauses, text)

    @property
    def names(self) -> list[str]:
        """Those of the parameters."""
        return list(map(declared_name, self.parameters))

    def has(self, keyword: str) -> bool:
        return any(clause.keyword == keyword for clause in self.clauses)


def _clause(line: str) -> Clause:
    found = _CLAUSE.match(line)
    assert found, line
    return Clause(found[1], found[2], found[3].strip())


def declared_name(declaration: str) -> str:
    """Of a parameter, which may be a pointer to a function."""
    found = re.search(r"(\w+)(?:\)\(|$)", declaration)
    assert found, declaration
    return found[1]


def read_items(text: str) -> Iterator[Item]:
    """An item comes once for each row of the `each` tables whose columns it mentions."""
    tables: list[tuple[Binding, ...]] = []
    latest: dict[str, int] = {}  # the table that gives each column
    for template in _ITEM.findall(re.sub(r" *//.*", "", text)):
        if template.startswith("each "):
            tables.append(_table(template))
            latest |= dict.fromkeys(tables[-1][0], len(tables) - 1)
            continue
        kind, name = next((k, found[1]) for k, head in _HEADS if (found := head.match(template)))
        mentioned = sorted({latest[column] for column in _PLACEHOLDER.findall(template)})
        for rows in product(*(tables[index] for index in mentioned)):
            binding = {column: value for row in rows for column, value in row.items()}
            yield Item(kind, _substituted(name, binding), template, binding)


def _table(text: str) -> tuple[Binding, ...]:
    columns, _, rows = text.removeprefix("each ").partition(" =")
    return tuple(
        dict(zip(columns.split(", "), map(str.strip, row.split(",")), strict=True))
        for row in re.split(r"(?<!\|)\|(?!\|)", rows)
    )


def _substituted(template: str, binding: Binding) -> str:
    return _PLACEHOLDER.sub(lambda found: binding[found[1]], template) if binding else template


def _repeated(text: str) -> str:
    """Writes out each `SUM(k, start, stop, term)` and `LIST(k, start, stop, term)`."""
    while found := _REPETITION.search(text):
        end = next(at for at, depth, _ in _punctuation(text, found.end()) if depth < 0)
        counter, start, stop, term = split(text[found.end() : end])
        parts = re.split(rf"\b{counter}\b", term)
        terms = (f"({str(k).join(parts)})" for k in range(int(start), int(stop)))
        text = text[: found.start()] + _SEPARATORS[found[1]].join(terms) + text[end + 1 :]
    return text


def split(text: str) -> list[str]:
    """The parts between the commas that are outside brackets and literals."""
    cuts = [at for at, depth, mark in _punctuation(text, 0) if mark == "," and not depth]
    spans = zip([-1, *cuts], [*cuts, len(text)], strict=True)
    return [text[start + 1 : stop].strip() for start, stop in spans]


def _punctuation(text: str, start: int) -> Iterator[tuple[int, int, str]]:
    """Each bracket, comma and literal, with its position and the depth after it."""
    depth = 0
    for token in _TOKEN.finditer(text, start):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        yield token.start(), depth, token[0]
