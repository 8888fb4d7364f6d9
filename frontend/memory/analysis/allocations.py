"""Finds the allocation sites that run repeatedly but whose objects are never in reach together.

If no pointer to the last object is left when the next is allocated, one exact region can stand for
each in turn. This is the simplest case of recency (Balakrishnan and Reps, SAS 2006).
"""

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import Var
from absint.frontend.memory.analysis.facts import is_pointer
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.points_to import PointsTo
from absint.frontend.memory.analysis.regions import Region


def make_exact(analysis: PointsTo) -> None:
    """Clears `summary` of the regions of those sites."""
    leaked = analysis.leaked()
    for task in analysis.tasks:
        if isinstance(task.statement, s.Allocate):
            region = analysis.region(task.activation, task.statement.object)
            if region.summary and region not in leaked:
                region.summary = _is_held(analysis, region, task.activation, task.statement)


def _is_held(analysis: PointsTo, region: Region, here: Activation, site: s.Allocate) -> bool:
    """Whether a variable of this activation or of a caller may point into it across the site."""
    return any(region in analysis.node(*each).targets for each in held_across(here, site))


def held_across(here: Activation, site: s.Allocate) -> list[tuple[Activation, Var]]:
    """The pointer variables of this activation and its callers that are live across the site."""
    running = [*(each.call for each in here.chain[1:]), site]
    return [
        (activation, variable)
        for activation, statement in zip(here.chain, running, strict=True)
        for variable in activation.facts.surviving.get(
            id(statement), activation.function.parameters
        )
        if is_pointer(variable)
    ]
