"""Calls to the C library, whose models are inlined."""

from pycparser import c_ast

from absint.frontend.c import library
from absint.frontend.c.lower.calls import passing
from absint.frontend.c.lower.context import Context, LibraryCall
from absint.frontend.c.lower.declarations import units
from absint.frontend.c.lower.operations import casts
from absint.frontend.c.lower.symbols import Definition, FunctionName
from absint.frontend.c.lower.values import Value
from absint.frontend.c.types import kinds as t
from absint.frontend.ir import expressions as e


def call(cx: Context, name: str, values: list[Value], node: c_ast.Node) -> Value | None:
    """None if the function has no model."""
    arguments = tuple(_argument(cx, value) for value in values)
    if (name, arguments) not in cx.linker.models:
        cx.linker.models[name, arguments] = library.model(name, arguments, cx.model.target)
    unit = cx.linker.models[name, arguments]
    return None if unit is None else call_in(cx, unit, name, values, node)


def call_in(
    cx: Context, unit: c_ast.FileAST, name: str, values: list[Value], node: c_ast.Node
) -> Value:
    if unit not in cx.linker.model_scopes:
        cx.linker.model_scopes[unit] = units.read_unit(cx, unit, is_model=True)
    symbol = cx.linker.model_scopes[unit].names[name]
    assert isinstance(symbol, FunctionName) and symbol.routine.definition
    return expand(cx, symbol.routine.definition, values, node)


def expand(cx: Context, definition: Definition, values: list[Value], node: c_ast.Node) -> Value:
    name = definition.node.decl.name
    if cx.evaluated:
        cx.linker.modelled.add(name)
    site = cx.library or LibraryCall(name, cx.at(node), node, cx.scope)
    # gcc knows the prototypes of the library even where the program omits them.
    values = [
        casts.convert(cx, value, type, node)
        if isinstance(value.type, t.Arithmetic) and isinstance(type, t.Arithmetic)
        else value
        for value, type in zip(values, definition.type.parameters or (), strict=False)
    ]
    return cx.lower.inline(cx, definition, passing.fitted(cx, values, definition.type, node), site)


def _argument(cx: Context, value: Value) -> library.Argument:
    match value.type, value.expr:
        case t.Integer(), _:
            return library.Argument("integer", value=value.constant)
        case t.Floating(), _:
            return library.Argument("floating")
        case t.Pointer(), e.AddressOf(home) if home in cx.linker.texts:
            element, text = cx.linker.texts[home]
            narrow = bytes(unit & 0xFF for unit in text[: text.index(0)])
            return library.Argument("pointer", narrow if element.size == 1 else None)
    return library.Argument("pointer" if isinstance(value.type, t.Pointer) else "record")
