"""Core-guided search with z3 as its oracle.

This is the algorithm OLL with stratification, hardening and delayed sums, and a model-improving
search on the reformulated cost once the bounds are close (core boosting).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import z3
from pysat.card import ITotalizer

from absint.optimizer.maxsmt.instance import Instance
from absint.optimizer.terms.values import holds

_STRATUM_RATIO = 3
_MINIMISING_CONFLICTS = 100
_LARGEST_MINIMISED = 200
# Each core is harder than the last and gains less. One refutation closes this share of the cost.
_CLOSING_SHARE = 7
_LARGEST_CLOSING_GAP = 2**20


@dataclass(eq=False)
class _Sum:
    """A core, in which one literal is false for sure. Each further one costs `weight`."""

    core: list[int]
    weight: int
    size: int
    """The soft constraints below it."""
    allowed: int = 0
    last: int = 0
    """The literal "at most `allowed` are false", which is the weakest one so far."""
    counter: ITotalizer | None = None


def minimize(instance: Instance, hard: Sequence[z3.BoolRef]) -> None:
    if instance.start(hard):
        _Search(instance).run()


class _Search:
    """The core-guided search.

    A model that beats the best costs at least `lower` and the weights of its false literals.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._weights = dict(instance.weights)
        self._sums: dict[int, _Sum] = {}
        self._delayed: list[_Sum] = []

    def run(self) -> None:
        instance = self._instance
        stratum = max(self._weights.values(), default=0) // _STRATUM_RATIO
        while instance.lower < instance.upper:
            if not instance.check(
                self._ranked([x for x, w in self._weights.items() if w >= stratum])
            ):
                self._relax(self._minimised(instance.core()))
                continue
            instance.record()
            if not self._extend_sums():
                lighter = [weight for weight in self._weights.values() if weight < stratum]
                stratum = min(max(lighter, default=0), stratum // _STRATUM_RATIO)
            gap = instance.upper - instance.lower
            if 0 < gap <= min(instance.upper // _CLOSING_SHARE, _LARGEST_CLOSING_GAP):
                self._close()
            self._harden()

    def _ranked(self, literals: list[int]) -> list[int]:
        """Small sums first: cores over them stay local, and later proofs stay short."""
        return sorted(literals, key=lambda x: (self._size(x), -self._weights[x]))

    def _size(self, literal: int) -> int:
        return self._sums[literal].size if literal in self._sums else 1

    def _minimised(self, core: list[int]) -> list[int]:
        if len(core) > _LARGEST_MINIMISED:
            return core
        needed: list[int] = []
        rest = self._ranked(core)
        while rest:
            doubtful = rest.pop()
            if self._instance.attempt(needed + rest, _MINIMISING_CONFLICTS) is False:
                smaller = set(self._instance.core())
                rest = [literal for literal in rest if literal in smaller]
            else:
                needed.append(doubtful)
        return needed

    def _relax(self, core: list[int]) -> None:
        instance = self._instance
        if not core:  # Hardening has left no model, so none beats the best.
            instance.lower = instance.upper
            return
        weight = min(self._weights[literal] for literal in core)
        instance.lower = min(instance.lower + weight, instance.upper)
        instance.add_clause(-literal for literal in core)
        for literal in core:
            self._weights[literal] -= weight
            if not self._weights[literal]:
                del self._weights[literal]
            if (total := self._sums.get(literal)) and total.last == literal:
                self._delay(total)
        self._delay(_Sum(core, weight, sum(map(self._size, core))))

    def _delay(self, total: _Sum) -> None:
        total.last = 0
        if total.allowed + 1 < len(total.core):
            self._delayed.append(total)

    def _extend_sums(self) -> bool:
        """Put a price on one more false literal in each delayed sum. Tells if there was any."""
        instance, delayed, self._delayed = self._instance, self._delayed, []
        for total in delayed:
            instance.backend.check_time()
            total.allowed += 1
            known = len(total.counter.cnf.clauses) if total.counter else 0
            if total.counter is None:
                false = [-literal for literal in total.core]
                total.counter = ITotalizer(false, total.allowed, instance.variables)
            else:
                total.counter.increase(total.allowed, instance.variables)
            instance.variables = max(instance.variables, total.counter.top_id)
            for clause in total.counter.cnf.clauses[known:]:
                instance.add_clause(clause)
            total.last = -total.counter.rhs[total.allowed]
            self._weights[total.last], self._sums[total.last] = total.weight, total
        return bool(delayed)

    def _harden(self) -> None:
        gap = self._instance.upper - self._instance.lower
        for literal in [x for x, weight in self._weights.items() if weight >= gap]:
            self._instance.add_clause([literal])
            del self._weights[literal]

    def _close(self) -> None:
        instance = self._instance
        while instance.lower < instance.upper:
            self._harden()
            if self._weights:
                instance.limit_cost(self._weights, instance.upper - instance.lower - 1)
            if not instance.check([]):
                instance.lower = instance.upper
                return
            model = instance.record()
            for literal, total in self._sums.items():
                if total.last == literal and not holds(model, instance.term(literal)):
                    self._delay(total)
            self._extend_sums()
