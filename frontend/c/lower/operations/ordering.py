"""Evaluating operands whose order C leaves open: in one order, or in each that matters."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar, cast

from pycparser import c_ast

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.evaluations import Evaluation, Orders
from absint.frontend.c.lower.operations import access, integers
from absint.frontend.c.lower.values import Value, any_of, number
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.model import INT
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import InputKind, OrderSite

_Result = TypeVar("_Result")


def evaluate(cx: Context, node: c_ast.Node, action: Callable[[], _Result]) -> _Result:
    """The result of `action`, which lowers the node, with its accesses noted as the node's."""
    if cx.library or cx.static or not cx.evaluated:
        return action()
    out, outer = cx.out, cx.out.evaluation
    if node in out.ready:
        return cast(_Result, out.ready[node])
    out.evaluation = evaluation = Evaluation(node)
    orders, ready = cx.linker.orders.get(node), out.ready
    try:
        if orders:
            out.ready = _in_each_order(cx, node, orders)
        result = action()
    finally:
        out.evaluation, out.ready = outer, ready
    evaluation.summarise(cx.linker.globals)
    if outer and (evaluation.accesses or evaluation.operands):
        if not isinstance(result, Value):  # such as an array, which has no value to keep
            outer.accesses += evaluation.accesses
            for operand in evaluation.operands:
                outer.add(operand)
        else:
            outer.add(evaluation)
    if evaluation.suspect and (outer is None or outer.sequenced):
        out.suspects.append(evaluation)
    return result


def note_fixed_order(cx: Context, node: c_ast.Node) -> None:
    """Notes that gcc makes the calls within the node's operands in the order of the lowering."""
    if cx.out.evaluation and cx.out.evaluation.node is node and cx.model.target.is_x86:
        cx.out.evaluation.in_order = True


def _in_each_order(cx: Context, node: c_ast.Node, orders: Orders) -> dict[c_ast.Node, Value]:
    """Branches into the schedules, and returns the values that they compute."""
    out, count = cx.out, len(orders.schedules)
    if not orders.complete:
        cx.assume_that("the outcome does not depend on the order of evaluation here", node)
    site = OrderSite(InputKind.ORDER, "order", cx.at(node), count, orders.settled)
    out.emit(s.Input(choice := cx.temporary(INT), site))
    if cx.repeated is None:
        cx = replace(cx, repeated={})
    after, counted = out.new_block(), list(out.operations)
    merged: dict[c_ast.Node, Value] = {}
    for index, schedule in enumerate(orders.schedules):
        this, other = out.new_block(), out.new_block()
        chosen = integers.compare("==", any_of(choice, INT), number(index)).expr
        out.fork(out.current, e.TRUE if index == count - 1 else chosen, this, other)
        out.current, out.ready, out.operations[:] = this, {}, counted
        for part in schedule:
            out.ready[part] = merged[part] = _kept(cx, part, merged.get(part))
        out.link(out.current, after)
        out.current = other
    out.enter(after)
    return merged


def _kept(cx: Context, node: c_ast.Node, earlier: Value | None) -> Value:
    """The value of the node, in the temporary that holds it in the earlier schedules."""
    value = cx.lower.value(cx, node)
    if isinstance(value.type, t.Void):
        return value
    if isinstance(value.type, t.Record):
        value = access.copied(cx, value, node)
    holder = earlier.expr if earlier else cx.holder(value.type)
    assert isinstance(holder, e.Var)
    cx.out.emit(s.Assign(holder, value.expr))
    return earlier or any_of(holder, value.type)
