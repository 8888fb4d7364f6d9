"""The obligations of proofs that take several steps: k-induction and exhausted unrollings."""

from collections.abc import Iterator, Mapping, Sequence

import z3

from absint.exports.section import Block, Section
from absint.frontend.ir.sites import CheckSite
from absint.frontend.system import TransitionSystem
from absint.optimizer.terms.build import all_of, any_of
from absint.proof.evidence import Argument, Evidence
from absint.search.induction import induction_query
from absint.search.preparation import assume_invariants, focus, is_linear
from absint.search.unrolling import MOST_ROUNDS, Unrolling


def show_by_steps(
    section: Section, system: TransitionSystem, evidence: Mapping[CheckSite, Evidence]
) -> Iterator[CheckSite]:
    """Restates such proofs under the section's invariants, and gives their sites."""
    for argument, show in ((Argument.INDUCTION, _induction), (Argument.UNROLLING, _unrolling)):
        if sites := [site for site, each in evidence.items() if each.argument is argument]:
            prepared = assume_invariants(focus(system, set(sites)), section.symbols)
            if show(section, prepared, sites, max(evidence[site].depth for site in sites)):
                yield from sites


def _places(sites: Sequence[CheckSite]) -> str:
    return ", ".join(dict.fromkeys(str(site.location) for site in sites))


def _induction(
    section: Section, system: TransitionSystem, sites: Sequence[CheckSite], depth: int
) -> bool:
    paths, failure = induction_query(system, sites, depth, section.meter)
    title = (
        f"k-induction, k = {depth}: the paths of k steps, and the shorter ones from the entry, "
        "on which the invariants hold and these checks pass"
    )
    block = Block(section, title, paths, linear=is_linear(system))
    return block.add(f"safety after those steps: {_places(sites)}", [failure])


def _unrolling(
    section: Section, system: TransitionSystem, sites: Sequence[CheckSite], depth: int
) -> bool:
    """Invariants that are only named fold no constants, so the paths may need more sweeps."""
    unrolling, context = Unrolling(system, section.meter), system.context
    paths: list[z3.BoolRef] = []
    failures = []
    goes_on = z3.BoolVal(True, context)
    for sweeps in (depth, 2 * depth, MOST_ROUNDS * depth):
        while unrolling.depth < sweeps:
            layer = unrolling.extend()
            goes_on = layer.goes_on
            paths += layer.formulas
            failures += [
                all_of(context, (visit.active, each.fails))
                for visit in layer.visits
                for each in visit.fragment.obligations
            ]
        title = f"unrolling: the paths from the entry, in {sweeps} sweeps over the loops"
        block = Block(section, title, paths, linear=is_linear(system))
        if block.add("exhaustion: no path towards these checks goes further", [goes_on]):
            return block.add(
                f"safety on those paths: {_places(sites)}", [any_of(context, failures)]
            )
    return False
