"""`goto`, `switch`, `break` and `continue`, and what a jump skips on its way."""

from dataclasses import replace
from itertools import islice, pairwise

from pycparser import c_ast

from absint.frontend.c.lower import cleanups
from absint.frontend.c.lower.context import Cases, Context, Point
from absint.frontend.c.lower.declarations import variables
from absint.frontend.c.lower.operations import access, casts, constants, integers
from absint.frontend.c.lower.statements import loops, points
from absint.frontend.c.lower.steps import step
from absint.frontend.c.lower.symbols import Local, Scope
from absint.frontend.c.lower.values import Memory, Value, number
from absint.frontend.c.syntax.nodes import Range
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.model import VOID
from absint.frontend.ir.expressions import Expr, Object
from absint.frontend.ir.sites import InputKind
from absint.frontend.ir.statements import Assign, Halt, Jump, LoopEvent, Return
from absint.frontend.source import InputError


def _key(cx: Context, name: str) -> tuple[Scope | None, str]:
    return next((scope for scope in cx.scope.outwards() if name in scope.labels), None), name


def jump(cx: Context, node: c_ast.Node) -> None:
    if isinstance(node, c_ast.Goto):
        if cleanups.are_pending(cx):
            cx.refuse("a goto in the scope of a variable with a cleanup", cx.at(node))
        cx.out.enter(edge := cx.out.new_block())
        cx.frame.gotos.append((_key(cx, node.name), cx.point(edge, node)))
        cx.out.open_block()
        return
    is_break = isinstance(node, c_ast.Break)
    if (target := cx.break_to if is_break else cx.continue_to) is None:
        raise cx.error(f"there is nothing to {'break' if is_break else 'continue'} here", node)
    cleanups.run(cx, cx.break_scope if is_break else cx.continue_scope)
    cx.out.end(Jump(target))


def label(cx: Context, node: c_ast.Label) -> None:
    """Two blocks in a row: jumps from above go to the first, and from below to the second."""
    if (key := _key(cx, node.name)) in cx.frame.labels:
        raise cx.error(f"the label '{node.name}' is defined twice", node)
    cx.out.enter(cx.out.new_block())
    cx.frame.labels[key] = cx.point(cx.out.current, node)
    cx.out.enter(cx.out.new_block())


def switch(cx: Context, node: c_ast.Switch) -> None:
    value = number(0)
    with step(cx, node.cond, "condition"):
        value = casts.promote(cx, casts.integer(cx, cx.lower.value(cx, node.cond), node.cond))
        value = cx.saved(value) if value.depth else value
        cx.count("compare")
    assert isinstance(value.type, t.Integer)
    test, after, cases = cx.out.current, cx.out.new_block(), Cases(value.type)
    cx.out.end(Halt())
    cx.lower.statement(replace(cx, cases=cases, break_to=after, break_scope=cx.scope), node.stmt)
    cx.out.link(cx.out.current, after)
    _reject_overlap(cases)
    cx.out.current = test
    for constant, location in cases.constants:
        cx.fail(constant, location)

    def edge(target: Point) -> int:
        source = cx.point(cx.out.new_block(), node)
        cx.out.link(source.block, target.block)
        cx.frame.dispatches.append((source, target))
        return source.block

    for low, high, target in cases.ranges:
        following = cx.out.new_block()
        cx.out.fork(test, _matches(value, low, high).expr, edge(target), following)
        test = following
    cx.out.link(test, edge(cases.default) if cases.default else after)
    cx.out.current = after


def _matches(value: Value, low: int, high: int) -> Value:
    if low == high:
        return integers.compare("==", value, number(low))
    return integers.boolean(integers.within(value, number(low), number(high)), 2)


def _reject_overlap(cases: Cases) -> None:
    ordered = sorted(cases.ranges, key=lambda case: case[0])
    for (_, high, _), (low, _, point) in pairwise(ordered):
        if low <= high:
            raise InputError(f"the case {low} appears twice", point.location)


