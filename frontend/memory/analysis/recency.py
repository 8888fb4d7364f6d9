"""Keeps the newest objects of an allocation site exact (Balakrishnan and Reps, SAS 2006).

The site's own region becomes the summary of all older objects. A site whose size varies gets two
exact regions, since a growing buffer needs the old block and the new one at once.
"""

from collections import Counter
from dataclasses import replace

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import Storage
from absint.frontend.ir.walk import subexpressions
from absint.frontend.memory.analysis.facts import is_pointer
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.points_to import PointsTo
from absint.frontend.memory.analysis.regions import Region, Task
from absint.frontend.system import NEWEST
from absint.optimizer.deadline import Deadline

_MOST_SITES = 8


class Recency:
    """Adds the exact regions to a finished points-to analysis.

    Only sites of the start procedure have them: elsewhere, waiting callers hold pointers too.
    """

    def __init__(self, analysis: PointsTo, deadline: Deadline) -> None:
        self.older: dict[Region, Region] = {}
        """For each exact region, the summary that its object joins when it is needed again."""
        self._allocations: dict[tuple[Activation, int], list[s.Allocate]] = {}
        sites = [
            (task, task.statement, analysis.region(task.activation, task.statement.object))
            for task in analysis.tasks
            if isinstance(task.statement, s.Allocate)
            and task.statement.object.storage is Storage.HEAP
            and task.activation.root is analysis.tree.start
            and not any(map(is_pointer, subexpressions(task.statement.size)))  # read after ageing
        ]
        statements = Counter(region for *_, region in sites)
        sites = [s for s in sites if s[2].summary and not s[2].escaped and statements[s[2]] == 1]
        sites.sort(key=lambda site: site[2].size is not None)
        for task, allocation, region in sites[:_MOST_SITES]:
            here, subject = task.activation, allocation.object
            twins = self._allocations[here, id(allocation)] = [
                replace(allocation, object=replace(subject, name=f"{subject.name}{NEWEST}{index}"))
                for index in range(2 if region.size is None else 1)
            ]
            for twin in twins:
                self.older[analysis.region(here, twin.object)] = region
                analysis.tasks.append(added := Task(here, twin, task.looping))
                analysis.contents.queue.append(added)
        if self.older:
            analysis.solve(deadline)
        for region in self.older:
            region.summary = False

    def allocations(self, activation: Activation, statement: s.Statement) -> list[s.Allocate]:
        """The statement again for each exact region of its site, if it has any."""
        return self._allocations.get((activation, id(statement)), [])
