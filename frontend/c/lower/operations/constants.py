"""What gcc takes for constant beyond C11: `const` variables, and some builtins."""

from collections.abc import Callable
from dataclasses import replace

from pycparser import c_ast

from absint.frontend.c.lower import symbols
from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.limits import MAX_ELEMENTS
from absint.frontend.c.lower.operations import casts
from absint.frontend.c.lower.usage import usage_in
from absint.frontend.c.lower.values import Value, number
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types import literals
from absint.frontend.ir import expressions as e
from absint.frontend.ir.statements import Check

_BIT_COUNTS: dict[str, Callable[[int, int], int]] = {
    "popcount": lambda n, _: n.bit_count(),
    "parity": lambda n, _: n.bit_count() % 2,
    "clz": lambda n, bits: bits - n.bit_length(),
    "ctz": lambda n, _: (n & -n).bit_length() - 1,
    "ffs": lambda n, _: (n & -n).bit_length(),
}
_SWAPPED = {"bswap16": 2, "bswap32": 4, "bswap64": 8}


def variable(cx: Context, node: c_ast.ID) -> Value | None:
    """The value of a `const` variable, where it need not be read."""
    match symbol := cx.scope.find(node.name):
        case symbols.Local() if cx.static or symbol.is_constexpr:
            return symbol.constant
        case symbols.GlobalName(known, type) if type == known.type and not type.volatile:
            if cx.static and isinstance(type, t.Pointer) and known.type.const:
                return _first_value(cx, known, node)
            return known.constant
    return None


def _first_value(cx: Context, known: symbols.Global, node: c_ast.ID) -> Value | None:
    source = known.initialiser
    if source is None or known.scope is None or isinstance(source, c_ast.InitList):
        return None
    known.initialiser = None  # in case it mentions itself
    try:
        value = cx.lower.value(replace(cx, scope=known.scope), source)
    finally:
        known.initialiser = source
    return casts.convert(cx, value, known.type, node)


def builtin(cx: Context, name: str, values: list[Value]) -> Value | None:
    """The result of a pure builtin on one constant argument."""
    stem = name.removeprefix("__builtin_")
    match [value.expr for value in values]:
        case [e.AddressOf(home)] if stem == "strlen" and home in cx.linker.texts:
            element, text = cx.linker.texts[home]
            return number(text.index(0), cx.model.size_t) if element.size == 1 else None
        case [e.Const(n)] if stem != name and stem in _SWAPPED:
            type = cx.model.unsigned_of(_SWAPPED[stem])
            data = type.ir.wrap(n).to_bytes(type.ir.size, "little")
            return number(int.from_bytes(data, "big"), type)
        case [e.Const(n)] if stem != name and (count := _BIT_COUNTS.get(stem.rstrip("l"))):
            rank = "long long" if stem.endswith("ll") else "long" if stem.endswith("l") else "int"
            width = cx.model.integer(rank, False).ir
            return number(count(width.wrap(n), width.bits)) if width.wrap(n) else None
    return None


def gcc_may_fold(cx: Context, node: c_ast.Node) -> bool:
    """Whether the expression names only `const` variables, constants and builtins."""
    for name in usage_in(node).mentioned:
        match symbol := cx.scope.find(name):
            case symbols.Local() | symbols.GlobalName() if not symbol.type.const:
                return False
            case symbols.FunctionName(routine) if routine.definition:
                return False
    return True


def constant(cx: Context, node: c_ast.Node) -> int:
    """The value of an integer constant expression."""
    return folded(cx, node).value


def folded(cx: Context, node: c_ast.Node) -> symbols.Constant:
    trial = cx.unevaluated()
    result = cx.lower.value(trial, node)
    if result.constant is None or not isinstance(result.type, t.Integer):
        raise cx.error("an integer constant is needed here", node)
    emitted = trial.out.drafts[trial.out.current].statements
    failed = [(each.site.kind, each.site.message) for each in emitted if isinstance(each, Check)]
    # gcc folds `1 << 31` in silence, and system headers rely on that.
    is_shift = isinstance(node, c_ast.BinaryOp) and node.op == "<<"
    return symbols.Constant(result.constant, result.type, () if is_shift else tuple(failed))


def characters(cx: Context, node: c_ast.Constant) -> tuple[list[int], t.Integer]:
    if len(node.value) > MAX_ELEMENTS:
        raise cx.error(f"this string is longer than the limit of {MAX_ELEMENTS:,} characters", node)
    try:
        return literals.string_literal(node.value, cx.model)
    except ValueError as error:
        raise cx.error(f"invalid string literal: {error}", node) from None


def static_assert(cx: Context, node: c_ast.StaticAssert) -> None:
    if not constant(cx, node.cond):
        reason = f": {node.message.value}" if node.message else ""
        raise cx.error(f"static assertion failed{reason}", node)
