"""The value of any expression."""

from dataclasses import replace

from pycparser import c_ast

from absint.frontend.c.lower import symbols
from absint.frontend.c.lower.calls import dispatch, passing, verifier
from absint.frontend.c.lower.context import Context, Unsupported
from absint.frontend.c.lower.declarations import statics, typenames, variables
from absint.frontend.c.lower.expressions import assignments, places
from absint.frontend.c.lower.operations import (
    access,
    casts,
    conditions,
    constants,
    floats,
    integers,
    operators,
    ordering,
    padding,
)
from absint.frontend.c.lower.values import NOTHING, Memory, Place, Value, number
from absint.frontend.c.syntax import nodes
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types import literals
from absint.frontend.c.types.conversions import compatible, full_width
from absint.frontend.c.types.layout import alignment_of, size_of
from absint.frontend.c.types.model import BOOL, INT, NULLPTR_TARGET
from absint.frontend.ir import expressions as e
from absint.frontend.ir.sites import CheckKind


def value(cx: Context, node: c_ast.Node) -> Value:
    found = operand(cx, node)
    return found if isinstance(found, Value) else access.read(cx, found, node)


def operand(cx: Context, node: c_ast.Node) -> Memory | Value:
    """The place of an array, and the value of any other expression."""

    def lowered() -> Memory | Value:
        if isinstance(node, c_ast.ID) and (known := constants.variable(cx, node)):
            return known
        found = _designated(cx, node, one_past=False) or _compute(cx, node)
        if found.type is INT and isinstance(found, Value) and cx.model.signed is not INT:
            return replace(found, type=cx.model.signed)
        is_array = isinstance(found.type, t.Array)
        if isinstance(found, Value) or (isinstance(found, Memory) and is_array):
            return found
        return access.read(cx, found, node)

    return ordering.evaluate(cx, node, lowered)


def designate(cx: Context, node: c_ast.Node, one_past: bool = False) -> Place | Value:
    """The place of an lvalue, and the value of any other expression.

    With `one_past`, only the address is wanted, so the last index may equal the length.
    """
    return _designated(cx, node, one_past) or operand(cx, node)


def _designated(cx: Context, node: c_ast.Node, one_past: bool) -> Place | Value | None:
    """None if its form is not that of an lvalue."""
    match node:
        case c_ast.ID():
            return places.named(cx, node)
        case c_ast.ArrayRef():
            return places.element(cx, node, one_past)
        case c_ast.StructRef():
            return places.member_of(cx, node)
        case c_ast.UnaryOp(op="*"):
            return access.pointee(cx, value(cx, node.expr), node)
        case c_ast.Constant(type="string"):
            return statics.string(cx, *constants.characters(cx, node))
        case c_ast.CompoundLiteral():
            return variables.compound_literal(cx, node)
    chosen = selected(cx, node)
    return None if chosen is None else designate(cx, chosen, one_past)


def discard(cx: Context, node: c_ast.Node) -> None:
    """Evaluates an expression for its effects alone."""

    def each_part() -> Value:
        for part in node.exprs:
            discard(cx, part)
        return NOTHING

    match node:
        case c_ast.UnaryOp(op="p++" | "p--"):
            ordering.evaluate(cx, node, lambda: assignments.increment(cx, node, keep_old=False))
        case c_ast.ExprList():
            ordering.evaluate(cx, node, each_part)
        case c_ast.ID() if cx.wants(CheckKind.UNINITIALISED):  # `(void)x` is no use of x
            designate(cx, node)
        case _:
            value(cx, node)


def type_of(cx: Context, node: c_ast.Node) -> t.CType:
    """The type of a type name or a declaration, or of an expression before it decays."""
    if isinstance(node, c_ast.Typename | c_ast.Decl):
        return typenames.declared(cx, node)
    type = designate(cx.unevaluated(), node).type
    variable = isinstance(type, t.Array) and type.length is not None and size_of(type) is None
    return designate(cx, node).type if variable else type


def selected(cx: Context, node: c_ast.Node) -> c_ast.Node | None:
    """The operand that a choice at compile time stands for."""
    match node:
        case c_ast.GenericSelection():
            return _association(cx, node)
        case c_ast.FuncCall(name=c_ast.ID(name="__builtin_choose_expr")):
            test, then, otherwise = passing.operands(cx, node, 3)
            return then if constants.constant(cx, test) else otherwise
    return None


def _association(cx: Context, node: c_ast.GenericSelection) -> c_ast.Node:
    type = value(cx.unevaluated(), node.expr).type
    for association in sorted(node.associations, key=lambda each: each.type is None):
        if association.type is None:
            return association.expr
        offered = typenames.declared(cx, association.type)
        if compatible(type, offered) and not offered.const and not offered.volatile:
            return association.expr
    raise cx.error(f"_Generic has no association for {type}", node)


