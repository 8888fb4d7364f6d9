"""`&&`, `||`, `!` and `?:`. They stay expressions where their operands emit no code."""

from dataclasses import dataclass, field, replace
from functools import reduce

from pycparser import c_ast

from absint.domains.values.intervals import hull
from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.operations import casts, integers
from absint.frontend.c.lower.steps import step
from absint.frontend.c.lower.values import Value, any_of
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.conversions import common_type
from absint.frontend.c.types.model import INT, NULLPTR_TARGET, VOID
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s


@dataclass(frozen=True, slots=True)
class Test:
    """A condition. In `block` it is `value`, 0 or 1; in the other blocks it is already decided."""

    block: int
    value: Value
    true: list[int] = field(default_factory=list)
    false: list[int] = field(default_factory=list)

    @property
    def plain(self) -> bool:
        return not self.true and not self.false

    def negated(self) -> "Test":
        expr = self.value.expr
        # The operand of a Not is 0 or 1 here.
        opposite = expr.operand if isinstance(expr, e.Not) else integers.negation(expr)
        value = integers.boolean(opposite, self.value.depth + 1)
        return Test(self.block, value, self.false, self.true)

    def branch(self, cx: Context, then: int, otherwise: int) -> None:
        cx.out.fork(self.block, self.value.expr, then, otherwise)
        for block in self.true:
            cx.out.link(block, then)
        for block in self.false:
            cx.out.link(block, otherwise)


def test(cx: Context, node: c_ast.Node) -> Test:
    if isinstance(node, c_ast.UnaryOp) and node.op == "!":
        return test(cx, node.expr).negated()
    chain = []
    while isinstance(node, c_ast.BinaryOp) and node.op in ("&&", "||"):
        chain.append(node)
        node = node.left
    if not chain:
        value = casts.truth(cx, cx.lower.value(cx, node), node)
        return Test(cx.out.current, value)
    result = test(cx, node)
    for link in reversed(chain):
        cx.linker.deadline.poll()
        result = _connect(cx, result, link)
    return result


def _connect(cx: Context, left: Test, node: c_ast.BinaryOp) -> Test:
    conjunction = node.op == "&&"
    going_on, decided = (left.true, left.false) if conjunction else (left.false, left.true)
    start = cx.out.open_block()
    right = test(cx, node.right)
    known = left.value.constant
    if not going_on and known is not None and bool(known) != conjunction:
        cx.out.current = left.block
        return left
    if not going_on and cx.out.untouched(start):
        cx.out.current = left.block
        value = right.value if known is not None else _logic(node.op, left.value, right.value)
        return replace(left, value=cx.shallow(value))
    done = cx.out.new_block()
    cx.out.fork(left.block, left.value.expr, *((start, done) if conjunction else (done, start)))
    for block in going_on:
        cx.out.link(block, start)
    decided.append(done)
    decided += right.false if conjunction else right.true
    return replace(right, false=decided) if conjunction else replace(right, true=decided)


def _logic(op: str, left: Value, right: Value) -> Value:
    if right.constant is not None:
        return left if bool(right.constant) == (op == "&&") else right
    expr = e.Logic("&&" if op == "&&" else "||", left.expr, right.expr)
    return integers.boolean(expr, max(left.depth, right.depth) + 1)


def as_value(cx: Context, node: c_ast.Node) -> Value:
    """Whether the expression is true, as 0 or 1."""
    result = test(cx, node)
    if result.plain:
        return cx.shallow(result.value)
    variable, after = cx.temporary(INT), cx.out.new_block()
    outcomes = [([result.block], result.value.expr), (result.true, e.TRUE), (result.false, e.FALSE)]
    for blocks, outcome in outcomes:
        for block in blocks:
            cx.out.current = block
            cx.out.emit(s.Assign(variable, outcome))
            cx.out.enter(after)
    return integers.boolean(variable, 0)


@dataclass(frozen=True, slots=True)
class _Arm:
    start: int
    end: int
    value: Value


def choose(cx: Context, node: c_ast.TernaryOp) -> Value:
    """A chain of conditional expressions: operands from the left, then types from the right."""
    chain = []
    while isinstance(node, c_ast.TernaryOp):
        cx.linker.deadline.poll()
        if node.iftrue is None:
            value = cx.lower.value(cx, node.cond)
            condition = Test(cx.out.current, casts.truth(cx, value, node.cond))
            start = cx.out.open_block()
        else:
            condition = test(cx, node.cond)
            start = cx.out.open_block()
            value = cx.lower.value(cx, node.iftrue)
        chain.append((node, condition, _Arm(start, cx.out.current, value), cx.out.open_block()))
        node = node.iffalse
    result = cx.lower.value(cx, node)
    for link, condition, then, start in reversed(chain):
        result = _join(cx, condition, then, _Arm(start, cx.out.current, result), link)
    return result


def _join(cx: Context, condition: Test, then: _Arm, otherwise: _Arm, node: c_ast.Node) -> Value:
    type = _result_type(cx, then.value, otherwise.value, node)
    arms = [replace(a, value=casts.convert(cx, a.value, type, node)) for a in (then, otherwise)]
    known = condition.value.constant if condition.plain else None
    if known is not None:
        arms = [arms[0] if known else arms[1]]
    values = [arm.value for arm in arms]
    bounds = reduce(hull, (value.bounds for value in values))
    if condition.plain and all(_emits_nothing(cx, arm) for arm in arms):
        cx.out.current = condition.block
        if known is not None or type == VOID:
            return values[0]
        expr = e.Ite(condition.value.expr, values[0].expr, values[1].expr)
        depth = max(value.depth for value in (condition.value, *values)) + 1
        return cx.shallow(Value(expr, type, bounds, depth))
    condition.branch(cx, then.start, otherwise.start)
    variable, after = cx.holder(type), cx.out.new_block()
    for arm in arms:
        cx.out.current = arm.end
        if type != VOID:
            cx.out.emit(s.Assign(variable, arm.value.expr))
        cx.out.enter(after)
    if known is not None or type == VOID:
        return values[0]
    return replace(any_of(variable, type), bounds=bounds)


def _emits_nothing(cx: Context, arm: _Arm) -> bool:
    return arm.start == arm.end and not cx.out.drafts[arm.start].statements


def _result_type(cx: Context, then: Value, otherwise: Value, node: c_ast.Node) -> t.CType:
    match then.type, otherwise.type:
        case (t.Integer() | t.Floating()) as a, (t.Integer() | t.Floating()) as b:
            return common_type(a, b, cx.model)
        case (t.Void(), _) | (_, t.Void()):
            return VOID
        case t.Pointer(first), t.Pointer(second):
            for value, other in ((then, otherwise), (otherwise, then)):
                is_constant = value.expr == e.Null() and value.type == cx.model.pointer(VOID)
                if is_constant or value.type == cx.model.pointer(NULLPTR_TARGET):
                    return other.type
            target = second if second == VOID else first
            const, volatile = first.const or second.const, first.volatile or second.volatile
            return cx.model.pointer(target.qualified(const, volatile))
        case (t.Pointer() as pointer, t.Integer()) | (t.Integer(), t.Pointer() as pointer):
            return pointer
        case t.Record(), t.Record():
            return then.type
    raise cx.error(f"the arms of ?: have types {then.type} and {otherwise.type}", node)


def branch(cx: Context, condition: c_ast.Node, then: int, otherwise: int) -> None:
    with step(cx, condition, "condition"):
        test(cx, condition).branch(cx, then, otherwise)
