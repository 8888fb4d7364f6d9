"""Sequences of statements, and the statements that neither loop nor jump."""

import re

from pycparser import c_ast

from absint.frontend.c.lower import cleanups
from absint.frontend.c.lower.calls import verifier
from absint.frontend.c.lower.context import Context, Unsupported
from absint.frontend.c.lower.declarations import typenames, variables
from absint.frontend.c.lower.expressions import rvalues
from absint.frontend.c.lower.lifetimes import extent
from absint.frontend.c.lower.operations import access, conditions, constants
from absint.frontend.c.lower.statements import assembly, jumps, loops, points
from absint.frontend.c.lower.steps import step
from absint.frontend.c.lower.symbols import FunctionName, Routine
from absint.frontend.c.lower.values import NOTHING, Value
from absint.frontend.c.syntax import nodes
from absint.frontend.c.types import kinds as t
from absint.frontend.source import InputError

_LOOP_BOUND = re.compile(r"\s*loopbound\s+min\s+(\d+)\s+max\s+(\d+)")
_EXPRESSIONS = (
    *(c_ast.Assignment, c_ast.FuncCall, c_ast.UnaryOp, c_ast.BinaryOp, c_ast.TernaryOp),
    *(c_ast.ID, c_ast.Constant, c_ast.Cast, c_ast.ExprList, c_ast.ArrayRef, c_ast.StructRef),
    *(c_ast.CompoundLiteral, c_ast.GenericSelection, nodes.StatementExpression, nodes.LabelAddress),
)


def sequence(cx: Context, items: list[c_ast.Node] | None) -> None:
    annotation = None
    for item in items or ():
        if not isinstance(item, c_ast.Pragma):
            statement(cx, item, annotation)
            annotation = None
        elif bounds := _LOOP_BOUND.match(item.string):
            annotation = (int(bounds[1]), int(bounds[2]))


def statement(cx: Context, node: c_ast.Node, annotation: tuple[int, int] | None = None) -> None:
    """`annotation` is from a `loopbound` pragma just before it."""
    cx.linker.deadline.poll()
    points.mark_line(cx, node)
    if isinstance(node, _EXPRESSIONS):
        with step(cx, node):
            rvalues.discard(cx, node)
        return
    match node:
        case c_ast.If():
            with extent(cx.out):
                _if_chain(cx.selecting(), node)
        case c_ast.Compound():
            with extent(cx.out):
                sequence(inner := cx.nested(), node.block_items)
                cleanups.run(inner, cx.scope)
        case c_ast.For() | c_ast.While() | c_ast.DoWhile():
            with extent(cx.out):
                loops.loop(cx.nested(), node, annotation)
        case c_ast.Return():
            with step(cx, node):
                jumps.leave(cx, node.expr and rvalues.value(cx, node.expr), node)
        case c_ast.Goto() | c_ast.Break() | c_ast.Continue():
            with step(cx, node):
                jumps.jump(cx, node)
        case c_ast.Label():
            jumps.label(cx, node)
            statement(cx, node.stmt, annotation)
        case c_ast.Switch():
            with extent(cx.out):
                jumps.switch(cx.selecting(), node)
        case c_ast.Case() | c_ast.Default():
            jumps.case(cx, node)
            sequence(cx, node.stmts)
        case nodes.ComputedGoto():
            cx.refuse("a computed goto", cx.at(node))
        case nodes.Asm():
            assembly.statement(cx, node)
        case _:
            _declaration(cx, node)


def _declaration(cx: Context, node: c_ast.Node) -> None:
    try:
        match node:
            case c_ast.Decl():
                variables.declare(cx, node)
            case c_ast.DeclList():
                sequence(cx, node.decls)
            case c_ast.Typedef():
                typenames.define_type(cx, node)
            case c_ast.StaticAssert():
                constants.static_assert(cx, node)
            case nodes.LocalLabels():
                cx.scope.labels.update(node.names)
            case c_ast.FuncDef():
                _nested_function(cx, node.decl)
            case c_ast.EmptyStatement() | c_ast.Pragma() | None:
                pass
            case _:
                raise cx.error("a statement is needed here", node)
    except Unsupported as refusal:  # within a type, without which the rest means nothing
        raise InputError(f"{refusal.what} is not supported", refusal.location) from None


def _nested_function(cx: Context, node: c_ast.Decl) -> None:
    cx.refuse(what := f"the nested function '{node.name}'", cx.at(node))
    if isinstance(type := typenames.declared(cx, node), t.Signature):
        cx.scope.names[node.name] = FunctionName(Routine(node.name, refusal=what), type)


def _if_chain(cx: Context, node: c_ast.Node) -> None:
    if verifier.is_expanded_assertion(node.iftrue, node.iffalse):
        with step(cx, node):
            verifier.assertion(cx, node.cond, node.iffalse)
        return
    after = cx.out.new_block()
    while isinstance(node, c_ast.If):
        then, otherwise = cx.out.new_block(), cx.out.new_block()
        conditions.branch(cx, node.cond, then, otherwise)
        cx.out.current = then
        with extent(cx.out):
            statement(cx, node.iftrue)
        cx.out.link(cx.out.current, after)
        cx.out.current, node = otherwise, node.iffalse
    statement(cx, node)
    cx.out.enter(after)


def statement_expression(cx: Context, body: c_ast.Compound) -> Value:
    depth = len(cx.out.open_extents)
    with extent(cx.out):
        value = _last_value(inner := cx.nested(), body)
        if inner.scope.cleanups:
            raise Unsupported("the attribute cleanup in a statement expression", cx.at(body))
        has_objects = any(each.objects for each in cx.out.open_extents[depth:])
        if not has_objects or isinstance(value.type, t.Void):
            return value
        # The value must be taken while the block's objects are alive.
        return (
            access.copied(cx, value, body) if isinstance(value.type, t.Record) else cx.saved(value)
        )


def _last_value(inner: Context, body: c_ast.Compound) -> Value:
    *items, last = body.block_items or [None]
    sequence(inner, items)
    while isinstance(last, c_ast.Label):
        jumps.label(inner, last)
        last = last.stmt
    if isinstance(last, _EXPRESSIONS):
        return rvalues.value(inner, last)
    statement(inner, last)
    return NOTHING
