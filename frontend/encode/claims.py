"""What the pre-pass claims at each cutpoint, as formulas that a solver can confirm."""

from collections.abc import Iterator, Mapping

import z3

from absint.domains.values.intervals import Interval
from absint.frontend.encode.cutpoints import Cut, indices_in_use, lay_out
from absint.frontend.encode.program import connect
from absint.frontend.ir.operands import Place
from absint.frontend.ir.program import ENTRY
from absint.frontend.passes.annotation import Annotated
from absint.frontend.passes.ranges.evaluation import Ranges, range_of
from absint.frontend.system import Cutpoint, TransitionSystem
from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.build import all_of, bounded

Claims = Mapping[Cutpoint, list[z3.BoolRef]]


def encode_with_claims(
    annotated: Annotated, scalar_ranges: bool, context: z3.Context, deadline: Deadline
) -> tuple[TransitionSystem, Claims]:
    """The claims imply the ranges of the cutpoints' variables."""
    layouts = lay_out(annotated.for_encoding(scalar_ranges, deadline), context, deadline)
    claims = {}
    for name, layout in layouts.items():
        states, results = annotated.ranges[name], annotated.results[name]
        at_entry = states.get(ENTRY, {})
        parameters = [range_of(parameter, at_entry) for parameter in layout.procedure.parameters]
        copies: dict[Place, Interval] = dict(zip(layout.entry_values, parameters, strict=False))
        for label, cut in layout.cuts.items():
            known = {**states[label], **copies} if label in states else None
            claims[cut.cutpoint] = list(_claims(cut, known, context))
        if end := layout.end:
            known = dict(zip(end.scalars, (*parameters, *(results or ())), strict=False))
            claims[end.cutpoint] = list(_claims(end, None if results is None else known, context))
    return connect(layouts, annotated.program.start, context, deadline), claims


def _claims(cut: Cut, known: Ranges | None, context: z3.Context) -> Iterator[z3.BoolRef]:
    if known is None:
        yield z3.BoolVal(False, context)
        return
    variables = cut.cutpoint.variables
    for scalar, variable in zip(cut.scalars, variables, strict=False):
        yield from bounded(variable.term, *range_of(scalar, known))
    ghosts = variables[len(cut.scalars) :]
    for ghost in ghosts:
        yield from bounded(ghost.term, ghost.low, ghost.high)
    for array, element in zip(cut.arrays, ghosts[1:], strict=True):
        low, high = range_of(array, known)
        if (low, high) != (element.low, element.high):
            within = all_of(context, bounded(element.term, low, high))
            yield z3.Implies(ghosts[0].term <= indices_in_use(array)[1], within)
