"""Finds the pointers that may outlive the automatic object that they point into.

When such an object ends, the flat program redirects them to one `expired` region, so a later
instance of the object is never mistaken for the old one. A pointer that cannot outlive its target
never has that region among its targets, and needs no check.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from absint.frontend.graphs import reachable
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.memory.analysis.facts import is_pointer
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.points_to import PointsTo
from absint.frontend.memory.analysis.regions import Kind, Node, Region
from absint.optimizer.deadline import Deadline


@dataclass(slots=True)
class Ending:
    """The regions that end at one statement, and what may still point into them."""

    regions: list[Region]
    variables: dict[e.Var, None] = field(default_factory=dict)
    memory: dict[Region, None] = field(default_factory=dict)


class Lifetimes:
    """Adds `expired` to the targets of a finished points-to analysis."""

    def __init__(self, analysis: PointsTo, deadline: Deadline) -> None:
        self.expired = Region(Kind.EXPIRED, "expired", analysis.new_number(), summary=True)
        self.escaped_ends = False  # whether a foreign pointer may lead to an object that has ended
        self._analysis = analysis
        self._endings: dict[tuple[Activation, int], Ending] = {}
        self._outlived: dict[Region, dict[Region, None]] = defaultdict(dict)
        self._ended_by_block: set[Region] = set()
        self._holders = _holders(analysis)
        self._callers = analysis.tree.callers()
        self._suspended: dict[Activation, set[Activation]] = {}
        for task in analysis.tasks:
            deadline.poll()
            here, statement = task.activation, task.statement
            if isinstance(statement, s.Expire):
                self._ended_by_block.update(self._end(here, statement, statement.objects))
            elif isinstance(statement, s.Return) and not self._returns_last(here):
                self._end(here, statement, here.function.objects)
        analysis.propagate(deadline)

    def ending(self, activation: Activation, statement: s.Expire | s.Return) -> Ending | None:
        return self._endings.get((activation, id(statement)))

    def may_have_ended(self, holder: Region, reader: Activation) -> list[Region]:
        """The regions that a pointer in `holder` may have outlived, when `reader` loads it."""
        return [
            region
            for region in self._outlived.get(holder, ())
            if region in self._ended_by_block
            or not (region.activation in reader.chain and not region.activation.repeated)
        ]

    def _returns_last(self, activation: Activation) -> bool:
        start = self._analysis.tree.start
        return activation is start or (
            activation.parent is start
            and activation.call is start.facts.calls[-1]
            and not activation.repeated
        )

    def _end(
        self, here: Activation, statement: s.Expire | s.Return, objects: tuple[e.Object, ...]
    ) -> list[Region]:
        analysis = self._analysis
        regions = [region for each in objects if (region := analysis.regions.get((here, each)))]
        if not regions:
            return regions
        self._endings[here, id(statement)] = ending = Ending(regions)
        ended = set(regions)
        if isinstance(statement, s.Return):
            self._outlive(analysis.node(here, None), regions)
        for variable in here.facts.surviving.get(id(statement), ()):
            if self._outlive(analysis.node(here, variable), regions):
                ending.variables[variable] = None
        for region in regions:
            self.escaped_ends |= region.escaped
            for holder, node in self._holders.get(region, ()):
                if isinstance(holder, e.Var):
                    ending.variables[holder] = None
                elif self._survives(holder, here, ended):
                    ending.memory[holder] = self._outlived[holder][region] = None
                else:
                    continue
                self._outlive(node, [region])
        return regions

    def _outlive(self, node: Node, regions: list[Region]) -> bool:
        spans = [node.targets[region] for region in regions if region in node.targets]
        for span in spans:
            self._analysis.contents.add(node, {self.expired: span})
        return bool(spans)

    def _survives(self, holder: Region, here: Activation, ended: set[Region]) -> bool:
        """Whether some object of `holder` may still exist once `here` has ended those regions."""
        home = holder.activation
        if home is None or holder.storage is not e.Storage.AUTOMATIC:
            return True
        if home in here.chain and holder not in ended:
            return True
        return (holder.summary or home.root is not here.root) and home in self._waiting(here.root)

    def _waiting(self, procedure: Activation) -> set[Activation]:
        """The activations that may be waiting for a run of this procedure to return."""
        if procedure not in self._suspended:
            invokers = {p: [each.root for each in some] for p, some in self._callers.items()}
            above = reachable(invokers, [procedure])
            callers = (caller for callee in above for caller in self._callers[callee])
            self._suspended[procedure] = {each for caller in callers for each in caller.chain}
        return self._suspended[procedure]


def _holders(analysis: PointsTo) -> dict[Region, list[tuple[e.Var | Region, Node]]]:
    """The global variables and the memory that may point into each automatic region."""
    start = analysis.tree.start
    nodes: list[tuple[e.Var | Region, Node]] = [
        (variable, analysis.node(start, variable))
        for variable in filter(is_pointer, analysis.program.globals)
    ]
    nodes += [(r, node) for r in analysis.regions.values() for node in r.pointers.values()]
    holders = defaultdict(list)
    for holder, node in nodes:
        for target in node.targets:
            if target.storage is e.Storage.AUTOMATIC:
                holders[target].append((holder, node))
    return holders
