"""Copies of a fragment that start in a given state."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import z3

from absint.frontend.system import Cutpoint, Exit, Fragment, Obligation, Premise, Read
from absint.optimizer.terms.build import Bundle, fresh_like
from absint.optimizer.terms.values import is_false

State = tuple[z3.ExprRef, ...]
"""A term for each variable of a cutpoint, and then one for each of its arrays."""

TERM_WORK = 0.02  # units of work outside z3, for each term copied
COPY_WORK = 0.2


def own_state(cutpoint: Cutpoint) -> State:
    return (*(variable.term for variable in cutpoint.variables), *cutpoint.arrays)


def fresh_state(cutpoint: Cutpoint) -> State:
    return tuple(map(fresh_like, own_state(cutpoint)))


def state_after(exit: Exit) -> State:
    return (*exit.values, *exit.arrays)


class Copier:
    """In a copy, constants are folded, and exits and failures that cannot happen are left out."""

    def __init__(self, fragment: Fragment) -> None:
        self._fragment = fragment
        terms = list(_terms(fragment))
        self._bundle = Bundle(terms)
        self.work = COPY_WORK + TERM_WORK * (len(terms) + len(fragment.locals))

    def copy(self, state: State, shared: Mapping[int, z3.ExprRef] | None = None) -> Fragment:
        """Every local is renamed: to what `shared` has for its id, or else afresh."""
        fragment = self._fragment
        renamed = [
            shared[local.get_id()] if shared and local.get_id() in shared else fresh_like(local)
            for local in fragment.locals
        ]
        old = (*own_state(fragment.source), *fragment.locals)
        terms = self._bundle.rewritten(zip(old, (*state, *renamed), strict=True))
        return replace(_rebuilt(fragment, terms), locals=tuple(renamed))


def _terms(fragment: Fragment) -> Iterator[z3.ExprRef]:
    yield from (fragment.formula, *fragment.exact)
    for exit in fragment.exits:
        yield from (exit.guard, *exit.values, *exit.arrays)
    for obligation in fragment.obligations:
        yield from (obligation.fails, obligation.passes)
    for premise in fragment.premises:
        yield from (premise.guard, *premise.values)
    for read in fragment.reads:
        yield from (read.guard,) if read.term is None else (read.guard, read.term)


def _rebuilt(fragment: Fragment, terms: Iterator[z3.ExprRef]) -> Fragment:
    """The same shape over other terms, which come in the order of `_terms`."""

    def take(like: Sequence[object]) -> State:
        return tuple([next(terms) for _ in like])

    formula, exact = next(terms), take(fragment.exact)
    exits = [Exit(e.target, next(terms), take(e.values), take(e.arrays)) for e in fragment.exits]
    obligations = [Obligation(o.site, next(terms), next(terms)) for o in fragment.obligations]
    premises = [Premise(p.cutpoint, next(terms), take(p.values)) for p in fragment.premises]
    reads = [
        Read(next(terms), None if read.term is None else next(terms), read.origin)
        for read in fragment.reads
    ]
    return Fragment(
        source=fragment.source,
        formula=formula,
        exits=tuple(exit for exit in exits if not is_false(exit.guard)),
        obligations=tuple(each for each in obligations if not is_false(each.fails)),
        exact=exact,
        premises=tuple(premises),
        reads=tuple(read for read in reads if not is_false(read.guard)),
        approximations=fragment.approximations,
    )
