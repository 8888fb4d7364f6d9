"""Translation units that are made from the catalogue: a function, and the declarations it needs."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache

from absint.frontend.c.library.call import LibraryCall
from absint.frontend.c.library.catalogue import (
    MODEL_PREFIX,
    Variable,
    find_function,
    find_variable,
    items,
)
from absint.frontend.c.library.clauses import statements
from absint.frontend.c.library.notation import Entry
from absint.frontend.ir.library import Argument
from absint.frontend.target import Target

_WORD = re.compile(r"""'(?:\\.|[^'])*'|"(?:\\.|[^"])*"|((?:struct )?\b[A-Za-z_]\w*)(\()?""")
_CHOICE = re.compile(r"\b(input|unknown)\(([\w ]+)\)")
_INTRINSICS = ("typically", "trusted", "if_used")
_LENGTH = re.compile(r"\bstrlen\((\w+)\)")
_KEY = re.compile(r"\bliteral\((\w+)\)")


@dataclass(frozen=True, slots=True)
class Model:
    """A function in C, whose names are those that models have for each other."""

    name: str
    head: str
    body: str
    parameters: tuple[str, ...]
    needs: tuple[str, ...]  # the items of the catalogue that it mentions


@lru_cache(maxsize=4096)
def model(entry: Entry, arguments: tuple[Argument, ...], target: Target) -> Model:
    """What is known of the arguments is built in: the lengths of literals, and a format."""
    call = LibraryCall(entry, arguments, target)
    body = "\n".join(statements(call))

    def length(found: re.Match[str]) -> str:
        text = call.literal(found[1])
        return found[0] if text is None else f"{len(text)}UL"

    def key(found: re.Match[str]) -> str:
        text = call.literal(found[1])
        return "0" if text is None else f'(sizeof "{text.encode("latin-1").hex()}" > 0)'

    body = _KEY.sub(key, _LENGTH.sub(length, body))
    body = body.replace("IS_BIG_ENDIAN", str(int(target.byte_order == "big")))
    return _model(MODEL_PREFIX + entry.name, entry.result, call.parameters, body)


@lru_cache(maxsize=4096)
def model_unit(entry: Entry, arguments: tuple[Argument, ...], target: Target) -> str:
    """Defines the entry's name after `MODEL_PREFIX`."""
    return _unit(model(entry, arguments, target))


def initialiser_unit(variable: Variable, name: str) -> str:
    """Defines `name` as a function that gives the variable's first value."""
    c_type = re.sub(r"\w+$", "", variable.declaration)
    return _unit(_model(name, c_type, [], f"return {variable.initialiser};"))


def prototype(entry: Entry, name: str) -> str:
    return _head(entry.result, name, [*entry.parameters, *["..."] * entry.is_variadic])


def key_literal(entry: Entry, arguments: tuple[Argument, ...]) -> bytes | None:
    """The literal that tells this call's model from others of the function, if there is one."""
    texts = dict(zip(entry.names, (each.text for each in arguments), strict=False))
    return texts.get(key_parameter(entry) or "")


def key_parameter(entry: Entry) -> str | None:
    if entry.has("prints") or entry.has("scans"):
        return "format"
    return next(iter(_KEY.findall(entry.text)), None)


def _head(result: str, name: str, parameters: list[str]) -> str:
    return f"{result} {name}({', '.join(parameters) or 'void'})"


def _model(name: str, result: str, parameters: list[str], body: str) -> Model:
    head, needs = resolved(_head(result, name, parameters))
    body = _CHOICE.sub(lambda c: f"__absint_{c[1].replace('unknown', 'opaque')}(({c[2]})0)", body)
    body, more = resolved(body)
    return Model(name, head, body, tuple(parameters), needs + more)


def _unit(model: Model) -> str:
    return f"{declarations(model.needs)}{model.head} {{\n{model.body}\n}}\n"


def resolved(text: str) -> tuple[str, tuple[str, ...]]:
    """The text with the catalogue's names as C has them, and the items that those stand for."""
    needs = []

    def resolve(found: re.Match[str]) -> str:
        word, item = found[1], items().get(found[1])
        if word in _INTRINSICS:
            return f"__absint_{found[0]}"
        if item is None or (item.kind == "function" and not found[2]):
            return found[0]
        if item.kind == "constant":
            return item.text.split(" ", 2)[2]
        needs.append(word)
        if word.startswith("struct "):
            return found[0].replace(" ", f" {MODEL_PREFIX}")
        is_renamed = item.kind != "variable" or item.is_private
        return MODEL_PREFIX * is_renamed + found[0]

    return _WORD.sub(resolve, text), tuple(needs)


def declaration(name: str) -> str:
    return _declaration(name)[0]


def declarations(names: Iterable[str]) -> str:
    """Declares these items, each after those that its declaration mentions."""
    return "".join(f"{declaration(name)}\n" for name in with_prerequisites(names))


def with_prerequisites(names: Iterable[str]) -> list[str]:
    ordered: dict[str, None] = {}
    for name in names:
        if name not in ordered:
            earlier = (each for each in _declaration(name)[1] if each != name)
            ordered |= dict.fromkeys([*with_prerequisites(earlier), name])
    return list(ordered)


@cache
def _declaration(name: str) -> tuple[str, tuple[str, ...]]:
    if entry := find_function(MODEL_PREFIX + name):
        return resolved(f"{prototype(entry, name)};")
    if variable := find_variable(MODEL_PREFIX + name):
        return resolved(f"extern {variable.declaration};")
    return resolved(items()[name].text.removeprefix("static "))
