"""Inline assembly, as far as its constraints tell what it does. The instructions are not run."""

import re
from dataclasses import replace

from pycparser import c_ast

from absint.frontend.c.lower import masking
from absint.frontend.c.lower.calls import passing
from absint.frontend.c.lower.context import Context, Unsupported
from absint.frontend.c.lower.declarations import statics
from absint.frontend.c.lower.operations import access, casts
from absint.frontend.c.lower.statements import jumps
from absint.frontend.c.lower.steps import step
from absint.frontend.c.lower.symbols import FunctionName, Global, GlobalName
from absint.frontend.c.lower.values import Memory, Place, Register, Value, any_of, base_of
from absint.frontend.c.syntax import nodes
from absint.frontend.c.syntax.instructions import Template
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import size_of
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import InputKind, InputSite
from absint.frontend.ir.types import BOOL

_NAME = "inline assembly"
_UNKNOWN_CHOICE = e.FloatOp("opaque", BOOL, ())
_IN_MEMORY = re.compile(r"[=+&%]*(?:[moVQA<>]|U\w+)+")


def statement(cx: Context, node: nodes.Asm) -> None:
    template = Template.of(node.template)
    if not (template.instructions or node.outputs or node.inputs or node.labels):
        return
    own = cx.scope.file.find(cx.frame.name)
    returns = isinstance(own, FunctionName) and own.routine.naked and template.ends_in_return
    if returns:
        template = replace(template, instructions=template.instructions[:-1])
    with step(cx, node):
        if template.leaves:
            raise Unsupported(f"{_NAME} that calls or returns", cx.at(node))
        _run(cx, node, template)
        if returns:
            jumps.leave(cx, None, node)
    for label in node.labels:
        taken, passed = cx.out.new_block(), cx.out.new_block()
        cx.out.fork(cx.out.current, _UNKNOWN_CHOICE, taken, passed)
        cx.out.current = taken
        jumps.jump(cx, c_ast.Goto(label, node.coord))
        cx.out.current = passed


def _run(cx: Context, node: nodes.Asm, template: Template) -> None:
    outputs = [_output(cx, operand) for operand in node.outputs]
    inputs = [_input(cx, operand) for operand in node.inputs]
    given = list(inputs)
    for operand, place in zip(node.outputs, outputs, strict=True):
        if "+" in operand.constraint and isinstance(place.type, t.Scalar):
            given.append(access.read(cx, place, operand.expr))
        elif "+" in operand.constraint and isinstance(place, Memory):
            given.append(place.address)
    # gcc takes a statement without operands or clobbers to clobber memory.
    is_basic = not (node.outputs or node.inputs or node.clobbers or node.labels)
    in_memory = any(re.search("[moVQAUgX<>]", operand.constraint) for operand in node.inputs)
    may_store = not template.leaves_memory_alone or (in_memory and bool(template.instructions))
    writes = may_store and (is_basic or "memory" in node.clobbers)
    changed = "its outputs and memory" if writes else "its outputs"
    effect = f"changes only {changed}" if writes or outputs else "changes no variable"
    cx.assume_that(f"{_NAME} {effect}, and has no fault of its own", node)
    if writes:
        _clobber_memory(cx, given, node)
    for value in given:  # an output may be computed from it
        if isinstance(value.type, t.Pointer) and (outputs or may_store):
            cx.expose(value.expr)
    is_input = not given and template.only_reads_the_machine
    status = masking.assembly(cx, template, [place.type for place in outputs], inputs, node)
    for position, (operand, place) in enumerate(zip(node.outputs, outputs, strict=True)):
        if position in status:
            access.write(cx, place, status[position], operand.expr)
        elif is_input and isinstance(place.type, t.Arithmetic):
            value = cx.arbitrary(place.type, InputKind.VOLATILE, _NAME, cx.at(node))
            access.write(cx, place, value, operand.expr)
        else:
            _scramble(cx, place, operand.expr)


