"""Runs every execution of a program whose inputs have few values."""

from math import prod

from absint.cost.runs import Runs, Scores
from absint.frontend.ir.sites import Calls, CheckKind, InputKind, InputSite
from absint.frontend.ir.types import IntType, ScalarType
from absint.frontend.run import Ending, Outcome
from absint.work import Steps

_RUNS_PER_STEP = 64
_COMPLETE = (Ending.FINISHED, Ending.ASSUMPTION_FAILED, Ending.CHECK_FAILED)
_FREE = (InputKind.PARAMETER, InputKind.NONDET, InputKind.EXTERNAL, InputKind.GLOBAL)


class _InTurn:
    """The oracle that gives these values in turn, and then the least of each type."""

    def __init__(self, values: list[int]) -> None:
        self._values = iter(values)

    def choose(
        self, site: InputSite, calls: Calls, occurrence: int, type: ScalarType, offset: int | None
    ) -> tuple[int, int]:
        return next(self._values, type.low if isinstance(type, IntType) else 0), 1


def may_be_few(runs: Runs, most_runs: int) -> bool:
    return all(_types(run.outcome, most_runs) is not None for run in runs.front)


def all_scores(runs: Runs, most_runs: int, fuel: float) -> Steps[set[Scores] | None]:
    """Of the executions that count. None if they are too many, or if a run may stand for others."""
    found: set[Scores] = set()
    values: list[int] = []
    for count in range(most_runs):
        outcome, scores = runs.run(_InTurn(values), runs.fuel)
        types, fuel = _types(outcome, most_runs), fuel - outcome.fuel
        if types is None or fuel < 0 or (scores is None and runs.counts(outcome)):
            return None
        if scores is not None:
            found.add(scores)
        values = [choice.value for choice in outcome.choices]
        while values and values[-1] == types[len(values) - 1].high:
            values.pop()
        if not values:
            return found
        values[-1] += 1
        if count % _RUNS_PER_STEP == 0:
            yield
    return None


def _types(outcome: Outcome, most_runs: int) -> list[IntType] | None:
    """Of the inputs, if those decide the whole execution and have few enough values together."""
    is_unsupported = outcome.site is not None and outcome.site.kind is CheckKind.UNSUPPORTED
    is_open = outcome.partial or outcome.orders or outcome.undecided or is_unsupported
    types = [
        c.type for c in outcome.choices if isinstance(c.type, IntType) and c.site.kind in _FREE
    ]
    if is_open or outcome.ending not in _COMPLETE or len(types) < len(outcome.choices):
        return None
    is_small = len(types) <= most_runs.bit_length()
    return types if is_small and prod(1 << type.bits for type in types) <= most_runs else None
