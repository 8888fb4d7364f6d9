"""A cost analysis as text and as JSON. docs/cost.md lists the fields."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from absint.cost.results import Cost, CostAnalysis, Execution
from absint.reports.json import trace_document
from absint.reports.text import notes, paragraphs, trace_lines

_MOST_ROWS = 10
_UNDEFINED = "cost only what the cost model says"
_BUDGET = {True: "proved to hold", False: "exceeded", None: "not decided"}


def as_json(analysis: CostAnalysis, statistics: bool = False) -> str:
    return json.dumps(_document(analysis, statistics), indent=2) + "\n"


def _document(analysis: CostAnalysis, statistics: bool) -> dict[str, Any]:
    fields = "upper lower exact files entry best peak order front_complete budget within_budget"
    fields += " reasons assumptions undefined_functions interrupted"
    document = {name: getattr(analysis, name) for name in fields.split()}
    document["loops"] = [asdict(loop) for loop in analysis.loops]
    document["resources"] = [_cost(cost) for cost in analysis.costs]
    document["front"] = [_execution(execution) for execution in analysis.front]
    if statistics:
        document["statistics"] = asdict(analysis.statistics)
    if analysis.handlers:
        document["handlers"] = [_document(each, statistics) for each in analysis.handlers]
    return document


def _cost(cost: Cost) -> dict[str, Any]:
    fields = {name: getattr(cost, name) for name in ("upper", "lower", "exact", "formula")}
    return {
        "name": cost.resource,
        **fields,
        "execution": cost.execution and _execution(cost.execution),
    }


def _execution(execution: Execution) -> dict[str, Any]:
    return {
        "costs": execution.costs,
        "finished": execution.finished,
        "violation": execution.violation,
        **trace_document(execution.trace),
        "functions": execution.functions,
        "lines": [asdict(line) for line in execution.lines],
    }


def as_text(analysis: CostAnalysis) -> str:
    assumed = (text for each in (analysis, *analysis.handlers) for text in each.assumptions)
    basis = notes(analysis.undefined_functions, _UNDEFINED, tuple(dict.fromkeys(assumed)))
    handlers = [_handler(each) for each in analysis.handlers]
    return paragraphs(
        [_loops(analysis), _executions(analysis), basis, *handlers, _summary(analysis)]
    )


def _handler(analysis: CostAnalysis) -> Iterator[str]:
    yield f"one run of the handler {analysis.entry}:"
    yield from (f"    {line}" for line in (*_loops(analysis), *_summary(analysis)))


def _loops(analysis: CostAnalysis) -> Iterator[str]:
    for loop in analysis.loops:
        if loop.bound is None:
            claim = "no known bound"
        else:
            claim = f"at most {loop.bound} iteration{'' if loop.bound == 1 else 's'}"
            claim += f", and at most {loop.formula}" if loop.formula else ""
            claim += " (annotated)" if loop.annotated else ""
        yield f"{loop.file}:{loop.line}: loop in {loop.function}: {claim}"


def _executions(analysis: CostAnalysis) -> Iterator[str]:
    shown: list[Execution] = []
    for execution in analysis.front or [cost.execution for cost in analysis.costs]:
        if execution is not None and execution not in shown:
            shown.append(execution)
            yield headline(execution)
            yield from (f"    {line}" for line in _details(execution))


def headline(execution: Execution) -> str:
    what = "execution" if execution.finished else "start of an execution"
    return f"{what} with {amounts(execution.costs)}"


def _details(execution: Execution) -> Iterator[str]:
    lines = list(trace_lines(execution.trace))
    yield from lines if execution.trace.steps else (*lines[:-1], "trace: too long to record")
    if execution.violation:
        yield f"violates: {execution.violation}"
    yield from _table("function", execution.functions)
    by_line: dict[str, Mapping[str, int]] = {
        f"{each.file}:{each.line} in {each.function}": each.costs for each in execution.lines
    }
    yield from _table("line", by_line)


def _table(what: str, rows: Mapping[str, Mapping[str, int]]) -> Iterator[str]:
    if rows:
        yield f"by {what}:"
    costliest = sorted(rows.items(), key=lambda row: [-abs(cost) for cost in row[1].values()])
    yield from (f"  {name}: {amounts(costs)}" for name, costs in costliest[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        yield f"  ... and {len(rows) - _MOST_ROWS} more, which --format json has"


def amounts(costs: Mapping[str, int]) -> str:
    return ", ".join(f"{name} = {cost}" for name, cost in costs.items())


def _summary(analysis: CostAnalysis) -> Iterator[str]:
    yield from analysis.reasons
    if analysis.order == "pareto":
        state = "complete" if analysis.front_complete else "perhaps incomplete"
        yield f"Pareto front, {state}:"
        yield from (f"    {amounts(execution.costs)}" for execution in analysis.front)
    case = ("best" if analysis.best else "worst") + (" peak" if analysis.peak else " case")
    for index, cost in enumerate(analysis.costs):
        if cost.formula:
            yield f"{cost.resource} <= {cost.formula}"
        upper, lower = ("none" if n is None else n for n in (cost.upper, cost.lower))
        prefix = "then " if index and analysis.order == "lexicographic" else ""
        yield (
            f"{prefix}{case} of {cost.resource}: upper {upper}, lower {lower}"
            + ", exact" * cost.exact
        )
    if analysis.budget is not None:
        yield f"budget of {analysis.budget}: {_BUDGET[analysis.within_budget]}"
