"""Lowers the C that stands for clauses, and the intrinsics in it."""

import re
from dataclasses import replace
from functools import lru_cache

from pycparser import c_ast

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.operations import access, casts, integers
from absint.frontend.c.lower.symbols import TypeName
from absint.frontend.c.lower.values import NOTHING, Memory, Value, any_of
from absint.frontend.c.syntax import parse_text
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import shape_of, size_of
from absint.frontend.c.types.model import VOID
from absint.frontend.contracts.meaning import INTRINSIC
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import InputKind, InputSite
from absint.frontend.ir.types import ALL_CONST


def statements(cx: Context, text: str) -> list[c_ast.Node]:
    names = dict.fromkeys(re.findall(r"(?<![\w>.])[A-Za-z_]\w*", text))
    aliases = (name for name in names if isinstance(cx.scope.find(name), TypeName))
    return _parsed("".join(f"typedef int {name};" for name in aliases) + f"void f(){{{text}}}")


@lru_cache(maxsize=4096)
def _parsed(text: str) -> list[c_ast.Node]:
    return parse_text(text, "<contract>").ext[-1].body.block_items or []


def value_of(cx: Context, text: str) -> Value:
    return cx.lower.value(cx, statements(cx, f"{text};")[0])


def type_of(cx: Context, text: str) -> t.CType:
    return cx.lower.type_of(cx.unevaluated(), statements(cx, f"{text};")[0])


def truth_of(cx: Context, text: str) -> e.Expr:
    node = statements(cx, f"{text};")[0]
    return casts.truth(cx, cx.lower.value(cx, node), node).expr


def special_form(cx: Context, name: str, node: c_ast.FuncCall) -> Value | None:
    if cx.library is None or not name.startswith(INTRINSIC):
        return None
    name, given = name.removeprefix(INTRINSIC), node.args.exprs
    if name in ("given", "set", "buffer"):
        _store(cx, name, given, node)
        return NOTHING
    if name == "choice":
        return _input(cx, cx.model.size_t, given[0], node)
    values = [cx.lower.value(cx, each) for each in given]
    if name == "wide":
        if isinstance(values[0].type, t.Integer):
            return casts.convert(cx, values[0], cx.model.integer("__int128", True), node)
        return values[0]
    if name == "assume":
        cx.out.emit(s.Assume(casts.truth(cx, values[0], node).expr))
        return NOTHING
    if not isinstance(values[0].type, t.Pointer):
        raise cx.error(f"a pointer is needed here, not {values[0].type}", node)
    return cx.saved(integers.boolean(_predicate(name, [each.expr for each in values]), 1))


def _predicate(name: str, operands: list[e.Expr]) -> e.Expr:
    pointer = operands[0]
    if name == "freeable":
        return e.Logic("&&", e.NotNull(pointer), e.Freeable(pointer, "free"))
    size = operands[1]
    empty = e.Compare("<=", size, e.FALSE)
    if name == "apart":
        empty_too = e.Logic("||", empty, e.Compare("<=", operands[3], e.FALSE))
        return e.Logic("||", empty_too, e.Not(e.Overlap(*operands)))
    valid = e.Logic("&&", e.NotNull(pointer), e.Accessible(pointer, size))
    if operands[2] != e.FALSE:
        valid = e.Logic("&&", valid, e.Writable(pointer, size))
    return valid if isinstance(size, e.Const) and size.value > 0 else e.Logic("||", empty, valid)


def _input(cx: Context, type: t.CType, label: c_ast.Constant, node: c_ast.Node) -> Value:
    return cx.arbitrary(type, InputKind.PARAMETER, label.value[1:-1], cx.at(node))


def _store(cx: Context, name: str, given: list[c_ast.Node], node: c_ast.Node) -> None:
    """The place may be `const`."""
    if name == "buffer":
        value = _allocate(cx, cx.lower.type_of(cx.unevaluated(), given[0]), given[1:], node)
    elif name == "set":
        value = cx.saved(cx.lower.value(cx, given[1]))
    place = cx.lower.designate(cx, given[0])
    if isinstance(place, Value):
        raise cx.error("this expression cannot be assigned to", node)
    if name == "given" and isinstance(place, Memory) and not isinstance(place.type, t.Scalar):
        site = InputSite(InputKind.PARAMETER, given[1].value[1:-1], cx.at(node))
        cx.out.emit(s.Clobber(place.address.expr, e.Const(size_of(place.type) or 0), site))
        return
    if name == "given":
        value = _input(cx, place.type, given[1], node)
    access.initialise(cx, place, value, node)


def _allocate(cx: Context, type: t.CType, given: list[c_ast.Node], node: c_ast.Node) -> Value:
    """Of the size, the label, and letters for read-only and freeable."""
    assert isinstance(type, t.Pointer)
    size, label, flags = cx.lower.value(cx, given[0]), given[1].value[1:-1], given[2].value
    size = casts.convert(cx, size, cx.model.size_t, node)
    shape, stride = None, None if isinstance(type.target, t.Void) else size_of(type.target)
    if stride:
        length = size.constant // stride if size.constant and not size.constant % stride else None
        shape = shape_of(type.target if length == 1 else t.Array(type.target, length))
    home = e.Object(cx.linker.unique(label), e.Storage.HEAP, None, shape, given_to=label[1:])
    home = replace(
        home, const_bytes=ALL_CONST if "r" in flags else None, releaser="free" * ("f" in flags)
    )
    variable = cx.temporary(pointer := cx.model.pointer(VOID))
    site = InputSite(InputKind.PARAMETER, label, cx.at(node))
    cx.out.emit(s.Allocate(variable, home, size.expr, site))
    return any_of(variable, pointer)
