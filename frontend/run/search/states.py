"""Finds the inputs that lead to new control states, which branch coverage cannot tell apart."""

from collections.abc import Container
from itertools import compress
from random import Random

from absint.frontend.ir.expressions import Var
from absint.frontend.ir.sites import Calls, InputSite
from absint.frontend.ir.types import IntType, ScalarType
from absint.frontend.run.outcome import Outcome
from absint.frontend.run.search.genes import Gene, genes_of
from absint.frontend.run.state.inputs import Oracle
from absint.frontend.run.state.script import Script
from absint.frontend.run.translate.unit import Head, Unit

MAX_STATES = 20_000
WATCHED_INPUTS = 400
KEPT_PER_RUN = 4


class Frontier:
    """An oracle that watches another. At the first input after each loop head, it notes the state.

    A state is the values of the live integer variables that are not computed from inputs.
    """

    def __init__(self, unit: Unit, data: Container[object]) -> None:
        self._data = data
        self._namespace = unit.symbols.namespace
        self._globals = [n for n, v in unit.symbols.global_names.items() if self._is_control(v)]
        self._selectors: dict[Head, list[bool]] = {}
        self._seen: set[int] = set()
        self._prefixes: list[tuple[list[Gene], int]] = []
        self._tries: list[int] = []
        self.watch(Script(()))

    def __bool__(self) -> bool:
        return bool(self._prefixes)

    def watch(self, oracle: Oracle) -> None:
        self._oracle = oracle
        self._asked = 0
        self._fresh: list[int] = []  # how many choices lead to each new state
        self._namespace["position"] = None

    def learn(self, outcome: Outcome) -> None:
        if fresh := self._fresh[:KEPT_PER_RUN]:
            genes = genes_of(outcome.choices[: fresh[-1]])
            self._prefixes += [(genes, length) for length in fresh]
            self._tries += [0] * len(fresh)

    def pick(self, random: Random) -> list[Gene]:
        """Inputs that reach a state, preferring one that has seldom been continued."""
        count = len(self._prefixes)
        candidates = (count - 1 - int(count * random.random() ** 2) for _ in range(4))
        index = min(candidates, key=self._tries.__getitem__)
        self._tries[index] += 1
        genes, length = self._prefixes[index]
        return genes[:length]

    def choose(
        self, site: InputSite, calls: Calls, occurrence: int, type: ScalarType, offset: int | None
    ) -> tuple[int, int]:
        if position := self._namespace["position"]:
            self._namespace["position"] = None
            if self._asked < WATCHED_INPUTS and len(self._fresh) < KEPT_PER_RUN:
                self._note(*position)
        self._asked += 1
        return self._oracle.choose(site, calls, occurrence, type, offset)

    def _is_control(self, variable: Var) -> bool:
        return isinstance(variable.type, IntType) and variable not in self._data

    def _note(self, head: Head, live: tuple[object, ...]) -> None:
        if head not in self._selectors:
            self._selectors[head] = list(map(self._is_control, head.live))
        values = (*compress(live, self._selectors[head]), *map(self._namespace.get, self._globals))
        state = hash((head.label, *(value for value in values if isinstance(value, int))))
        if state not in self._seen and len(self._seen) < MAX_STATES:
            self._seen.add(state)
            self._fresh.append(self._asked)
