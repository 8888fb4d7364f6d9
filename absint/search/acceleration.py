"""Bounded search that may take many rounds of a counting loop in one step, a meta-transition.

That runs the loop's first and last round and requires each comparison to come out the same in
both, which for linear ones settles all rounds between (after Kroening, Lewis and Weissenbacher,
"Under-approximating loops in C programs for fast counterexample detection", CAV 2013). What does
not move by a constant is guessed, so it yields candidates and never takes part in a proof.
"""

from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import z3

from absint.frontend.ir.sites import CheckSite
from absint.frontend.system import Cutpoint, Exit, Fragment, Read, Reading, TransitionSystem
from absint.optimizer.terms.build import all_of, equal, fresh_like, substitute
from absint.optimizer.terms.values import number_of
from absint.search.bounded import BoundedSearch, Preference
from absint.search.copies import Copier, State, fresh_state, own_state, state_after
from absint.search.findings import Candidate
from absint.search.preparation import Invariants, assume_invariants, focus
from absint.search.strides import WORK, Stride, comparisons, strides
from absint.work import Meter, Steps

MOST_META_TRANSITIONS = 6  # for one loop
FEWEST_ROUNDS = 3


@dataclass(frozen=True)
class _Rounds:
    """The origin of a meta-transition's count of rounds."""


@dataclass(frozen=True)
class _Repeated:
    """The origin of an input that is the same in all rounds of the meta-transition last counted."""

    origin: Hashable


@dataclass(frozen=True)
class _MetaTransition:
    guard: z3.BoolRef
    after: State
    locals: tuple[z3.ExprRef, ...]
    reads: tuple[Read, ...]


FEW_ROUNDS = Preference(
    lambda read: read.origin == _Rounds(), (2**8, 2**14, 2**21), tries_per_site=4
)


def accelerated_search(
    system: TransitionSystem, sites: Collection[CheckSite], invariants: Invariants, meter: Meter
) -> Iterator[Candidate | None]:
    """Ends at once if no loop counts. A candidate's path shows a meta-transition as one visit."""
    system = assume_invariants(focus(system, sites), invariants)
    fragments = dict(system.fragments)
    for head, fragment in system.fragments.items():
        if metas := (yield from _meta_transitions(fragment, meter)):
            body = replace(head, name=f"{head.name}:body")
            fragments[head] = _accelerate_or_stay(head, body, metas, system.context)
            fragments[body] = replace(fragment, source=body)
    if len(fragments) == len(system.fragments):
        return
    for found in BoundedSearch(
        replace(system, fragments=fragments), sites, FEW_ROUNDS, meter
    ).run():
        if isinstance(found, Candidate):
            path = tuple(cutpoint for cutpoint in found.path if cutpoint in system.fragments)
            yield Candidate(found.site, path, tuple(_with_repeats(found.readings)))
        else:
            yield None


def _meta_transitions(fragment: Fragment, meter: Meter) -> Steps[list[_MetaTransition]]:
    metas: list[_MetaTransition] = []
    for exit in fragment.exits:
        for stride in strides(fragment, exit, meter) if exit.target is fragment.source else ():
            if stride and len(metas) < MOST_META_TRANSITIONS:
                meta = _meta_transition(fragment, stride, meter)
                solver = meter.solver(WORK, linear=not fragment.exact)
                if meta and solver.check([meta.guard]):
                    metas.append(meta)
            yield
    return metas


