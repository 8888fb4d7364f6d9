"""Abstract states. A place that a state leaves out has the range of its type."""

from collections.abc import Iterator
from itertools import compress
from operator import is_not

from absint.domains.values.intervals import Interval, hull
from absint.frontend.ir.operands import Place
from absint.frontend.passes.ranges.evaluation import range_of

State = dict[Place, Interval]
"""Where a state is optional, None stands for no execution."""


def differing(a: State, b: State) -> Iterator[Place]:
    """Places of `a` that may have another range in `b`. Most are shared, and skipped at C speed."""
    return compress(a, map(is_not, a.values(), map(b.get, a)))


def absorb(state: State, other: State) -> None:
    """Joins `other` into `state`."""
    for place in list(differing(state, other)):
        if (found := other.get(place)) is None:
            del state[place]
        else:
            state[place] = hull(state[place], found)


def join(a: State | None, b: State | None) -> State | None:
    """A new state."""
    if a is None:
        return None if b is None else dict(b)
    joined = dict(a)
    if b is not None:
        absorb(joined, b)
    return joined


def exceeding(state: State, bounds: State) -> list[Place]:
    """The places whose range in `state` is not within their range in `bounds`."""
    found = []
    for place in differing(bounds, state):
        (low, high), (least, most) = range_of(place, state), bounds[place]
        if low < least or high > most:
            found.append(place)
    return found


def send(pending: dict[int, State], label: int, state: State) -> None:
    """Adds one edge's state to those waiting at `label`, and takes it over."""
    if label in pending:
        absorb(pending[label], state)
    else:
        pending[label] = state
