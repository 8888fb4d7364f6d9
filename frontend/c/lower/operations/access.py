"""Reading and writing places, with the checks that this needs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from pycparser import c_ast

from absint.frontend.c.lower import masking
from absint.frontend.c.lower.context import Context, Unsupported
from absint.frontend.c.lower.graph import Mark
from absint.frontend.c.lower.operations import casts, devices, members, padding
from absint.frontend.c.lower.preemptible import contest
from absint.frontend.c.lower.text import describe
from absint.frontend.c.lower.values import NOTHING, Memory, Place, Register, Value, any_of, base_of
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.conversions import bit_field_value, decayed
from absint.frontend.c.types.layout import size_of
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import CheckKind, InputKind
from absint.frontend.ir.types import BOOL


def check_not_null(cx: Context, pointer: e.Expr, node: c_ast.Node) -> None:
    if not isinstance(base := base_of(pointer), e.AddressOf | e.FunctionAddress):
        cx.check(CheckKind.NULL, e.NotNull(base), "null dereference", node)


def check_writable(cx: Context, pointer: e.Expr, size: e.Expr, node: c_ast.Node) -> None:
    if not isinstance(base := base_of(pointer), e.AddressOf) or base.object.const_bytes:
        cx.check(CheckKind.READONLY, e.Writable(pointer, size), "write to read-only memory", node)


def check_access(cx: Context, pointer: e.Expr, size: e.Expr, node: c_ast.Node) -> None:
    if devices.is_undeclared(cx, pointer):  # no run can tell whether there is memory
        fault = "access at a constant address that --registers does not declare"
        cx.check(CheckKind.BOUNDS, e.FloatOp("opaque", BOOL, ()), fault, node)
        return
    check_not_null(cx, pointer, node)
    if not isinstance(base := base_of(pointer), e.AddressOf | e.FunctionAddress | e.Null):
        cx.check(CheckKind.LIFETIME, e.Alive(base), "access after the end of a lifetime", node)
    if not (isinstance(size, e.Const) and _plainly_inside(pointer, size.value)):
        cx.check(CheckKind.BOUNDS, e.Accessible(pointer, size), "out-of-bounds access", node)
    members.check_within(cx, pointer, size, node)


def check_use(cx: Context, initialised: e.Expr, node: c_ast.Node) -> None:
    if cx.wants(CheckKind.UNINITIALISED):
        cx.check(CheckKind.UNINITIALISED, initialised, "use of an uninitialised value", node)


def _check_read(cx: Context, place: Place, node: c_ast.Node) -> None:
    """Of a scalar. `indeterminate` gives a variable's flag its values, or removes the check."""
    if isinstance(place, Memory) and devices.is_register(cx, place):
        return
    if isinstance(place, Memory):
        field = None
        if place.bit is not None and isinstance(place.type, t.Integer):
            field = e.BitField(place.bit, place.type.ir.bits)
        check_use(cx, e.Initialised(place.address.expr, _size(cx, place, node), field), node)
    else:
        check_use(cx, cx.linker.flag(place.variable), node)


def _plainly_inside(pointer: e.Expr, size: int) -> bool:
    match pointer:
        case e.AddressOf(e.Object(size=int(room))):
            return size <= room
        case e.Offset(e.AddressOf(e.Object(size=int(room))), e.Const(offset)):
            return 0 <= offset <= room - size
    return False