def _output(cx: Context, operand: nodes.AsmOperand) -> Place:
    if not operand.constraint.startswith(("=", "+")):
        raise cx.error("the constraint of an output starts with = or +", operand)
    place = cx.lower.designate(cx, operand.expr)
    if isinstance(place, Value) or isinstance(place.type, t.Signature | t.Void):
        raise cx.error(f"an output of {_NAME} must be an lvalue", operand)
    if isinstance(place, Memory):
        if size_of(place.type) is None:
            raise Unsupported(f"an output of {_NAME} without a fixed size", cx.at(operand))
        if not isinstance(base_of(place.address.expr), e.AddressOf | e.ToPointer):
            place = replace(place, address=cx.saved(place.address))  # another output may change it
    return access.checked(cx, place, operand.expr)


def _input(cx: Context, operand: nodes.AsmOperand) -> Value:
    """The address of an operand in memory, and the value of any other."""
    found = cx.lower.designate(cx, operand.expr)
    if isinstance(found, Memory) and found.bit is None and _IN_MEMORY.fullmatch(operand.constraint):
        if size_of(found.type) is not None:
            access.checked(cx, found, operand.expr)
        return cx.saved(found.address)
    value = found if isinstance(found, Value) else access.read(cx, found, operand.expr)
    if isinstance(value.type, t.Void):
        raise cx.error(f"an input of {_NAME} cannot be void", operand)
    return cx.saved(value if isinstance(value.type, t.Scalar) else _as_pointer(cx, value))


def _as_pointer(cx: Context, record: Value) -> Value:
    return replace(record, type=cx.model.pointer(record.type))


def _scramble(cx: Context, place: Place, node: c_ast.Node) -> None:
    """Gives it a value that proofs take to be any, and that no violation rests on."""
    if isinstance(place, Memory) and not isinstance(place.type, t.Scalar):
        size = e.Const(size_of(place.type) or 0)
        access.check_writable(cx, place.address.expr, size, node)
        _scramble_bytes(cx, place.address.expr, size, node)
        return
    type = place.type if isinstance(place.type, t.Arithmetic) else cx.model.size_t
    value = cx.saved(any_of(e.FloatOp("opaque", type.ir, ()), type))
    access.write(cx, place, casts.convert(cx, value, place.type, node), node)


def _scramble_bytes(cx: Context, address: e.Expr, size: e.Const, node: c_ast.Node) -> None:
    cx.out.emit(s.Clobber(address, size, InputSite(InputKind.UNMODELLED, _NAME, cx.at(node))))


def _clobber_memory(cx: Context, given: list[Value], node: c_ast.Node) -> None:
    """It may write all that its operands reach, and any variable that a linker could name."""
    places = _variables_in_reach(cx, node)
    handed = [place.address for place in places if isinstance(place, Memory)]
    for place in places:
        if isinstance(place, Register) and isinstance(place.type, t.Pointer):
            handed.append(any_of(place.variable, place.type))
    passing.escape(cx, _NAME, [*given, *handed], node)
    for place in places:
        if isinstance(place, Register):
            _scramble(cx, place, node)
    # Proofs have forgotten the rest by now. Runs must not go on with the old contents.
    pointers = [value for value in (*given, *handed) if isinstance(value.type, t.Pointer)]
    for pointer in pointers:
        match base := base_of(pointer.expr):
            case e.AddressOf(e.Object(size=int(size), read_only=False)):
                _scramble_bytes(cx, base, e.Const(size), node)
            case e.AddressOf() | e.Null() | e.ToPointer() | e.FunctionAddress():
                pass
            case _ if pointer in given:
                cx.out.emit(s.Assume(_UNKNOWN_CHOICE))


def _variables_in_reach(cx: Context, node: c_ast.Node) -> list[Place]:
    own = {n: s.variable for n, s in cx.scope.file.names.items() if isinstance(s, GlobalName)}
    linked = {n: known for n, known in cx.linker.externals.items() if isinstance(known, Global)}
    names = {variable: name for name, variable in (*linked.items(), *own.items())}
    return [
        statics.place(cx, GlobalName(variable, variable.type), c_ast.ID(name, node.coord))
        for variable, name in names.items()
        if name in cx.linker.usage.mentioned and variable.defined
        if not variable.type.const and not variable.refusal
    ]
