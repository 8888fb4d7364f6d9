"""What library models can do and C cannot. docs/c-library.md describes each."""

from dataclasses import replace
from functools import lru_cache

from pycparser import c_ast

from absint.frontend.c.lower.calls import passing
from absint.frontend.c.lower.context import Context, LibraryCall, Unsupported
from absint.frontend.c.lower.operations import access, casts, integers
from absint.frontend.c.lower.preemptible import SIGNAL_SET, Installation
from absint.frontend.c.lower.values import NOTHING, Value, any_of, base_of, number
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import shape_of, size_of
from absint.frontend.c.types.model import VOID
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import ARGUMENTS, CheckKind, InputKind, InputSite
from absint.frontend.ir.types import Shape
from absint.frontend.source import Location

_PREFIX = "__absint_"


def special_form(cx: Context, name: str, node: c_ast.FuncCall) -> Value | None:
    if cx.library is None or not name.startswith(_PREFIX):
        return None
    name, given = name.removeprefix(_PREFIX), passing.written_arguments(node)
    if name == "trusted":
        return cx.lower.value(replace(cx, checks=None), given[0])
    if name == "if_used":
        is_used = _names_any(cx, given[0].value[1:-1])
        return cx.lower.value(cx, given[1]) if is_used else number(0)
    texts = [each.value[1:-1] for each in given if name in _WITH_TEXTS and _is_text(each)]
    given = [each for each in given if not (texts and _is_text(each))]
    if name == "note":
        cx.assume_that(texts[0], node)
        return NOTHING
    if name == "unsupported":
        raise Unsupported(texts[0], cx.at(node))
    if name in _WITH_VALUES:
        return _apply(cx, cx.library, name, passing.evaluate(cx, given), texts, node)
    return None


_WITH_VALUES = (
    *("typically", "overlap", "not_null", "scramble", "scanned"),
    *("input", "opaque", "accessible", "allocate", "require", "copy", "fill", "clobber"),
    *("free", "assume", "escape", "check", "require_writable", "require_freeable", "use"),
    *("install", "blocked", "block"),
)
_WITH_TEXTS = ("note", "unsupported", "check", "allocate", "free", "require_freeable")


def _names_any(cx: Context, functions: str) -> bool:
    """State that only these functions can observe is not kept for a program without them."""
    names = (name + suffix for name in functions.split() for suffix in ("", "_unlocked", "64"))
    if cx.linker.usage.mentioned.isdisjoint(names):
        return False
    cx.linker.observers.add(functions)
    return True


def _overlap(cx: Context, overlap: e.Overlap) -> Value:
    left, right = base_of(overlap.left), base_of(overlap.right)
    if isinstance(left, e.AddressOf) and isinstance(right, e.AddressOf) and left != right:
        return number(0)
    if any(isinstance(b, e.AddressOf) and b.object in cx.linker.texts for b in (left, right)):
        return number(0)  # one of the two is written, and a write to a literal has its own check
    return cx.saved(integers.boolean(overlap, 1))


def _is_text(node: c_ast.Node) -> bool:
    return isinstance(node, c_ast.Constant) and node.type == "string"


