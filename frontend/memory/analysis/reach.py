"""The locals of callers that a call of a closed procedure cannot reach, and so leaves alone.

A procedure shares with every caller all that any of its calls may touch. Without this frame
condition, each call would forget what is known of the objects that the other calls pass.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property

from absint.frontend.ir.expressions import Storage
from absint.frontend.ir.statements import Call
from absint.frontend.memory.analysis.facts import is_pointer
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.points_to import PointsTo
from absint.frontend.memory.analysis.regions import Region
from absint.frontend.order import postorder


class Reach:
    def __init__(self, analysis: PointsTo) -> None:
        self._analysis = analysis

    def untouched(self, caller: Activation, call: Call) -> set[Region]:
        pointers = filter(is_pointer, call.arguments)
        passed = (r for pointer in pointers for r in self._analysis.targets(caller, pointer))
        return self._private.difference(_closure(passed))

    @cached_property
    def _private(self) -> set[Region]:
        """The single automatic objects that only an argument can lead to."""
        analysis, tree = self._analysis, self._analysis.tree
        regions, recursive = analysis.regions.values(), tree.recursive_procedures()
        public = [region for region in regions if region.escaped or region.activation is None]
        for variable in filter(is_pointer, tree.program.globals):
            public += analysis.node(tree.start, variable).targets
        return {
            region
            for region in regions
            if region.storage is Storage.AUTOMATIC
            and not region.summary
            and region.activation
            and region.activation.root not in recursive
        }.difference(_closure(public))


def _closure(regions: Iterable[Region]) -> list[Region]:
    def pointees(region: Region) -> Iterator[Region]:
        return (target for node in region.pointers.values() for target in node.targets)

    return postorder(regions, pointees)
