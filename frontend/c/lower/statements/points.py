"""Marks the points other than loops that are to get an invariant."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pycparser import c_ast

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.symbols import Local, VisibleVariables, declaration_of
from absint.frontend.c.lower.usage import Usage
from absint.frontend.c.types import kinds as t
from absint.frontend.ir import expressions as e
from absint.frontend.ir.sites import RESULT, Declaration, Loop
from absint.frontend.ir.statements import Assign

_UNMARKED = (
    *(c_ast.For, c_ast.While, c_ast.DoWhile),  # their heads are described already
    *(c_ast.Compound, c_ast.Label, c_ast.Case, c_ast.Default, c_ast.Pragma),
)


def mark_line(cx: Context, node: c_ast.Node | None) -> None:
    """Before the first statement of each line that is asked for."""
    lines = cx.linker.points.lines
    if not lines or node is None or cx.library or not cx.evaluated or isinstance(node, _UNMARKED):
        return
    at = cx.at(node)
    if not any(at.line == line for _, line in lines):
        return
    place = (os.path.realpath(at.file), at.line)
    if place in lines and place not in cx.frame.marked:
        cx.frame.marked.add(place)
        _mark(cx, _new_point(cx, "line", node, _visible(cx)))


def skip_line(cx: Context, loop: c_ast.Node) -> None:
    """A line on which a loop starts has that loop's invariant."""
    if cx.linker.points.lines and not cx.library:
        cx.frame.marked.add((os.path.realpath(cx.at(loop).file), cx.at(loop).line))


def mark_entry(cx: Context, node: c_ast.Node, usage: Usage) -> None:
    """After the parameters have their values. It also makes the point that all returns share."""
    frame = cx.frame
    if not cx.linker.points.functions:
        return
    at_entry = _visible(cx)
    _mark(cx, _new_point(cx, "entry", node, at_entry))
    result = None
    if isinstance(frame.result, t.Scalar):
        declaration = declaration_of(RESULT, cx.at(node), frame.result.unqualified())
        result = e.Var(cx.linker.unique(f"{frame.name}.result"), frame.result.ir, declaration)
    changed = {
        name
        for name, local in cx.scope.names.items()
        if isinstance(local, Local) and (name in usage.assigned or isinstance(local.home, e.Object))
    }
    visible = AtReturn(at_entry, result.declaration if result else None, changed)
    frame.returning = _new_point(cx, "return", node, visible), result


def mark_return(cx: Context, results: tuple[e.Expr, ...]) -> tuple[e.Expr, ...]:
    """Gives the values to return in place of `results`."""
    if cx.frame.returning is None:
        return results
    point, variable = cx.frame.returning
    if variable:
        cx.out.emit(Assign(variable, *results))
    _mark(cx, point)
    return (variable,) if variable else results


@dataclass(frozen=True, eq=False)
class AtReturn(Mapping[str, Declaration]):
    """The result and what is visible at the entry, less the parameters that the body may change.

    So a parameter's name means the same to a caller as in the function.
    """

    at_entry: VisibleVariables  # the entry's own, so that both hide the same globals
    result: Declaration | None
    changed: set[str]

    def __getitem__(self, name: str) -> Declaration:
        if name == RESULT and self.result:
            return self.result
        if name in self.changed:
            raise KeyError(name)
        return self.at_entry[name]

    def __iter__(self) -> Iterator[str]:
        yield from [RESULT] if self.result else []
        yield from (name for name in self.at_entry if name not in self.changed)

    def __len__(self) -> int:
        return sum(1 for _ in self)


def _visible(cx: Context) -> VisibleVariables:
    return VisibleVariables(cx.scope.position(), cx.frame.file_names)


def _new_point(
    cx: Context, keyword: str, node: c_ast.Node, visible: Mapping[str, Declaration]
) -> Loop:
    cx.linker.marked.append(point := Loop(cx.frame.name, cx.at(node), keyword, visible))
    return point


def _mark(cx: Context, point: Loop) -> None:
    cx.out.enter(block := cx.out.new_block())
    cx.out.drafts[block].loop = point
