"""Templates for accumulators: a sum whose terms are at most `r` stays below `r` times the count."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from itertools import permutations

from absint.domains.forms import Form, both_ways
from absint.domains.space import Space
from absint.domains.transformer import post
from absint.domains.values.floats import ONE, SHORT
from absint.domains.values.intervals import Range
from absint.fixpoint.edges import ROUNDS_PER_GOAL, Transformers
from absint.frontend.system import Cutpoint, Exit, Fragment
from absint.optimizer.linear import Number
from absint.proof.facts import Facts
from absint.templates.hints import HUGE, Hints
from absint.templates.motion import constant_steps
from absint.work import Meter, Steps

MOST_VARIABLES = 12
MOST_COUNTERS = 3
_FLOATING_RATES = (1, Fraction(1025, 2048), Fraction(17, 32))


def rate_forms(
    loop: Collection[Cutpoint], hints: Hints, facts: Facts, transformers: Transformers, meter: Meter
) -> Steps[list[Form]]:
    """`loop` is an outermost loop with all that is nested in it."""
    rates: dict[Form, Number] = {}
    ranges: dict[str, Range] = {}
    for source in loop:
        ranges = facts.ranges(source) | ranges
        fragment = facts.system.fragments.get(source)
        for exit in fragment.exits if fragment else ():
            if fragment and exit.target in loop:
                for form, rate in _increments(fragment, exit, facts, transformers, meter).items():
                    rates[form] = max(rate, rates.get(form, rate))
                yield
    steps = constant_steps(t for t in hints.transfers if t.source in loop and t.target in loop)
    counters = {name: next(iter(found)) for name, found in steps.items() if len(found) == 1}
    spans = {name: _span(ranges.get(name)) for name in counters}
    order = sorted(counters, key=lambda name: spans[name] or HUGE)[:MOST_COUNTERS]
    return [
        form
        for single, rate in rates.items()
        for name, sign in single.terms
        for each in _with_errors(rate)
        for form in _forms(name, sign * each, {c: counters[c] for c in order if c != name}, spans)
    ]


def _increments(
    fragment: Fragment, exit: Exit, facts: Facts, transformers: Transformers, meter: Meter
) -> dict[Form, Number]:
    """How much each variable, and its negation, can grow on this exit, where that is bounded."""
    before, after = facts.spaces[fragment.source].terms, facts.spaces[exit].terms
    changed = [name for name in after if name in before and not after[name].eq(before[name])]
    changes = {name: after[name] - before[name] for name in changed[:MOST_VARIABLES]}
    floors = dict.fromkeys(both_ways(map(Form.variable, changes)))
    if not floors:
        return {}
    meter.charge(len(floors))
    reached = post(
        transformers[fragment],
        [facts.spaces.arrival(exit), facts.assumed(fragment)],
        Space(meter.context, changes),
        floors,
        {},
        meter.deadline.remaining,
        ROUNDS_PER_GOAL * len(floors),
    )
    bounds = {form: reach.bound.value for form, reach in reached.items() if reach.bound}
    return {
        form: bound for form, bound in bounds.items() if 0 < bound < HUGE or _is_floating(bound)
    }


def _is_floating(rate: Number) -> bool:
    """Whether it is the code of a moderate floating value."""
    return ONE // HUGE < rate < ONE * HUGE


def _with_errors(rate: Number) -> list[Number]:
    """A floating sum may be rounded by a whole term, but while it is small, by much less."""
    if not _is_floating(rate):
        return [rate]
    return [SHORT.round(math.ceil(rate * part), "up") for part in _FLOATING_RATES]


def _span(extent: Range | None) -> Number | None:
    low, high = extent or (None, None)
    return None if low is None or high is None else high - low


def _forms(
    name: str, rate: Number, counters: Mapping[str, Number], spans: Mapping[str, Number | None]
) -> Iterator[Form]:
    """The accumulator against one counter, and against a counter with another inside it."""

    def against(weights: Mapping[str, Number]) -> Form:
        terms: dict[str, Number] = defaultdict(int, {name: 1})
        for counter, weight in weights.items():
            terms[counter] -= Fraction(rate * weight) / counters[counter]
        return Form.primitive(terms)[0]

    for counter in counters:
        yield against({counter: 1})
    for inner, outer in permutations(counters, 2):
        if span := spans[inner]:
            rounds = abs(Fraction(span) / counters[inner])
            yield against({inner: 1, outer: rounds})
