"""Linear and mixed-integer programs that stand alone, with no formula behind them."""

from collections.abc import Container, Sequence

from absint.optimizer.deadline import Deadline, Interrupted
from absint.optimizer.lp.delta import BOTTOM, TOP, Delta
from absint.optimizer.lp.polyhedron import Polyhedron
from absint.optimizer.lp.presolve import Empty
from absint.optimizer.rationals import fraction
from absint.optimizer.results import INFINITY, Optimum, Statistics, Status, Value
from absint.optimizer.rows import Linear, Row


def maximize(
    rows: Sequence[Row],
    forms: Sequence[Linear],
    integers: Container[int] = frozenset(),
    deadline: Deadline | None = None,
    *,
    nodes: int = 200,
    statistics: Statistics | None = None,
) -> list[Optimum]:
    """The maximum of each form over `rows`, whose variable ids are not negative.

    A form whose branch and bound needs more than `nodes` comes back interrupted, with bounds.
    """
    results: list[Optimum] = []
    try:
        polyhedron = Polyhedron(
            rows,
            integers.__contains__,
            None,
            nodes,
            statistics or Statistics(),
            deadline or Deadline(),
        )
        for form in forms:
            maximum = polyhedron.maximize(form)
            assert maximum is not None
            status = status_of(maximum.value, maximum.value == maximum.ceiling)
            lower, upper = value_of(maximum.value), value_of(maximum.ceiling)
            results.append(
                Optimum(status, None if maximum.value is BOTTOM else lower, lower, upper)
            )
    except Empty:
        return [Optimum(Status.INFEASIBLE, None, -INFINITY, -INFINITY)] * len(forms)
    except Interrupted:
        results += [Optimum(Status.INTERRUPTED)] * (len(forms) - len(results))
    return results


def value_of(number: Delta) -> Value:
    if number is TOP or number is BOTTOM:
        return INFINITY if number is TOP else -INFINITY
    c, k = number
    return Value(0, fraction(c), (k > 0) - (k < 0))


def status_of(best: Delta, proved: bool) -> Status:
    """The status of a maximisation that found `best`."""
    if not proved:
        return Status.INTERRUPTED
    if best is TOP or best is BOTTOM:
        return Status.UNBOUNDED if best is TOP else Status.INFEASIBLE
    return Status.APPROACHED if best[1] else Status.ATTAINED
