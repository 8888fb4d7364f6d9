"""`for`, `while` and `do`."""

from collections.abc import Mapping
from dataclasses import replace

from pycparser import c_ast

from absint.frontend.c.lower import cleanups
from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.lifetimes import extent
from absint.frontend.c.lower.limits import MAX_LOOP_NESTING
from absint.frontend.c.lower.operations import conditions
from absint.frontend.c.lower.statements import points
from absint.frontend.c.lower.symbols import Position, VisibleVariables
from absint.frontend.ir.sites import Declaration, Loop
from absint.frontend.ir.statements import LoopEvent
from absint.frontend.source import Location

_KEYWORDS = {c_ast.For: "for", c_ast.While: "while", c_ast.DoWhile: "do"}


def new_loop(
    cx: Context,
    keyword: str,
    location: Location,
    position: Position,
    annotation: tuple[int, int] | None = None,
) -> Loop:
    internal = cx.library is not None
    visible: Mapping[str, Declaration] = (
        {} if internal else VisibleVariables(position, cx.frame.file_names)
    )
    site = Loop(cx.frame.name, location, keyword, visible, annotation, internal)
    if cx.evaluated:
        cx.linker.loops.append(site)
    return site


def loop(cx: Context, node: c_ast.Node, annotation: tuple[int, int] | None) -> None:
    out, keyword = cx.out, _KEYWORDS[type(node)]
    if len(cx.loops) >= MAX_LOOP_NESTING:
        raise cx.error(f"loops nest deeper than the limit of {MAX_LOOP_NESTING}", node)
    points.skip_line(cx, node)
    if keyword == "for":
        cx.lower.statement(cx, node.init)
    site = new_loop(cx, keyword, cx.at(node), cx.scope.position(), annotation)
    if _only_waits(node):
        cx.may_stop()
    head, body, again, after = (out.new_block() for _ in range(4))
    out.drafts[head].loop = site
    out.emit(LoopEvent(site, "enter"))
    out.enter(head)
    if keyword == "do" or node.cond is None:
        out.link(head, body)
    else:
        conditions.branch(cx, node.cond, body, after)
    out.current = body
    out.emit(LoopEvent(site, "body"))
    inner = replace(cx, loops=(*cx.loops, site), break_to=after, continue_to=again)
    inner = replace(inner, break_scope=cx.scope, continue_scope=cx.scope)
    with extent(out):
        cx.lower.statement(inner, node.stmt)
    out.enter(again)
    if keyword == "do":
        conditions.branch(cx, node.cond, head, after)
    else:
        cx.lower.statement(cx, node.next if keyword == "for" else None)
        out.link(out.current, head)
    out.current = after
    cleanups.run(cx, cx.scope.parent)


def _only_waits(node: c_ast.Node) -> bool:
    """Whether it is like `for (;;);` or `while (!ok) {}`, which programs use to stop."""
    is_empty = isinstance(node.stmt, c_ast.EmptyStatement | c_ast.Compound) and not list(node.stmt)
    return is_empty and getattr(node, "next", None) is None
