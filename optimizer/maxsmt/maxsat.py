"""The MaxSAT solver that lemma lifting needs, and python-sat's RC2 as one."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

_SLICE = 2000


class MaxSatSolver(Protocol):
    def __call__(
        self,
        hard: Sequence[Sequence[int]],
        weights: Mapping[int, int],
        check_time: Callable[[], None],
    ) -> set[int]:
        """The heaviest set of the weighted variables that can be true. `hard` has a model.

        `check_time` raises when the search must stop.
        """


def rc2(
    hard: Sequence[Sequence[int]], weights: Mapping[int, int], check_time: Callable[[], None]
) -> set[int]:
    formula = WCNF()
    formula.hard = [list(clause) for clause in hard]
    formula.nv = max((abs(literal) for clause in hard for literal in clause), default=0)
    for variable, weight in weights.items():
        formula.append([variable], weight=weight)
    with _Stoppable(formula, check_time) as solver:
        model = solver.compute()
    return weights.keys() - {-literal for literal in model}


class _Stoppable(RC2Stratified):  # type: ignore[misc]
    """Makes its SAT calls in slices of conflicts, and looks at the clock between them."""

    def __init__(self, formula: WCNF, check_time: Callable[[], None]) -> None:
        # Clustering averages the weights as floats, which must not overflow.
        strata = "cluster" if formula.topw < 2**500 else "basic"
        super().__init__(formula, blo=strata, exhaust=True, minz=True)
        self._check_time = check_time
        self._minimising = False

    def minimize_core(self) -> None:
        self._minimising = True
        super().minimize_core()
        self._minimising = False

    def _call_oracle(self, assumptions: Sequence[int] = (), **_: object) -> bool | None:
        while True:
            self._check_time()
            self.oracle.conf_budget(_SLICE)
            # Expecting an interrupt keeps python-sat from taking over Ctrl-C.
            answer: bool | None = self.oracle.solve_limited(assumptions, expect_interrupt=True)
            if answer is not None or self._minimising:
                return answer
