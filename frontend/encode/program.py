"""Large-block encoding (Beyer, Cimatti, Griggio, Keremoglu and Sebastiani, FMCAD 2009)."""

from collections.abc import Mapping

import z3

from absint.frontend.encode.cutpoints import Layout, lay_out
from absint.frontend.encode.execution import execute
from absint.frontend.encode.fragments import build_fragment
from absint.frontend.ir.program import ENTRY
from absint.frontend.passes.result import Simplified
from absint.frontend.system import TransitionSystem
from absint.optimizer.deadline import Deadline


def encode(simplified: Simplified, context: z3.Context, deadline: Deadline) -> TransitionSystem:
    """Cuts each procedure at its entry, at the heads of its loops and, if invoked, at its end."""
    layouts = lay_out(simplified, context, deadline)
    return connect(layouts, simplified.program.start, context, deadline)


def connect(
    layouts: Mapping[str, Layout], start: str, context: z3.Context, deadline: Deadline
) -> TransitionSystem:
    fragments = {
        cut.cutpoint: build_fragment(execute(layouts, layout, label, deadline), context, deadline)
        for layout in layouts.values()
        for label, cut in layout.cuts.items()
    }
    ends = [layout.end.cutpoint for layout in layouts.values() if layout.end]
    entry = layouts[start].cuts[ENTRY].cutpoint
    return TransitionSystem(context, entry, (*fragments, *ends), fragments)
