"""The techniques for C: the portfolio on a slice, and on unrolled and inlined variants of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from absint.analysis.variants import STATEMENTS_PER_UNIT, Variants, size
from absint.frontend.graphs import on_cycles
from absint.frontend.passes import Simplified
from absint.frontend.passes.flow.access import invoked
from absint.frontend.system import NEWEST
from absint.portfolio.domains import ARRAYS, BLOCKS, GUARDS
from absint.portfolio.portfolio import Portfolio
from absint.portfolio.prover import Prover
from absint.proof.table import CheckTable
from absint.search import bounded_search
from absint.work import Steps, Task

SHORT_UNROLLING = 3_000  # statements
LONG_UNROLLING = 30_000
UNROLLING_SHARE = 0.3
CHEAP_UNROLLING_SHARE = 1
LIKELY_UNROLLING_SHARE = 3
RECURSION_DEPTHS = {2: 1_000, 8: 3_000, 32: 10_000}  # and the statements that each may take
WORK_PER_DEPTH = 500
WORK_WITHOUT_FLOATS = 1_000
SIMILAR_SIZE = 2
LARGE_SLICE = 500  # statements
BLOCKS_SHARE = 4


def _width(prover: Prover) -> int:
    return sum(len(cutpoint.variables) + 1 for cutpoint in prover.system.cutpoints)


def _cost(simplified: Simplified, budget: int) -> float:
    """The work to expect of an unrolling, which seldom uses all of its budget."""
    return (budget / 4 + size(simplified.program)) / STATEMENTS_PER_UNIT


@dataclass(frozen=True)
class Techniques:
    portfolio: Portfolio
    variants: Variants
    table: CheckTable

    def start(self, describers: list[Prover], whole: Callable[[], Prover]) -> Steps[None]:
        """Slices the program, and gives each technique that applies its share of the work.

        `whole` gives the prover of the program with nothing sliced away.
        """
        portfolio, sliced = self.portfolio, self.variants.sliced()
        if automatic := portfolio.selection.automatic:
            self.table.prove(self.table.open.keys() - sliced.open_checks.keys(), "ranges")
        yield
        if automatic:
            yield from self._prove_without_floats(sliced)
        prover = self._prover(sliced)
        if (
            describers
            and size(self.variants.base.program) <= SIMILAR_SIZE * size(sliced.program)
            and _width(describers[0]) <= _width(prover)
        ):
            prover = describers[0]  # the slice saves nothing, and this one has made a start
        elif automatic:
            describers.append(prover)
        if automatic:
            portfolio.add_proofs(prover)
            variables = (v for cutpoint in prover.system.cutpoints for v in cutpoint.variables)
            if any(NEWEST in variable.name for variable in variables):
                portfolio.add_finite(BLOCKS.name, portfolio.refine(prover, [BLOCKS]), BLOCKS_SHARE)
            # In a large program, one round of a fixpoint costs more than a short unrolling.
            delay = 0 if size(sliced.program) > LARGE_SLICE else _cost(sliced, SHORT_UNROLLING)
            steps = self._unroll(sliced, SHORT_UNROLLING)
            portfolio.add_finite("unrolling", steps, UNROLLING_SHARE, delay)
        portfolio.add_refutations(prover, 0.5, whole)
        if on_cycles({name: invoked(p) for name, p in sliced.program.procedures.items()}):
            portfolio.add_finite("bounded recursion", self._deepen(), 0.5)

    def _prover(self, simplified: Simplified) -> Prover:
        system = self.variants.system(simplified)
        return Prover(system, self.table, self.portfolio.meter, self.variants.templates)

    def _prove_without_floats(self, sliced: Simplified) -> Steps[None]:
        """A floating test often guards a check that holds either way, and floats are costly."""
        if self.table.open and (coarse := self.variants.without_floats(sliced)):
            portfolio = self.portfolio
            domains = portfolio.selection.among([GUARDS])
            task = Task("guards", portfolio.refine(self._prover(coarse), domains, "guards"))
            yield from task.advance(portfolio.meter, WORK_WITHOUT_FLOATS)

    def _unroll(self, sliced: Simplified, budget: int) -> Steps[None]:
        yield  # the work comes last, so that the task does not wait for another turn to end
        unrolled, attempt = self.variants.unrolled(sliced, budget)
        if budget < LONG_UNROLLING and attempt.work > budget:
            # Loops with known counts that did not fit make the long one the likeliest proof.
            is_likely = attempt.wants_more and size(sliced.program) > LARGE_SLICE
            share = LIKELY_UNROLLING_SHARE if is_likely else UNROLLING_SHARE
            steps = self._unroll(sliced, LONG_UNROLLING)
            self.portfolio.add_finite("unrolling", steps, share, _cost(sliced, LONG_UNROLLING))
        if unrolled is not None:
            self.table.prove(self.table.open.keys() - unrolled.open_checks.keys(), "unrolling")
            # If it has hardly grown, its fixpoints cost no more than the slice's.
            is_cheap = size(unrolled.program) <= SIMILAR_SIZE * size(sliced.program)
            share = CHEAP_UNROLLING_SHARE if is_cheap else UNROLLING_SHARE
            steps, delay = self._refine_unrolled(unrolled), _cost(unrolled, 0)
            self.portfolio.add_finite("unrolling", steps, share, delay)

    def _refine_unrolled(self, unrolled: Simplified) -> Steps[None]:
        domains = [replace(domain, name="unrolling") for domain in (GUARDS, ARRAYS)]
        yield from self.portfolio.refine(self._prover(unrolled), domains, "unrolling")

    def _deepen(self) -> Steps[None]:
        """Searches with ever more calls inlined, as a summary gives no inputs to replay."""
        portfolio, name = self.portfolio, "bounded recursion"
        for depth, budget in RECURSION_DEPTHS.items():
            deepened = self.variants.deepened(depth, budget)
            yield
            task = Task(name, portfolio.search(name, bounded_search, self._prover(deepened)))
            yield from task.advance(portfolio.meter, WORK_PER_DEPTH + size(deepened.program))