def _meta_transition(fragment: Fragment, stride: Stride, meter: Meter) -> _MetaTransition | None:
    context, start = fragment.formula.ctx, own_state(fragment.source)
    rounds = z3.FreshInt("rounds", context)
    own = {local.get_id() for local in fragment.locals}
    inputs = [r.term for r in fragment.reads if r.term is not None and r.term.get_id() in own]
    shared = {term.get_id(): fresh_like(term) for term in inputs}
    renaming = [(term, shared[term.get_id()]) for term in inputs]
    before_last, guesses = _before_last(fragment, stride, rounds, renaming)
    copier = Copier(replace(fragment, exits=(stride.exit,), obligations=()))
    meter.charge(10 * copier.work)
    first, last = copier.copy(start, shared), copier.copy(before_last, shared)
    if not (first.exits and last.exits):
        return None
    needs = [rounds >= FEWEST_ROUNDS]
    for state, copy in ((start, first), (before_last, last)):
        needs += [copy.formula, *copy.exact, copy.exits[0].guard]
        moves = zip(state, stride.steps, copy.exits[0].values, strict=False)
        needs += [new == old + step for old, step, new in moves if step is not None]
    at_last = [*zip(start, before_last, strict=True), *renaming]
    for test in _tests(fragment, stride, inputs):
        needs.append(equal(substitute(test, renaming), substitute(test, at_last)))
    reads = [replace(read, origin=_Repeated(read.origin)) for read in first.reads]
    count = Read(z3.BoolVal(True, context), rounds, _Rounds())
    locals_ = (rounds, *guesses, *first.locals, *last.locals)
    return _MetaTransition(
        all_of(context, needs), state_after(last.exits[0]), locals_, (count, *reads)
    )


def _before_last(
    fragment: Fragment,
    stride: Stride,
    rounds: z3.ArithRef,
    inputs: Sequence[tuple[z3.ExprRef, z3.ExprRef]],
) -> tuple[State, tuple[z3.ExprRef, ...]]:
    """The state in which the last round starts, and the new constants in it."""
    source = fragment.source
    start, guesses = own_state(source), fresh_state(source)
    steps = [*stride.steps, *(None for _ in source.arrays)]
    earlier = [
        guess if step is None else old + (rounds - 2) * step
        for old, step, guess in zip(start, steps, guesses, strict=True)
    ]
    others = [fresh_like(local) for local in fragment.locals]
    renaming = dict(zip(fragment.locals, others, strict=True)) | dict(inputs)
    pairs = [*zip(start, earlier, strict=True), *renaming.items()]
    after = (*stride.values, *stride.exit.arrays)
    state = [
        old if new.eq(old) else substitute(new, pairs)
        for old, new in zip(start, after, strict=True)
    ]
    return tuple(state), (*guesses, *others)


def _tests(fragment: Fragment, stride: Stride, inputs: Sequence[z3.ExprRef]) -> list[z3.BoolRef]:
    moving: list[z3.ExprRef] = []
    fixed, roots = list(inputs), [fragment.formula, stride.exit.guard]
    parts = zip(fragment.source.variables, stride.steps, stride.exit.values, strict=True)
    for variable, step, value in parts:
        if not variable.ghost:
            roots.append(value)
            if step is not None:
                (moving if number_of(step) else fixed).append(variable.term)
    return comparisons(roots, moving, fixed)


def _accelerate_or_stay(
    head: Cutpoint, body: Cutpoint, metas: Sequence[_MetaTransition], context: z3.Context
) -> Fragment:
    choice, scalars = z3.FreshInt("acceleration", context), len(head.variables)
    stay = _MetaTransition(z3.BoolVal(True, context), own_state(head), (choice,), ())
    exits: list[Exit] = []
    reads: list[Read] = []
    constants: dict[int, z3.ExprRef] = {}
    for number, meta in enumerate((stay, *metas)):
        chosen = choice == number
        guard = z3.And(chosen, meta.guard)
        exits.append(Exit(body, guard, meta.after[:scalars], meta.after[scalars:]))
        reads += [replace(read, guard=z3.And(chosen, read.guard)) for read in meta.reads]
        constants |= {local.get_id(): local for local in meta.locals}
    return Fragment(
        head, stay.guard, tuple(exits), locals=tuple(constants.values()), reads=tuple(reads)
    )


def _with_repeats(readings: Iterable[Reading]) -> Iterator[Reading]:
    rounds = 1
    for reading in readings:
        match reading:
            case Reading(_Rounds(), int(count)):
                rounds = count
            case Reading(_Repeated(origin), value):
                yield Reading(origin, value, rounds)
            case _:
                yield reading