def case(cx: Context, node: c_ast.Node) -> None:
    if cx.cases is None:
        raise cx.error("this label is outside any switch", node)
    cx.out.enter(cx.out.new_block())
    point = cx.point(cx.out.current, node)
    if isinstance(node, c_ast.Default):
        if cx.cases.default:
            raise cx.error("this switch has two defaults", node)
        cx.cases.default = point
        return
    ends = (node.expr.low, node.expr.high) if isinstance(node.expr, Range) else (node.expr,)
    bounds = [constants.folded(cx, end) for end in ends]
    cx.cases.constants += [(constant, point.location) for constant in bounds]
    low, high = (cx.cases.type.ir.wrap(bounds[i].value) for i in (0, -1))
    if low <= high:
        cx.cases.ranges.append((low, high, point))


def resolve(cx: Context) -> None:
    """Completes the jumps of a function, once all its labels are known."""
    edges = list(cx.frame.dispatches)
    for key, source in cx.frame.gotos:
        if (target := cx.frame.labels.get(key)) is None:
            raise InputError(f"the label '{key[1]}' is not defined", source.location)
        backwards = source.block > target.block
        cx.out.link(source.block, _loop_head(cx, target) if backwards else target.block)
        edges.append((source, target))
    skipped = _skipped_within_scopes(edges)
    for scope, locals in skipped.items():
        assert scope.entry is not None
        cx.out.drafts[scope.entry].statements += map(variables.uninitialised, locals)
    for source, target in edges:
        code = cx.out.drafts[source.block].statements
        for scope, count in target.position.items():
            if scope not in source.position:
                unset = _locals(scope, 0, count, source) | skipped.get(scope, {})
                code += map(variables.uninitialised, unset)
        for site in target.loops:
            if site not in source.loops:
                code += [LoopEvent(site, "enter"), LoopEvent(site, "body")]


def _loop_head(cx: Context, target: Point) -> int:
    above, head = cx.out.drafts[target.block : target.block + 2]
    if head.loop is None:
        head.loop = loops.new_loop(cx, "goto", target.location, target.position)
        above.statements.append(LoopEvent(head.loop, "enter"))
        head.statements.insert(0, LoopEvent(head.loop, "body"))
    return target.block + 1


def _skipped_within_scopes(edges: list[tuple[Point, Point]]) -> dict[Scope, dict[Local, None]]:
    """These live from the start of their block, so a jump past them keeps an earlier value."""
    skipped: dict[Scope, dict[Local, None]] = {}
    for source, target in edges:
        for scope, count in target.position.items():
            if scope.parent and (passed := source.position.get(scope, count)) < count:
                skipped.setdefault(scope, {}).update(_locals(scope, passed, count, source))
    return skipped


def _locals(scope: Scope, start: int, stop: int, source: Point) -> dict[Local, None]:
    found = [each for each in islice(scope.names.values(), start, stop) if isinstance(each, Local)]
    for local in found:
        if isinstance(local.home, Object) and local.home.size is None:
            message = f"a jump into the scope of the variable-length '{local.declaration.name}'"
            raise InputError(message, source.location)
    return dict.fromkeys(found)


def leave(cx: Context, value: Value | None, node: c_ast.Node) -> None:
    frame = cx.frame
    results: tuple[Expr, ...] = ()
    if frame.result != VOID and not isinstance(frame.result, t.Opaque):
        if value is None or value.type == VOID:
            name = f"result of {frame.name}"
            value = cx.arbitrary(frame.result, InputKind.UNINITIALISED, name, cx.at(node))
        if frame.destination is None:
            value = casts.convert(cx, value, frame.result, node)
            results = ((cx.saved(value) if cleanups.are_pending(cx) else value).expr,)
        else:
            address = Value(frame.destination, cx.model.pointer(frame.result))
            access.initialise(cx, Memory(address, frame.result, valid=True), value, node)
    cleanups.run(cx, None)
    if frame.inlined is None:
        cx.out.end(Return(points.mark_return(cx, results)))
        return
    variable, after = frame.inlined
    if variable:
        cx.out.emit(Assign(variable, *results))
    cx.out.end(Jump(after))
