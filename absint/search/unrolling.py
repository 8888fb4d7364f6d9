"""All paths from the entry, one step deeper at a time (Biere, Cimatti, Clarke and Zhu, 1999)."""

from collections.abc import Sequence
from dataclasses import dataclass

import z3

from absint.frontend.system import Cutpoint, Exit, Fragment, TransitionSystem
from absint.frontend.z3_terms import all_of, any_of, equal, fresh_like, implies, is_false
from absint.search.copies import Copier, State, fresh_state, state_after
from absint.smt import holds
from absint.work import Meter

SMALL_DEPTH, SMALL_WIDTH = 3, 4  # a term within these passes to the next step without a name


@dataclass(frozen=True, eq=False)
class Visit:
    """A cutpoint at one depth. In a model where `active` holds, some path leads here."""

    cutpoint: Cutpoint
    active: z3.BoolRef
    state: State
    fragment: Fragment  # a copy that starts in `state`
    arrivals: tuple[tuple["Visit", z3.BoolRef], ...]  # where from, and whether that way is taken

    def path(self, model: z3.ModelRef) -> list["Visit"]:
        """From the entry to here."""
        visits = [self]
        while arrivals := visits[-1].arrivals:
            visits.append(next(source for source, taken in arrivals if holds(model, taken)))
        return visits[::-1]


@dataclass(frozen=True)
class Layer:
    """The visits at one depth, and the formulas that tie them to the layer before."""

    visits: tuple[Visit, ...]
    formulas: tuple[z3.BoolRef, ...]


class Unrolling:
    """Constants propagate from step to step, so a loop that only counts unrolls without search.

    Premises are left out: see `assume_invariants`.
    """

    def __init__(self, system: TransitionSystem, meter: Meter) -> None:
        self.depth = -1
        """Of the last layer."""
        self._system = system
        self._meter = meter
        self._copiers: dict[Cutpoint, Copier] = {}
        self._last: tuple[Visit, ...] = ()
        self._true = z3.BoolVal(True, system.context)

    def extend(self) -> Layer:
        """The next layer. It has no visits once all paths have plainly ended."""
        formulas: list[z3.BoolRef] = []
        if self.depth < 0:
            entry = self._system.entry
            visits = [self._visit(entry, fresh_like(self._true), fresh_state(entry), (), formulas)]
        else:
            incoming: dict[Cutpoint, list[tuple[Visit, Exit]]] = {}
            for visit in self._last:
                for exit in visit.fragment.exits:
                    incoming.setdefault(exit.target, []).append((visit, exit))
            visits = [self._arrive(target, ways, formulas) for target, ways in incoming.items()]
        self._last = tuple(visit for visit in visits if not is_false(visit.fragment.formula))
        self.depth += 1
        return Layer(self._last, tuple(formulas))

    def _arrive(
        self, target: Cutpoint, ways: Sequence[tuple[Visit, Exit]], formulas: list[z3.BoolRef]
    ) -> Visit:
        context = self._system.context
        offers = [state_after(exit) for _, exit in ways]
        state = tuple(_common(terms) for terms in zip(*offers, strict=True))
        arrivals = []
        for (source, exit), offer in zip(ways, offers, strict=True):
            taken = fresh_like(self._true)
            needs = [source.active, exit.guard]
            ties = [equal(a, b) for a, b in zip(state, offer, strict=True) if not _same(a, b)]
            # With one way in, the ties are definitions, which z3 prefers.
            (formulas if len(ways) == 1 else needs).extend(ties)
            formulas.append(implies(taken, all_of(context, needs)))
            arrivals.append((source, taken))
        active = any_of(context, (taken for _, taken in arrivals))
        return self._visit(target, active, state, tuple(arrivals), formulas)

    def _visit(
        self,
        cutpoint: Cutpoint,
        active: z3.BoolRef,
        state: State,
        arrivals: tuple[tuple[Visit, z3.BoolRef], ...],
        formulas: list[z3.BoolRef],
    ) -> Visit:
        self._meter.deadline.poll()
        if cutpoint not in self._copiers:
            fragment = self._system.fragments.get(cutpoint) or Fragment(cutpoint, self._true, ())
            self._copiers[cutpoint] = Copier(fragment)
        self._meter.charge(self._copiers[cutpoint].work)
        copy = self._copiers[cutpoint].copy(state)
        formulas.append(implies(active, all_of(active.ctx, (copy.formula, *copy.exact))))
        return Visit(cutpoint, active, state, copy, arrivals)


def _same(left: z3.ExprRef, right: z3.ExprRef) -> bool:
    return bool(left.ast.value == right.ast.value)


def _common(terms: Sequence[z3.ExprRef]) -> z3.ExprRef:
    """The one small term that all ways in agree on, or else a new constant."""
    first, ref = terms[0], terms[0].ctx_ref()
    if all(_same(first, term) for term in terms[1:]):
        depth = z3.Z3_get_depth(ref, first.ast)
        if depth <= 1 or (
            depth <= SMALL_DEPTH and z3.is_app(first) and first.num_args() <= SMALL_WIDTH
        ):
            return first
    return fresh_like(first)
