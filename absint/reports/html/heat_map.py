"""The page of a cost analysis: bounds, loop bounds, and the cost of each line in an execution."""

from collections import Counter, defaultdict
from typing import Any

from absint.cost.results import CostAnalysis, Execution
from absint.reports.cost import amounts, headline
from absint.reports.html.page import Sources, fill


def render(analysis: CostAnalysis) -> str:
    sources = Sources(analysis.files)
    views = [(c.resource, c.resource, c.execution) for c in analysis.costs if c.execution]
    views += [
        (f"{resource} at {amounts(execution.costs)}", resource, execution)
        for execution in analysis.front
        for resource in execution.costs
    ]
    loops_at = defaultdict(list)
    for loop in analysis.loops:
        loops_at[sources.anchor(loop.file, loop.line)].append(loop)
    data = {
        "traces": [sources.trace(e.trace) | {"title": _title(e)} for _, _, e in views],
        "heat": [_heat(title, resource, e, sources) for title, resource, e in views],
    }
    return fill(
        "cost.html",
        ("trace.js", "heat.js"),
        analysis=analysis,
        files=sources.files,
        loops_at=dict(loops_at),
        data=data,
    )


def _title(execution: Execution) -> str:
    ending = f"; violates: {execution.violation}" if execution.violation else ""
    return headline(execution) + ending


def _heat(title: str, resource: str, execution: Execution, sources: Sources) -> dict[str, Any]:
    by_line: Counter[str] = Counter()
    for line in execution.lines:
        by_line[sources.anchor(line.file, line.line)] += line.costs.get(resource, 0)
    by_function = {name: costs.get(resource, 0) for name, costs in execution.functions.items()}
    return {"title": title, "lines": _shares(by_line), "functions": _shares(by_function)}


def _shares(costs: dict[str, int]) -> list[tuple[str, str, float]]:
    """Costliest first: a name, its exact cost as text, and its size relative to the costliest."""
    rows = sorted((row for row in costs.items() if row[1]), key=lambda row: -abs(row[1]))
    return [(name, str(cost), round(abs(cost) / abs(rows[0][1]), 4)) for name, cost in rows]
