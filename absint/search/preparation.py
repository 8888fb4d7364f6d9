"""Changes to a system that make it quicker to search and keep every failure."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import z3

from absint.frontend.graphs import reachable
from absint.frontend.ir.sites import CheckSite
from absint.frontend.system import Cutpoint, Fragment, TransitionSystem
from absint.optimizer.terms.build import all_of, implies, substitute

Invariants = Mapping[Cutpoint, z3.BoolRef]


def assume_invariants(system: TransitionSystem, invariants: Invariants) -> TransitionSystem:
    """Each `formula` also says what the invariants do of its source and its premises.

    The premises that remain are the calls that return by a summary.
    """

    def strengthened(fragment: Fragment) -> Fragment:
        known = [invariants[fragment.source]] if fragment.source in invariants else []
        for premise in fragment.premises:
            if premise.cutpoint in invariants:
                terms = (variable.term for variable in premise.cutpoint.variables)
                instance = zip(terms, premise.values, strict=True)
                known.append(
                    implies(premise.guard, substitute(invariants[premise.cutpoint], instance))
                )
        return replace(
            fragment,
            formula=all_of(system.context, [fragment.formula, *known]),
            premises=tuple(p for p in fragment.premises if p.cutpoint is not fragment.source),
        )

    return replace(system, fragments={c: strengthened(f) for c, f in system.fragments.items()})


def focus(system: TransitionSystem, sites: Collection[CheckSite]) -> TransitionSystem:
    """Only the obligations of `sites`, and the cutpoints from which a path leads to one."""
    graph = {c: [exit.target for exit in f.exits] for c, f in system.fragments.items()}
    goals = [c for c, f in system.fragments.items() if any(o.site in sites for o in f.obligations)]
    relevant = reachable(graph, goals, backwards=True)
    fragments = {
        source: replace(
            fragment,
            exits=tuple(exit for exit in fragment.exits if exit.target in relevant),
            obligations=tuple(each for each in fragment.obligations if each.site in sites),
        )
        for source, fragment in system.fragments.items()
        if source in relevant
    }
    return replace(system, fragments=fragments)


def sites_of(system: TransitionSystem) -> list[CheckSite]:
    """In an order that does not depend on the caller's collection."""
    fragments = system.fragments.values()
    return list(dict.fromkeys(each.site for f in fragments for each in f.obligations))


def is_linear(system: TransitionSystem) -> bool:
    return not any(fragment.exact for fragment in system.fragments.values())