def _size(cx: Context, place: Memory, node: c_ast.Node) -> e.Const:
    if isinstance(place.type, t.Opaque):
        raise Unsupported(f"the type {place.type}", cx.at(node))
    if place.bit is not None and isinstance(place.type, t.Integer):
        return e.Const((place.bit + place.type.ir.bits + 7) // 8)
    if (size := size_of(place.type)) is None:
        raise cx.error(f"the type {place.type} is incomplete", node)
    return e.Const(size)


def checked(cx: Context, place: Place, node: c_ast.Node) -> Place:
    """The place, after the checks that it can be accessed."""
    if isinstance(place, Register):
        return place
    size = _size(cx, place, node)
    if place.valid:
        return place
    if not (devices.is_register(cx, place) or masking.is_status_register(cx, place)):
        check_access(cx, place.address.expr, size, node)
    return replace(place, valid=True)


def read(cx: Context, place: Place, node: c_ast.Node) -> Value:
    if not place.type.atomic:
        return _read(cx, place, node)
    with indivisible(cx):
        return _read(cx, place, node)


def _read(cx: Context, place: Place, node: c_ast.Node) -> Value:
    type = place.type
    if isinstance(place, Memory):
        if status := masking.read_register(cx, place, node):
            return status
        if isinstance(type, t.Array | t.Signature):
            return members.pointer_to(cx, place, decayed(type, cx.model))
        if isinstance(type, t.Void):
            return NOTHING
        checked(cx, place, node)
        cx.count("load")
        if isinstance(type, t.Scalar) and devices.is_register(cx, place):
            place = replace(place, type=type.qualified(False, True))
    if isinstance(type, t.Scalar) and cx.wants(CheckKind.UNINITIALISED):
        _check_read(cx, place, node)
    if isinstance(type, t.Integer) and isinstance(place, Memory) and place.bit is not None:
        type = bit_field_value(type, cx.model)
    if place.type.volatile and not _is_private(cx, place):
        mark = cx.out.mark()
        return _shareable(cx, place, _volatile(cx, place, type, node), mark)
    if isinstance(place, Register):
        cx.out.note(place.variable)
        value = any_of(place.variable, type)
        return cx.saved(value) if _is_contested(cx, place) else value
    if not isinstance(type, t.Scalar):
        return _record(cx, place, node)
    cx.out.emit(s.Load(variable := cx.temporary(type), place.address.expr, place.bit))
    return any_of(variable, type)


def _volatile(cx: Context, place: Place, type: t.CType, node: c_ast.Node) -> Value:
    # The arbitrary value may well be a pointer that the program stored there.
    if isinstance(place, Memory):
        cx.expose(place.address.expr)
    elif isinstance(type, t.Pointer):
        cx.expose(place.variable)
    name = place.name if isinstance(place, Register) else describe(node)
    if isinstance(type, t.Arithmetic) and _may_be_local(cx, place):
        # Its address may never have left the program, so no violation rests on a change.
        return cx.saved(any_of(e.FloatOp("opaque", type.ir, ()), type))
    return cx.arbitrary(type, InputKind.VOLATILE, name, cx.at(node))


def _shareable(cx: Context, place: Place, value: Value, mark: Mark) -> Value:
    """Puts a plain read for the code since the mark, until it is known what handlers share."""
    if not (cx.linker.may_have_handlers and cx.evaluated and isinstance(value.expr, e.Var)):
        return value
    if isinstance(place, Register):
        plain: s.Statement = s.Assign(value.expr, place.variable)
    elif isinstance(base_of(place.address.expr), e.ToPointer) or mark.block != cx.out.current:
        return value
    else:
        plain = s.Load(value.expr, place.address.expr, place.bit)
    code = cx.out.drafts[mark.block].statements[mark.index :]
    cx.linker.preemptible.volatile_reads[value.expr] = code
    cx.out.rewind(mark)
    cx.out.emit(plain)
    return value


def _is_contested(cx: Context, place: Register) -> bool:
    """Whether a handler may change it, so that each access in the source must be just one."""
    contested = cx.linker.contested
    is_global = bool(contested) and place.variable in cx.linker.globals
    return is_global and contest(cx.frame.name, place.variable) in contested


@contextmanager
def indivisible(cx: Context, is_atomic: bool = True) -> Iterator[None]:
    """No handler runs within the code."""
    out, mark, first_new = cx.out, cx.out.mark(), len(cx.out.drafts)
    yield
    if is_atomic and cx.linker.may_have_handlers and cx.evaluated and not cx.static:
        code = out.drafts[mark.block].statements[mark.index :]
        code += (each for draft in out.drafts[first_new:] for each in draft.statements)
        out.emit(s.Assign(end := cx.temporary(cx.model.char), e.FALSE))
        cx.linker.preemptible.atomic[end] = code


def _is_private(cx: Context, place: Place) -> bool:
    """Whether this is a local variable whose address is never taken, so nothing else changes it."""
    return isinstance(place, Register) and place.variable not in cx.linker.globals


def _may_be_local(cx: Context, place: Place) -> bool:
    if isinstance(place, Register):
        return False
    if isinstance(base := base_of(place.address.expr), e.AddressOf):
        return base.object.storage is e.Storage.AUTOMATIC
    return cx.linker.lends_volatile and not isinstance(base, e.ToPointer)


def holds_volatile(type: t.CType) -> bool:
    return type.volatile or bool(_volatile_parts(type))


def _record(cx: Context, place: Memory, node: c_ast.Node) -> Value:
    """The record where it lies, or a copy in which its volatile members are inputs."""
    value = replace(place.address, type=place.type.unqualified())
    cx.out.note(e.Accessible(value.expr, _size(cx, place, node)))
    if parts := _volatile_parts(place.type):
        cx.expose(value.expr)
        value = copied(cx, value, node)
        for part in parts:
            member = Memory(value, part.type, True, part.bit)
            address = replace(value, expr=e.Offset(value.expr, e.Const(part.offset)))
            fresh = cx.arbitrary(part.type, InputKind.VOLATILE, describe(node), cx.at(node))
            _store(cx, replace(member, address=address), fresh, node)
    return value


def _volatile_parts(type: t.CType, offset: int = 0) -> list[t.Field]:
    """An array that holds something volatile is one part."""
    if isinstance(type, t.Array):
        inside = type.length and (type.volatile or _volatile_parts(type.element))
        return [t.Field("", type, offset)] if inside else []
    parts = []
    for member in type.fields if isinstance(type, t.Record) else ():
        if member.type.volatile and size_of(member.type):
            parts.append(replace(member, offset=offset + member.offset))
        else:
            parts += _volatile_parts(member.type, offset + member.offset)
    return parts


def write(cx: Context, place: Place, value: Value, node: c_ast.Node) -> Value:
    """Converts the value, stores it, and gives what was stored."""
    value = casts.convert(cx, value, place.type, node)
    if masking.write_register(cx, place, value):
        return value
    place = checked(cx, place, node)
    if isinstance(place, Memory) and devices.constant_address(place.address.expr) is None:
        check_writable(cx, place.address.expr, _size(cx, place, node), node)
    return initialise(cx, place, value, node)


def initialise(cx: Context, place: Place, value: Value, node: c_ast.Node) -> Value:
    """As `write`, of a valid place that may be `const`."""
    value = casts.convert(cx, value, place.type, node)
    if isinstance(place, Register):
        is_shared = _is_contested(cx, place)
        value = cx.saved(value) if is_shared else value
        cx.out.emit(assignment := s.Assign(place.variable, value.expr))
        cx.out.note(assignment)
        cx.out.writes.append(place.variable)
        return value if is_shared else Value(place.variable, value.type, value.bounds)
    cx.count("store")
    _store(cx, place, value, node)
    if isinstance(place.type, t.Record):
        cx.count(s.Copied(size_of(place.type) or 0))
        padding.after_assignment(cx, place.address.expr, place.type, node)
    return value


def _store(cx: Context, place: Memory, value: Value, node: c_ast.Node) -> None:
    if isinstance(place.type, t.Scalar) and devices.is_register(cx, place):
        if isinstance(value.type, t.Pointer):
            cx.expose(value.expr)
    elif isinstance(place.type, t.Scalar):
        cx.out.emit(s.Store(place.address.expr, place.type.ir, value.expr, place.bit, place.fields))
    else:
        cx.out.emit(s.Copy(place.address.expr, value.expr, _size(cx, place, node)))


def copied(cx: Context, record: Value, node: c_ast.Node) -> Value:
    """The record in an object of its own, which later writes leave alone."""
    place = cx.scratch(record.type, "copy")
    _store(cx, place, record, node)
    return Value(place.address.expr, record.type)


def lvalue(cx: Context, node: c_ast.Node) -> Place:
    """A place that may be assigned to."""
    place = cx.lower.designate(cx, node)
    if isinstance(place, Value) or isinstance(place.type, t.Array | t.Signature | t.Void):
        raise cx.error("this expression cannot be assigned to", node)
    if place.type.const:
        raise cx.error("assignment to a read-only object", node)
    return place


def pointee(cx: Context, pointer: Value, node: c_ast.Node) -> Memory:
    if not isinstance(pointer.type, t.Pointer):
        raise cx.error(f"a pointer is needed here, not {pointer.type}", node)
    return Memory(pointer, pointer.type.target, valid=False)


def place_of(cx: Context, home: e.Var | e.Object, type: t.CType, name: str) -> Place:
    return Register(home, type, name) if isinstance(home, e.Var) else cx.whole(home, type)


def member_path(cx: Context, record: t.Record, name: c_ast.ID) -> list[int]:
    if record.tag.layout is None:
        raise cx.error(f"the type {record} is incomplete", name)
    if not (path := record.path(name.name)):
        raise cx.error(f"{record} has no member '{name.name}'", name)
    return path