def _compute(cx: Context, node: c_ast.Node) -> Value:
    """The value of an expression that is not an lvalue."""
    match node:
        case c_ast.Constant():
            return _literal(cx, node)
        case c_ast.BinaryOp(op="&&" | "||") | c_ast.UnaryOp(op="!"):
            return conditions.as_value(cx, node)
        case c_ast.BinaryOp():
            return _binary_chain(cx, node)
        case c_ast.Assignment():
            return assignments.assign(cx, node)
        case c_ast.FuncCall():
            return dispatch.call(cx, node)
        case c_ast.UnaryOp():
            return _unary(cx, node)
        case c_ast.Cast():
            return _cast(cx, node)
        case c_ast.TernaryOp() if verifier.is_expanded_assertion(node.iftrue, node.iffalse):
            verifier.assertion(cx, node.cond, node.iffalse)
            return NOTHING
        case c_ast.TernaryOp():
            return conditions.choose(cx, node)
        case c_ast.ExprList():
            for part in node.exprs[:-1]:
                discard(cx, part)
            return value(cx, node.exprs[-1])
        case nodes.StatementExpression():
            return cx.lower.statement_expression(cx, node.body)
        case nodes.LabelAddress():
            # Only a computed goto can use it, and that is refused.
            return Value(e.ToPointer(e.TRUE), cx.model.pointer(NOTHING.type))
    raise cx.error("an expression is needed here", node)


def _literal(cx: Context, node: c_ast.Constant) -> Value:
    if node.value == "nullptr":
        return Value(e.Null(), cx.model.pointer(NULLPTR_TARGET))
    if node.type == "keyword":
        return number(int(node.value == "true"), BOOL)
    try:
        if node.value.endswith("'"):
            return number(*literals.character_literal(node.value, cx.model))
        if node.type.endswith("int"):
            return number(*literals.integer_literal(node.value, cx.model))
        if isinstance(type := cx.model.floating(node.type), t.Floating):
            return floats.nearest(literals.floating_literal(node.value), type)
    except ValueError as error:
        raise cx.error(str(error), node) from None
    raise Unsupported(f"the constant {node.value}", cx.at(node))


def _binary_chain(cx: Context, node: c_ast.BinaryOp) -> Value:
    chain = []
    while isinstance(node, c_ast.BinaryOp) and node.op not in ("&&", "||"):
        chain.append(node)
        node = node.left
    left = value(cx, node)
    for link in reversed(chain):
        cx.linker.deadline.poll()
        mark = cx.out.mark()
        right = value(cx, link.right)
        left = operators.binary(cx, link.op, cx.kept(left, mark), right, link)
    return left


def _unary(cx: Context, node: c_ast.UnaryOp) -> Value:
    match node.op:
        case "&":
            return places.address(cx, designate(cx, node.expr, one_past=True), node.expr)
        case "++" | "--" | "p++" | "p--":
            return assignments.increment(cx, node, keep_old=node.op[0] == "p")
        case "sizeof":
            type = type_of(cx, node.expr)
            type = full_width(type, cx.model) if isinstance(type, t.Integer) else type
            return integers.wrapped(operators.byte_size(cx, type, node), cx.model.size_t)
        case "_Alignof" | "__alignof__":
            return number(_alignment(cx, node.expr, node.op == "__alignof__"), cx.model.size_t)
        case "__real__" | "__imag__":
            raise Unsupported(node.op, cx.at(node))
    return operators.unary(cx, node.op, value(cx, node.expr), node)


def _alignment(cx: Context, node: c_ast.Node, preferred: bool) -> int:
    if isinstance(node, c_ast.Typename):
        return alignment_of(type_of(cx, node), cx.model, preferred)
    match node:
        case c_ast.UnaryOp(op="*", expr=c_ast.UnaryOp(op="&", expr=c_ast.ID() as name)):
            node = name
    symbol = cx.scope.find(node.name) if isinstance(node, c_ast.ID) else None
    if isinstance(symbol, symbols.FunctionName):
        return symbol.routine.aligned or 1
    place = designate(cx.unevaluated(), node)
    if isinstance(place, Memory) and place.alignment:
        return place.alignment
    variable = symbol.variable if isinstance(symbol, symbols.GlobalName) else symbol
    asked = variable.aligned if isinstance(variable, symbols.Local | symbols.Global) else None
    return asked or alignment_of(place.type, cx.model, preferred=True)


def _cast(cx: Context, node: c_ast.Cast) -> Value:
    type = typenames.declared(cx, node.to_type)
    if isinstance(type, t.Void):
        discard(cx, node.expr)
        return NOTHING
    source = value(cx, node.expr)
    if isinstance(type, t.Record) and type.is_union and source.type != type:
        return _as_union(cx, source, type, node)
    return cx.shallow(casts.convert(cx, source, type, node))


def _as_union(cx: Context, source: Value, union: t.Record, node: c_ast.Cast) -> Value:
    if not any(compatible(member.type, source.type) for member in union.fields):
        raise cx.error(f"{union} has no member of type {source.type}", node)
    address = cx.scratch(union, "union").address
    access.write(cx, Memory(address, source.type, valid=True), source, node)
    padding.beyond(cx, address.expr, source.type, union, node)
    return replace(address, type=union)
