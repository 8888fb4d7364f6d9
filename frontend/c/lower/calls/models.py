"""Calls to the C library, whose models are inlined."""

import re
from dataclasses import replace
from functools import lru_cache

from pycparser import c_ast

from absint.frontend.c import library
from absint.frontend.c.lower.calls import passing
from absint.frontend.c.lower.context import Context, LibraryCall
from absint.frontend.c.lower.declarations import units
from absint.frontend.c.lower.operations import casts
from absint.frontend.c.lower.symbols import Definition, FunctionName, Routine
from absint.frontend.c.lower.values import Value
from absint.frontend.c.options import COptions
from absint.frontend.c.syntax import parse_text
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import size_of
from absint.frontend.ir import expressions as e
from absint.frontend.ir.library import Argument
from absint.frontend.target import Target


def entry_of(routine: Routine, target: Target) -> library.Entry | None:
    """None also for a function of the program's own that has a name of the library's."""
    name = routine.name
    if routine.alias and (label := routine.alias[0]).strip("_") != name:
        if library.find_function(label):
            name = label
        elif label == f"{name}64" and target.long_size < 8:  # its types are wider than the entry's
            return None
    entry = library.find_function(name)
    if entry and not _fits_target(entry, target):
        return None
    if entry is None or routine.type is None or routine.type.parameters is None:
        return entry
    declared = routine.type.parameters
    if len(declared) != len(entry.parameters):
        return None
    return entry if all(map(_agrees, declared, entry.parameters)) else None


def _fits_target(entry: library.Entry, target: Target) -> bool:
    """The catalogue has glibc's records and system types, and x86's where machines differ."""
    if target.is_x86:
        return True
    foreign = r"struct stat\b|mutex|mtx" if target.has_glibc else r"struct |\b(?:time|clock|off)_t"
    return not re.search(foreign, " ".join([entry.result, *entry.parameters]))


def _agrees(declared: t.CType, parameter: str) -> bool:
    if isinstance(declared, t.Record) or "va_list" in parameter:  # a union may be transparent
        return True
    if isinstance(declared, t.Pointer):
        is_text = parameter.count("*") == 1 and "char *" in parameter
        return "*" in parameter and not (is_text and isinstance(declared.target, t.Record))
    is_floating = not {"float", "double"}.isdisjoint(parameter.split())
    return "*" not in parameter and is_floating == isinstance(declared, t.Floating)


def call(cx: Context, symbol: FunctionName, values: list[Value], node: c_ast.Node) -> Value | None:
    """None if the function is not in the catalogue."""
    entry = entry_of(symbol.routine, cx.model.target)
    if entry is None or not _takes(entry, values):
        return None
    name = symbol.routine.name
    name = name if name == entry.name else name.removeprefix("__builtin_")
    return _retyped(call_entry(cx, entry, name, values, node), symbol.type.result)


def _takes(entry: library.Entry, values: list[Value]) -> bool:
    """For a call that no prototype has vouched for."""
    extra = len(values) - len(entry.parameters)
    return (extra == 0 or (extra > 0 and entry.is_variadic)) and all(
        _agrees(value.type, parameter)
        for value, parameter in zip(values, entry.parameters, strict=False)
        if isinstance(value.type, t.Pointer)
    )


def call_entry(
    cx: Context, entry: library.Entry, name: str, values: list[Value], node: c_ast.Node
) -> Value:
    """Checks and inputs are called after `name`."""
    arguments = tuple(_argument(cx, value) for value in values)
    if cx.evaluated and not name.startswith(library.MODEL_PREFIX):
        cx.linker.library_calls[name, arguments] = None
    text = library.model_unit(entry, arguments, cx.model.target)
    return call_in(cx, text, library.MODEL_PREFIX + entry.name, name, values, node)


@lru_cache(maxsize=4096)
def _parsed(text: str, target: Target) -> c_ast.FileAST:
    return parse_text(text, "<library>", COptions(target))


def call_in(
    cx: Context, text: str, defined: str, name: str, values: list[Value], node: c_ast.Node
) -> Value:
    """Inlines the function `defined` of a unit in the models' dialect of C."""
    if text not in cx.linker.model_scopes:
        unit = _parsed(text, cx.model.target)
        cx.linker.model_scopes[text] = units.read_unit(cx, unit, is_model=True)
    symbol = cx.linker.model_scopes[text].names[defined]
    assert isinstance(symbol, FunctionName) and symbol.routine.definition
    site = cx.library or LibraryCall(name, cx.at(node), node, cx.scope)
    return _expand(cx, symbol.routine.definition, values, site, node)


def _expand(
    cx: Context, definition: Definition, values: list[Value], site: LibraryCall, node: c_ast.Node
) -> Value:
    # gcc knows the prototypes of the library even where the program omits them.
    values = [
        casts.convert(cx, value, type, node)
        if isinstance(value.type, t.Arithmetic) and isinstance(type, t.Arithmetic)
        else _retyped(value, type)
        for value, type in zip(values, definition.type.parameters or (), strict=False)
    ]
    return cx.lower.inline(cx, definition, passing.fitted(cx, values, definition.type, node), site)


def _retyped(value: Value, type: t.CType) -> Value:
    """The program and the catalogue each declare a record such as `div_t`."""
    are_records = isinstance(value.type, t.Record) and isinstance(type, t.Record)
    is_twin = are_records and size_of(value.type) == size_of(type)
    return replace(value, type=type) if is_twin else value


def _argument(cx: Context, value: Value) -> Argument:
    match value.type, value.expr:
        case t.Integer(), _:
            return Argument("integer", size=size_of(value.type))
        case t.Floating(), _:
            return Argument("floating", size=size_of(value.type))
        case t.Pointer(), e.AddressOf(home) if home in cx.linker.texts:
            element, text = cx.linker.texts[home]
            narrow = bytes(unit & 0xFF for unit in text[: text.index(0)])
            return Argument("pointer", narrow if element.size == 1 else None, element.size)
        case t.Pointer(t.Integer() | t.Floating() as target), _:
            return Argument("pointer", size=size_of(target))
    return Argument("pointer" if isinstance(value.type, t.Pointer) else "record")
