"""What library models can do and C cannot. `absint.frontend.c.library` describes each."""

from dataclasses import replace

from pycparser import c_ast

from absint.frontend.c.lower.calls import passing
from absint.frontend.c.lower.context import Context, LibraryCall, Unsupported
from absint.frontend.c.lower.operations import access, casts, integers
from absint.frontend.c.lower.values import NOTHING, Value, any_of
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import shape_of, size_of
from absint.frontend.c.types.model import VOID
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import InputKind, InputSite
from absint.frontend.ir.types import Shape

_PREFIX = "__absint_"


def special_form(cx: Context, name: str, node: c_ast.FuncCall) -> Value | None:
    if cx.library is None or not name.startswith(_PREFIX):
        return None
    name, given = name.removeprefix(_PREFIX), passing.written_arguments(node)
    if name == "note":
        cx.assume_that(given[0].value[1:-1], node)
        return NOTHING
    if name == "unsupported":
        raise Unsupported(given[0].value[1:-1], cx.at(node))
    if name in _WITH_VALUES:
        return _apply(cx, cx.library, name, passing.evaluate(cx, given), node)
    return None


_WITH_VALUES = (
    *("input", "opaque", "accessible", "allocate", "alloca", "require", "copy", "fill", "clobber"),
    *("free", "assume", "escape"),
)


def _apply(
    cx: Context, call: LibraryCall, name: str, values: list[Value], node: c_ast.Node
) -> Value:
    site = InputSite(InputKind.EXTERNAL, call.name, call.location)
    match name, [value.expr for value in values]:
        case "input", _:
            return cx.arbitrary(values[0].type, site.kind, site.name, site.location)
        case "opaque", _ if isinstance(type := values[0].type, t.Arithmetic):
            return cx.saved(any_of(e.FloatOp("opaque", type.ir, ()), type))
        case "accessible", [pointer, size]:
            return cx.saved(integers.boolean(e.Accessible(pointer, size), 1))
        case "allocate" | "alloca", _:
            return allocate(cx, call, values[0])
        case "require", [pointer, size]:
            access.check_access(cx, pointer, size, node)
        case "copy", [destination, source, size]:
            cx.out.emit(s.Copy(destination, source, size))
        case "fill", [destination, byte, size]:
            cx.out.emit(s.Fill(destination, byte, size))
        case "clobber", [destination, size]:
            cx.out.emit(s.Clobber(destination, size, site))
        case "free", [pointer]:
            cx.out.emit(s.Free(pointer))
        case "assume", _:
            cx.out.emit(s.Assume(casts.truth(cx, values[0], node).expr))
        case "escape", _:
            passing.escape(cx, call.name, values, node)
    return NOTHING


def allocate(cx: Context, call: LibraryCall, size: Value) -> Value:
    shape = _allocated_shape(cx, call, size.constant)
    home = e.Object(cx.linker.unique(call.name), e.Storage.HEAP, None, shape)
    variable = cx.temporary(type := cx.model.pointer(VOID))
    site = InputSite(InputKind.UNINITIALISED, call.name, call.location)
    cx.out.emit(s.Allocate(variable, home, size.expr, site))
    return Value(variable, type)


def _allocated_shape(cx: Context, call: LibraryCall, size: int | None) -> Shape | None:
    """A guess from the `sizeof` among the arguments of the user's call."""
    pending = [call.node]
    while pending:
        node = pending.pop()
        if isinstance(node, c_ast.UnaryOp) and node.op == "sizeof":
            type = cx.lower.type_of(replace(cx.unevaluated(), scope=call.scope), node.expr)
            if not (stride := size_of(type)):
                return None
            length = size // stride if size and size % stride == 0 else None
            return shape_of(type if length == 1 else t.Array(type, length))
        pending.extend(reversed(list(node)))
    return None
