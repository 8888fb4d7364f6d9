"""All paths from the entry, unrolled bit by bit (Biere, Cimatti, Clarke and Zhu, TACAS 1999).

Each layer is one sweep over the cutpoints in weak topological order, in which paths merge where
they meet. Only edges back to a loop's head wait for the next sweep, so a row of short loops takes
one layer and not one for each loop.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import z3

from absint.frontend.order import nodes, weak_topological_order
from absint.frontend.system import Cutpoint, Exit, Fragment, TransitionSystem
from absint.optimizer.terms.build import all_of, any_of, equal, fresh_like, implies
from absint.optimizer.terms.values import holds, is_false
from absint.search.copies import Copier, State, fresh_state, state_after
from absint.work import Meter

MOST_ROUNDS = 4  # of an innermost loop in one sweep
SMALL_DEPTH, SMALL_WIDTH = 3, 4  # a term within these passes to the next step without a name


@dataclass(frozen=True, eq=False)
class Visit:
    """One copy of a cutpoint. In a model where `active` holds, some path leads here."""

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
    """The visits of one sweep, and the formulas that tie them to earlier ones."""

    visits: tuple[Visit, ...]
    formulas: tuple[z3.BoolRef, ...]
    goes_on: z3.BoolRef  # some path needs a further layer


class Unrolling:
    """Constants propagate from visit to visit, so a loop that only counts unrolls without search.

    Premises are left out: see `assume_invariants`.
    """

    def __init__(self, system: TransitionSystem, meter: Meter) -> None:
        self.depth = 0
        """The number of layers so far."""
        self._system = system
        self._meter = meter
        self._true = z3.BoolVal(True, system.context)
        self._copiers: dict[Cutpoint, Copier] = {}
        self._waiting: dict[Cutpoint, list[tuple[Visit, Exit]]] = {}
        order = weak_topological_order(
            system.entry, lambda source: [exit.target for exit in self._fragment(source).exits]
        )
        self._rank = {cutpoint: rank for rank, cutpoint in enumerate(nodes(order))}

    def extend(self) -> Layer:
        context, entry = self._system.context, self._system.entry
        formulas: list[z3.BoolRef] = []
        visits = []
        if not self.depth:
            visits.append(
                self._visit(entry, fresh_like(self._true), fresh_state(entry), (), formulas)
            )
        done = -1 if self.depth else 0
        while ahead := [cutpoint for cutpoint in self._waiting if self._rank[cutpoint] > done]:
            cutpoint = min(ahead, key=self._rank.__getitem__)
            done = self._rank[cutpoint]
            for _ in range(MOST_ROUNDS):
                visits.append(self._arrive(cutpoint, self._waiting.pop(cutpoint), formulas))
                if not self._counts(visits[-1]):
                    break
        self.depth += 1
        ways = (way for waiting in self._waiting.values() for way in waiting)
        further = [all_of(context, (source.active, exit.guard)) for source, exit in ways]
        return Layer(tuple(visits), tuple(formulas), any_of(context, further))

    def _fragment(self, cutpoint: Cutpoint) -> Fragment:
        return self._system.fragments.get(cutpoint) or Fragment(cutpoint, self._true, ())

    def _counts(self, visit: Visit) -> bool:
        """Whether a loop with something after it moves a known counter, and so may end soon."""
        head = visit.cutpoint
        return (
            head in self._waiting
            and any(exit.target is not head for exit in self._fragment(head).exits)
            and any(
                z3.is_int_value(new) and not _same(old, new)
                for _, exit in self._waiting[head]
                for old, new in zip(visit.state, exit.values, strict=False)
                if z3.is_int_value(old)
            )
        )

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
            self._copiers[cutpoint] = Copier(self._fragment(cutpoint))
        self._meter.charge(self._copiers[cutpoint].work)
        copy = self._copiers[cutpoint].copy(state)
        formulas.append(implies(active, all_of(active.ctx, (copy.formula, *copy.exact))))
        visit = Visit(cutpoint, active, state, copy, arrivals)
        for exit in () if is_false(copy.formula) else copy.exits:
            self._waiting.setdefault(exit.target, []).append((visit, exit))
        return visit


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
