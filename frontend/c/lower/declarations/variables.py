"""Declarations within a function."""

from __future__ import annotations

from pycparser import c_ast

from absint.frontend.c.lower import cleanups
from absint.frontend.c.lower.context import STACK_FITS, Context
from absint.frontend.c.lower.declarations import (
    attributes,
    initialisers,
    statics,
    tags,
    typenames,
    units,
)
from absint.frontend.c.lower.operations import access, integers, operators, ordering, padding
from absint.frontend.c.lower.steps import step
from absint.frontend.c.lower.symbols import Local, declaration_of
from absint.frontend.c.lower.values import Memory, Place, Value, number, shifted
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.constness import const_bytes
from absint.frontend.c.types.layout import shape_of, size_of
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import Declaration, InputKind, InputSite

_FEW_MEMBERS = 4


def declare(cx: Context, node: c_ast.Decl) -> None:
    type = typenames.declared(cx, node)
    if not node.name:
        return
    if isinstance(type, t.Signature) or "extern" in node.storage:
        units.declare(cx, node, type)
    elif "static" in node.storage:
        statics.declare_local(cx, node, type)
    else:
        _automatic(cx, node, type).aligned = attributes.alignment(cx, node)
        if attribute := attributes.find(node, "cleanup"):
            cleanups.note(cx, node, attribute)


def _automatic(cx: Context, node: c_ast.Decl, type: t.CType) -> Local:
    is_empty = isinstance(node.init, c_ast.InitList) and not node.init.exprs
    if node.init is None or (is_empty and size_of(type) is None):
        local = create(cx, node, type)
        size = None
        if size_of(type) is None:
            cx.assume_that(STACK_FITS, node)
            size = operators.byte_size(cx, type, node)
            cx.out.emit(s.Assume(integers.fits(size, cx.model.ptrdiff_t)))
        cx.out.emit(uninitialised(local, size.expr if size else None))
        if is_empty and size and isinstance(local.home, e.Object):
            cx.out.emit(s.Fill(e.AddressOf(local.home), e.FALSE, size.expr))
        return local
    if isinstance(type, t.Array) and type.length is None:
        # The initialiser may mention the array before its length is known.
        cx.scope.names.setdefault(node.name, Value(e.Null(), cx.model.pointer(type.element)))
        type = initialisers.plan(cx, type, node.init).type
        if isinstance(cx.scope.names[node.name], Value):
            del cx.scope.names[node.name]
    local = create(cx, node, type)
    if size_of(type) is None:
        raise cx.error("an array of variable length cannot be initialised", node)
    with step(cx, node):
        mark = cx.out.mark()
        place = access.place_of(cx, local.home, type, node.name)
        plan = initialisers.plan(cx, type, node.init)
        ordering.evaluate(cx, node, lambda: _initialise(cx, place, plan, node))
        if local.used and isinstance(type, t.Scalar):  # by its own initialiser
            cx.out.insert(mark, uninitialised(local))
    local.is_constexpr = "constexpr" in node.storage
    local.constant = statics.constant_value(cx, type, node.init)
    return local


def create(cx: Context, node: c_ast.Node, type: t.CType) -> Local:
    """A local variable or a parameter, which has no value yet."""
    if node.name in cx.scope.names:
        raise cx.error(f"'{node.name}' is declared twice", node)
    if not tags.is_complete(type):
        raise cx.error(f"'{node.name}' has the incomplete type {type}", node)
    declaration = declaration_of(node.name, cx.at(node), type)
    shown = None if cx.library else declaration
    name = cx.linker.unique(f"{cx.library.name if cx.library else cx.frame.name}.{node.name}")
    home: e.Var | e.Object
    if isinstance(type, t.Scalar) and node.name not in cx.frame.addressed:
        home = e.Var(name, type.ir, shown)
    else:
        home = _object(cx, name, type, shown)
        if access.holds_volatile(type):
            cx.linker.volatile_locals.add(home)
    cx.scope.names[node.name] = local = Local(type, home, declaration)
    return local


def _object(cx: Context, name: str, type: t.CType, shown: Declaration | None) -> e.Object:
    size, shape = size_of(type), shape_of(type)
    home = e.Object(name, e.Storage.AUTOMATIC, size, shape, shown, const_bytes=const_bytes(type))
    if size is None and not cx.library:  # it also ends at a jump back to before its declaration
        cx.out.open_extent()
    cx.out.add_object(home, "function" if cx.library else "block")
    return home


def uninitialised(local: Local, size: e.Expr | None = None) -> s.Statement:
    site = InputSite(InputKind.UNINITIALISED, local.declaration.name, local.declaration.location)
    if isinstance(local.home, e.Var):
        return s.Input(local.home, site)
    return s.Declare(local.home, site, size)


def compound_literal(cx: Context, node: c_ast.CompoundLiteral) -> Memory:
    type = typenames.declared(cx, node.type)
    plan = initialisers.plan(cx, type, node.init)
    if size_of(plan.type) is None:
        raise cx.error(f"a compound literal cannot have the type {type}", node)
    if cx.static:
        return statics.compound_literal(cx, plan)
    place = cx.whole(_object(cx, cx.linker.unique("literal"), plan.type, None), plan.type)
    _initialise(cx, place, plan, node)
    return place


def _initialise(cx: Context, place: Place, plan: initialisers.Plan, node: c_ast.Node) -> None:
    if isinstance(place, Memory) and plan.size > (size_of(plan.type) or 0):
        raise cx.error("only a static object can initialise a flexible array member", node)
    written = sum(part.end - part.offset for part, _ in plan.items if part.bit is None)
    if isinstance(place, Memory) and written != plan.size:
        cx.count(s.Copied(plan.size))
        cx.out.emit(s.Fill(place.address.expr, e.FALSE, e.Const(plan.size)))
    if isinstance(place, Memory) and plan.records:
        padding.after_initialiser(cx, place.address.expr, plan.records, _is_by_member(plan), node)
    values: dict[c_ast.Node, Value] = {}  # a range of elements shares one evaluation
    ordering.note_fixed_order(cx, node)
    for part, source in sorted(plan.items, key=lambda item: (item[0].offset, item[0].bit or 0)):
        if not isinstance(source, int) and source not in values:
            values[source] = cx.lower.value(cx, source)
        value = number(source) if isinstance(source, int) else values[source]
        target = place
        if isinstance(place, Memory):
            address = Value(shifted(place.address.expr, part.offset), place.address.type)
            target = Memory(address, part.type, True, part.bit, fields=part.fields)
        access.initialise(cx, target, value, node)


def _is_by_member(plan: initialisers.Plan) -> bool:
    """Whether gcc is known to store the members one by one, without clearing the record first.

    It clears a record that is incomplete or mostly zero, and may copy a constant one.
    """
    type, sources = plan.type, [source for _, source in plan.items]
    return (
        isinstance(type, t.Record)
        and not type.is_union
        and len(sources) == len(type.fields) <= _FEW_MEMBERS
        and all(isinstance(member.type, t.Scalar) for member in type.fields)
        and not all(isinstance(source, int | c_ast.Constant) for source in sources)
    )