def _apply(
    cx: Context,
    call: LibraryCall,
    name: str,
    values: list[Value],
    texts: list[str],
    node: c_ast.Node,
) -> Value:
    site = InputSite(InputKind.EXTERNAL, call.name, call.location)
    releaser = texts[0] if texts else "free"
    match name, [value.expr for value in values]:
        case "input", _:
            return cx.arbitrary(values[0].type, site.kind, site.name, site.location)
        case "opaque", _ if isinstance(type := values[0].type, t.Arithmetic):
            return cx.saved(any_of(e.FloatOp("opaque", type.ir, ()), type))
        case "accessible", [pointer, size]:
            return cx.saved(integers.boolean(e.Accessible(pointer, size), 1))
        case "typically", [usual, *limits] if isinstance(type := values[0].type, t.Integer):
            return cx.saved(any_of(e.Unspecified(type.ir, usual, tuple(limits)), type))
        case "overlap", operands:
            return _overlap(cx, e.Overlap(*operands))
        case "scanned", [pointer, count] if isinstance(text := values[0].type, t.Pointer):
            if size_of(text.target) == 1:
                cx.out.emit(s.Assume(e.Scanned(pointer, count)))
        case "not_null", [pointer]:
            access.check_not_null(cx, pointer, node)
        case "scramble", [destination, size]:
            access.check_writable(cx, destination, size, node)
            cx.out.emit(s.Clobber(destination, size, replace(site, kind=InputKind.UNMODELLED)))
        case "allocate", _:
            return allocate(cx, call, values[0], e.Storage.HEAP, releaser)
        case "check", _:
            cx.check(CheckKind(texts[0]), casts.truth(cx, values[0], node).expr, texts[1], node)
        case "require_writable", [pointer, size]:
            access.check_writable(cx, pointer, size, node)
        case "require_freeable", [pointer]:
            _check_freeable(cx, pointer, releaser, node)
        case "require", [pointer, size]:
            access.check_access(cx, pointer, size, node)
        case "use", [pointer, size]:
            access.check_use(cx, e.Initialised(pointer, size), node)
        case "copy", [destination, source, size]:
            access.check_writable(cx, destination, size, node)
            cx.out.emit(s.Copy(destination, source, size))
        case "fill", [destination, byte, size]:
            access.check_writable(cx, destination, size, node)
            cx.out.emit(s.Fill(destination, byte, size))
        case "clobber", [destination, size]:
            access.check_writable(cx, destination, size, node)
            cx.out.emit(s.Clobber(destination, size, site))
        case "free", [pointer]:
            _check_freeable(cx, pointer, releaser, node)
            cx.out.emit(s.Free(pointer))
        case "assume", _:
            cx.out.emit(s.Assume(casts.truth(cx, values[0], node).expr))
        case "install", [signal, handler, blocks, once, may_nest] if cx.evaluated:
            slot = e.Var(cx.linker.unique("@installed"), cx.model.pointer(VOID).ir)
            installation = Installation(signal, blocks, once, may_nest != e.FALSE, call.location)
            cx.linker.preemptible.installations[slot] = installation
            cx.linker.globals[slot] = None
            cx.out.emit(s.Assign(slot, handler))
        case "blocked", _:
            mask = cx.linker.preemptible.blocked
            known = mask if mask in cx.linker.globals else e.FloatOp("opaque", SIGNAL_SET, ())
            return cx.saved(any_of(known, values[0].type))
        case "block", [signals] if cx.linker.may_have_handlers:
            cx.out.emit(s.Assign(cx.linker.preemptible.blocked, signals))
        case "escape", _:
            passing.escape(cx, call.name, values, node)
    return NOTHING


def _check_freeable(cx: Context, pointer: e.Expr, releaser: str, node: c_ast.Node) -> None:
    if pointer != e.Null():
        cx.check(CheckKind.FREE, e.Freeable(pointer, releaser), "double or invalid release", node)


def allocate(
    cx: Context, call: LibraryCall, size: Value, storage: e.Storage, releaser: str = ""
) -> Value:
    shape = _allocated_shape(cx, call, size.constant)
    home = e.Object(cx.linker.unique(call.name), storage, None, shape, releaser=releaser)
    if storage is e.Storage.AUTOMATIC:
        cx.out.add_object(home, "function")
    variable = cx.temporary(type := cx.model.pointer(VOID))
    site = InputSite(InputKind.UNINITIALISED, call.name, call.location)
    if call.name == ARGUMENTS:
        site = _site_of_arguments(call.location)
    cx.out.emit(s.Allocate(variable, home, size.expr, site))
    return Value(variable, type)


@lru_cache(maxsize=64)
def _site_of_arguments(location: Location) -> InputSite:
    """One for `argv` and all its strings, so that its occurrences number them."""
    return InputSite(InputKind.UNINITIALISED, ARGUMENTS, location)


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
