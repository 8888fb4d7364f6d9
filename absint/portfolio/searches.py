"""Searches over paths that lean on the invariants of a prover."""

from collections.abc import Callable, Collection, Iterator

from absint.frontend.ir.sites import CheckSite
from absint.frontend.system import TransitionSystem
from absint.portfolio.prover import Prover
from absint.proof.evidence import Argument, Evidence
from absint.search import Candidate, Proof, k_induction
from absint.search.preparation import Invariants
from absint.work import Meter, Steps, Task

FIRST_PATIENCE = 150
"""The work after which a search starts anew if the invariants have improved. It then doubles."""

Search = Callable[
    [TransitionSystem, Collection[CheckSite], Invariants, Meter], Iterator[Candidate | Proof | None]
]


def restarting(
    name: str, start: Callable[[], Steps[None]], prover: Prover, meter: Meter
) -> Steps[None]:
    """Starts the search again whenever it has had a fair try and the invariants are better."""
    patience = FIRST_PATIENCE
    while True:
        facts = prover.facts
        task = Task(name, start())
        while not task.finished and (prover.facts is facts or task.spent < patience):
            task.step(meter)
            yield
        if task.finished:
            return
        patience *= 2


def evidence(search: Search, prover: Prover, proof: Proof) -> Evidence:
    argument = Argument.INDUCTION if search is k_induction else Argument.UNROLLING
    return Evidence(prover, argument, proof.depth)
