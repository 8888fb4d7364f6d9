"""Loop bounds from template invariants that relate each loop's counter to its variables."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace

from absint.cost.program.instrument import GHOST
from absint.cost.program.probes import Probe, with_probes
from absint.frontend.encode import encode
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import FlatProgram
from absint.frontend.ir.sites import CheckKind, CheckSite, InputKind, InputSite, Loop
from absint.frontend.passes import simplify
from absint.optimizer import Maximize, Status
from absint.portfolio.domains import OCTAGONS
from absint.portfolio.prover import Prover
from absint.work import Meter, Steps, Task

_MOST_WORK = 4_000
_LARGEST_BOUND = 2**30  # a larger one only says that some variable would overflow


def bound_by_invariants(
    flat: FlatProgram, loops: Collection[Loop], meter: Meter
) -> Steps[dict[Loop, int]]:
    """For those of the loops that get a bound."""
    guesses = _Guesses(loops)
    sliced = simplify(guesses.edit(flat), [CheckKind.NULL], meter.deadline, slice=True)
    prover = Prover(encode(sliced, meter.context, meter.deadline), _NoChecks(), meter)
    task = Task("invariants", prover.attempt(OCTAGONS, everywhere=True))
    yield from task.advance(meter, _MOST_WORK)
    bounds: dict[Loop, float] = dict.fromkeys(loops, 0)
    for fragment in prover.system.fragments.values():
        obligations = [each for each in fragment.obligations if each.site in guesses.sites]
        if not obligations:
            continue
        terms = {r.origin.site: r.term for r in fragment.reads if isinstance(r.origin, s.Choose)}
        optimizer = meter.optimizer(_MOST_WORK)
        optimizer.add(prover.facts.assumed(fragment), fragment.formula)
        for obligation in obligations:
            loop, guess = guesses.sites[obligation.site]
            goal = Maximize(terms[guess])
            (found,) = optimizer.optimize([goal], [obligation.fails], meter.deadline.remaining)
            if found.status is not Status.INFEASIBLE:
                most = math.inf if found.upper.infinity > 0 else math.floor(found.upper.finite)
                bounds[loop] = max(bounds[loop], most)
    return {loop: int(bound) for loop, bound in bounds.items() if bound < _LARGEST_BOUND}


class _NoChecks:
    open: Collection[CheckSite] = ()

    def prove(self, sites: Iterable[CheckSite], method: str, evidence: object) -> None:
        """There is nothing to prove: the invariants are what is wanted."""


class _Guesses:
    """Turns each counter's probe into a check that fails exactly when an input guesses it."""

    def __init__(self, loops: Collection[Loop]) -> None:
        self._loops = loops
        self.sites: dict[CheckSite, tuple[Loop, InputSite]] = {}

    def edit(self, flat: FlatProgram) -> FlatProgram:
        procedures = {}
        for name, procedure in flat.procedures.items():
            blocks = {}
            for label, block in procedure.blocks.items():
                code = [new for item in with_probes(block.statements) for new in self._expand(item)]
                blocks[label] = replace(block, statements=tuple(code))
            procedures[name] = replace(procedure, blocks=blocks)
        return replace(flat, procedures=procedures)

    def _expand(self, item: s.FlatStatement | Probe) -> list[s.FlatStatement]:
        if not isinstance(item, Probe):
            return [item]
        if not isinstance(loop := item.subject, Loop) or loop not in self._loops:
            return []
        guess = e.Var(f"@guess:{len(self.sites)}", GHOST)
        source = InputSite(InputKind.NONDET, guess.name, loop.location)
        site = CheckSite(CheckKind.NULL, loop.location, loop.function, "the count is guessed")
        self.sites[site] = loop, source
        return [
            s.Choose(guess, source, (), GHOST),
            s.Check(site, e.Compare("!=", guess, item.value)),
        ]
