"""Symbolic states, and how they merge where control flow joins.

Path conditions form a tree. A join looks only at what lies below the paths' common ancestor, so
`if (c) x = 1; else x = 2;` gives `ite(c, 1, 2)` and leaves the path condition as it found it.
"""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from absint.frontend.encode.expressions import Evaluator
from absint.frontend.encode.terms.graph import FALSE, TRUE, Formula, Graph
from absint.frontend.encode.values.arrays import Contents
from absint.frontend.encode.values.value import Facts, Value
from absint.frontend.ir.expressions import Array, Var

NAME_EVERY = 8  # z3 flattens nested conjunctions, which would be quadratic without names


@dataclass(frozen=True, eq=False, slots=True)
class Path:
    parent: "Path | None" = None
    condition: Formula = TRUE
    reach: Formula = TRUE  # all conditions from the root to here
    depth: int = 0

    def extended(self, graph: Graph, condition: Formula) -> "Path":
        if condition == TRUE:
            return self
        reach = graph.both(self.reach, condition)
        if self.depth % NAME_EVERY == NAME_EVERY - 1 and reach != FALSE:
            reach = graph.named(reach, "reach", "bool")
        return Path(self, condition, reach, self.depth + 1)


@dataclass(slots=True)
class State:
    """The states of one fragment exclude each other."""

    path: Path
    scalars: dict[Var, Value]
    contents: dict[Array, Contents]
    facts: Facts

    def copy(self) -> "State":
        return State(self.path, self.scalars.copy(), self.contents.copy(), self.facts.copy())

    def assume(self, graph: Graph, condition: Formula) -> None:
        if condition != TRUE:
            self.path = self.path.extended(graph, condition)
            self.facts.learn(graph, condition)

    def restrict(self, live: Container[Var | Array]) -> None:
        self.scalars = {var: value for var, value in self.scalars.items() if var in live}
        self.contents = {array: held for array, held in self.contents.items() if array in live}


class _Branch(NamedTuple):
    """A state, and its conditions below some point of the tree."""

    state: State
    first: Formula
    rest: Formula


def join(evaluator: Evaluator, states: Sequence[State], live: Container[Var | Array]) -> State:
    """Moves the deepest states up the tree, and merges those that meet."""
    if len(states) == 1:
        return states[0]
    graph = evaluator.graph
    levels: dict[int, dict[Path, _Branch]] = {}

    def arrive(path: Path, branch: _Branch) -> bool:
        level = levels.setdefault(path.depth, {})
        met = level.get(path)
        level[path] = _merge(evaluator, met, branch, live) if met else branch
        return met is not None

    apart = len(states) - sum(arrive(state.path, _Branch(state, TRUE, TRUE)) for state in states)
    depth = max(levels)
    while apart > 1:
        for path, (state, first, rest) in levels.pop(depth).items():
            assert path.parent is not None
            apart -= arrive(path.parent, _Branch(state, path.condition, graph.both(first, rest)))
        depth -= 1
    ((ancestor, (state, first, rest)),) = levels[depth].items()
    state.path = ancestor.extended(graph, graph.both(first, rest))
    return state


def _merge(
    evaluator: Evaluator, left: _Branch, right: _Branch, live: Container[Var | Array]
) -> _Branch:
    graph = evaluator.graph
    opposed = left.first == -right.first
    if opposed and TRUE in (left.rest, right.rest):
        plain, other = (left, right) if left.rest == TRUE else (right, left)
        reached = graph.either(plain.first, other.rest)
    else:
        reached = graph.either(*(graph.both(side.first, side.rest) for side in (left, right)))
    selector = left.first if opposed else graph.both(left.first, left.rest)
    return _Branch(_select(evaluator, selector, left.state, right.state, live), reached, TRUE)


def _select(
    evaluator: Evaluator, selector: Formula, left: State, right: State, live: Container[Var | Array]
) -> State:
    scalars = {var: value for var, value in left.scalars.items() if var in live}
    theirs = right.scalars
    for var in [var for var, value in scalars.items() if theirs[var] is not value]:
        then, otherwise = left.facts.narrow(scalars[var]), right.facts.narrow(theirs[var])
        scalars[var] = evaluator.arithmetic.choose(selector, then, otherwise)
    contents = {array: held for array, held in left.contents.items() if array in live}
    for array, held in contents.items():
        if right.contents[array] is not held:
            contents[array] = evaluator.arrays.choose(selector, held, right.contents[array])
    return State(left.path, scalars, contents, left.facts.hull(right.facts))
