"""One executed statement or condition."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Literal

from pycparser import c_ast

from absint.frontend.c.lower.context import Context, Unsupported
from absint.frontend.c.lower.lifetimes import extent
from absint.frontend.ir.statements import Halt, Step


@contextmanager
def step(
    cx: Context, node: c_ast.Node, kind: Literal["statement", "condition"] = "statement"
) -> Iterator[None]:
    """Marks the code emitted within as one step. If it is not supported, all of it is refused."""
    out = cx.out
    mark, outer, out.operations = out.mark(), out.operations, []
    try:
        with nullcontext() if cx.library else extent(out, is_expression=True):
            yield
    except Unsupported as refusal:
        out.rewind(mark)
        cx.refuse(refusal.what, refusal.location)
        out.end(Halt())
    if not cx.library:
        out.insert(mark, Step(cx.at(node), kind, tuple(out.operations)))
    out.operations = outer
