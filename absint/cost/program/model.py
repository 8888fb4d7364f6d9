"""Cost models, and the TOML files that describe them."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from absint.frontend.ir.statements import Copied, Operation
from absint.frontend.source import InputError, Location
from absint.frontend.text import read_text
from absint.validation import Path, shown

_FLOATING = ("add", "multiply", "divide", "compare", "convert")
_INHERITED = {
    **{f"double_{kind}": f"float_{kind}" for kind in _FLOATING},
    **{f"float_{kind}": "float" for kind in _FLOATING if kind != "convert"},
}
"""The key whose price holds for one that a model leaves out."""
PRICED = (
    "statement", "condition", "add", "multiply", "divide", "shift", "bitwise", "compare",
    "load", "store", "call", "copy", "frame", "float", "float_convert", *sorted(_INHERITED),
)  # fmt: skip
LARGEST_PRICE = 2**63

Term = Mapping[tuple[int, ...], int]
"""For each product of arguments, counted from 0, its coefficient."""

_SUMMAND = re.compile(r"\s*([-+]?)\s*(\w+(?:\s*\*\s*\w+)*)\s*", re.ASCII)
_KEY = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
_DOTTED = rf"{_KEY}(?:\s*\.\s*{_KEY})*"


@dataclass(frozen=True, slots=True)
class Resource:
    name: str
    prices: Mapping[str, int] = field(default_factory=dict)  # by a name in `PRICED`
    calls: Mapping[str, Term] = field(default_factory=dict)  # by function
    explicit: int = 0  # the weight of `__absint_cost`
    expression: bool = False  # it is the value of the expression to optimise
    frames: Mapping[str, int] = field(default_factory=dict)  # by function, in place of "frame"

    def price(self, operation: Operation) -> int:
        if isinstance(operation, Copied):
            return operation.size * self.price("copy")
        while operation not in self.prices and operation in _INHERITED:
            operation = _INHERITED[operation]
        return self.prices.get(operation, 0)


CostModel = tuple[Resource, ...]
DEFAULT_MODEL: CostModel = (Resource("cost", {"statement": 1, "condition": 1}, explicit=1),)
STACK_MODEL: CostModel = (Resource("stack", {"frame": 1}),)


def read_model(source: Path | Mapping[str, Any]) -> CostModel:
    """From a TOML file, or from its tables. Raises `InputError` with the key and line at fault."""
    if isinstance(source, Mapping):
        return _Reader("<cost model>", "").model(source)
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"the cost model must be a path or a mapping, not {shown(source)}")
    reader = _Reader(os.fspath(source), read_text(source))
    return reader.model(reader.tables())


class _Reader:
    def __init__(self, file: str, text: str) -> None:
        self._file, self._text = file, text

    def tables(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self._text)
        except (ValueError, RecursionError) as error:
            message, _, place = str(error).partition(" (at ")
            line = re.match(r"line (\d+)", place)
            number = int(line[1]) if line else len(self._text.splitlines())
            raise InputError(f"not valid TOML: {message}", Location(self._file, number)) from error

    def model(self, tables: Mapping[str, Any]) -> CostModel:
        self._require_names((), tables)
        if not tables:
            raise InputError(
                "there is no resource: add a table such as [cycles]", Location(self._file)
            )
        return tuple(self._resource(*item, first=n == 0) for n, item in enumerate(tables.items()))

    def _resource(self, name: str, table: Any, first: bool) -> Resource:
        if not isinstance(table, Mapping):
            raise self._error((name,), "must be inside a resource's table, such as [cycles]")
        self._require_names((name,), table := dict(table))
        calls, frames = table.pop("calls", {}), table.pop("frames", {})
        for key, functions in (("calls", calls), ("frames", frames)):
            if not isinstance(functions, Mapping):
                raise self._error((name, key), "must be a table of functions")
            self._require_names((name, key), functions)
        for key in table:
            if key not in (*PRICED, "explicit"):
                raise self._error(
                    (name, key), f"is not one of {', '.join(PRICED)}, explicit, calls, frames"
                )
        prices = {key: self._price((name, key), value) for key, value in table.items()}
        explicit = prices.pop("explicit", int(first))
        terms = {f: self._term((name, "calls", f), value) for f, value in calls.items()}
        sizes = {f: self._price((name, "frames", f), value) for f, value in frames.items()}
        return Resource(name, prices, terms, explicit, frames=sizes)

    def _require_names(self, key: tuple[str, ...], table: Mapping[Any, Any]) -> None:
        for name in table:
            if not isinstance(name, str):
                raise self._error((*key, shown(name)), "must be a string")

    def _price(self, key: tuple[str, ...], value: Any) -> int:
        if type(value) is not int:
            raise self._error(key, f"must be an integer, not {value!r}")
        if abs(value) > LARGEST_PRICE:
            raise self._error(key, "is larger than 2**63")
        return value

    def _term(self, key: tuple[str, ...], value: Any) -> Term:
        if not isinstance(value, str):
            return {(): self._price(key, value)}
        malformed = self._error(key, f'must be a term such as "16 + 2*arg1", not {value!r}')
        term: dict[tuple[int, ...], int] = {}
        position = 0
        while position < len(value) or not term:
            summand = _SUMMAND.match(value, position)
            if summand is None or (position and not summand[1]):
                raise malformed
            coefficient = -1 if summand[1] == "-" else 1
            arguments: list[int] = []
            for factor in re.findall(r"\w+", summand[2]):
                if re.fullmatch(r"\d{1,30}", factor):
                    coefficient *= int(factor)
                elif re.fullmatch(r"arg[1-9]\d?", factor) and len(arguments) < 2:
                    arguments.append(int(factor[3:]) - 1)
                else:
                    raise malformed
            product = tuple(sorted(arguments))
            term[product] = self._price(key, term.get(product, 0) + coefficient)
            position = summand.end()
        return term

    def _error(self, key: tuple[str, ...], problem: str) -> InputError:
        return InputError(f"'{'.'.join(key)}' {problem}", Location(self._file, self._line(key)))

    def _line(self, key: tuple[str, ...]) -> int:
        """The first line that spells most of the key. `tomllib` keeps no positions."""
        table: list[str] = []
        best = (0, 0)
        for number, line in enumerate(self._text.split("\n"), 1):
            if header := re.match(rf"\s*\[+\s*({_DOTTED})\s*\]", line):
                path = table = _parts(header[1])
            elif entry := re.match(rf"\s*({_DOTTED})\s*=", line):
                path = table + _parts(entry[1])
            else:
                continue
            shared = min(len(path), len(key))
            if shared > best[0] and tuple(path[:shared]) == key[:shared]:
                best = shared, number
        return best[1]


def _parts(dotted: str) -> list[str]:
    return [part.strip("\"'") for part in re.findall(_KEY, dotted)]
