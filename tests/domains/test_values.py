"""Properties of intervals and strided intervals: soundness, exactness and the lattice laws."""

from itertools import product
from math import inf

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from absint.domains.values import intervals, strided
from absint.domains.values.intervals import hull, includes, meet
from absint.frontend.ir.expressions import RELATIONS
from absint.frontend.ir.operators import NEGATION, compute
from absint.frontend.ir.types import IntType
from support.flat_interpreter import OPERATORS

quick = settings(derandomize=True, deadline=None, database=None, max_examples=40)

EDGES = [sign << bits for sign in (1, -1) for bits in (3, 7, 8, 31, 32, 64)]
NUMBERS = st.integers(-9, 9) | st.builds(int.__add__, st.sampled_from(EDGES), st.integers(-5, 2))
INTERVALS = st.builds(lambda low, size: (low, low + size), NUMBERS, st.integers(0, 9))
SPANS = st.builds(
    lambda low, stride, steps: strided.strided(low, low + stride * steps, stride),
    NUMBERS,
    st.integers(1, 8),
    st.integers(0, 5),
)
TYPES = st.builds(IntType, st.sampled_from([1, 3, 8, 32]), st.booleans())


def members(interval):
    return set(range(interval[0], interval[1] + 1)) if interval else set()


def extremes(values):
    return (min(values), max(values)) if values else None


def results(op, left, right):
    return {compute(op, x, y) for x, y in product(left, right)} - {None}


def divisor_for(op, right):
    """Flooring is by one positive number."""
    return (abs(right[0]) + 1,) * 2 if op in ("div", "mod") else right


@pytest.mark.parametrize("op", intervals.ARITHMETIC)
@quick
@given(INTERVALS, INTERVALS, SPANS, SPANS)
def test_arithmetic_contains_every_result(op, a, b, c, d):
    b = divisor_for(op, b)
    low, high = found = intervals.ARITHMETIC[op](a, b)
    exact = results(op, members(a), members(b))
    assert low <= high and all(low <= value <= high for value in exact)
    if exact and op in ("+", "-", "*", "/", "div", "mod", "<<", ">>"):
        assert found == extremes(exact)
    d = strided.single(b[0]) if op in ("div", "mod") else d
    span = strided.arithmetic(op, c, d)
    assert all(span.includes(strided.single(x)) for x in results(op, c.values(), d.values()))


@quick
@given(NUMBERS, NUMBERS)
def test_operators_agree_with_the_reference(a, b):
    for op in intervals.ARITHMETIC:
        is_undefined = not 0 <= b < 128 if op in ("<<", ">>") else b == 0 and op in "/ % div mod"
        assert compute(op, a, b) == (None if is_undefined else OPERATORS[op](a, b))
    assert all(holds(a, b) != RELATIONS[NEGATION[op]](a, b) for op, holds in RELATIONS.items())


@pytest.mark.parametrize("op", RELATIONS)
@quick
@given(INTERVALS, st.integers(-10, 10), st.integers(0, 4))
def test_comparisons_and_their_refinements_are_exact(op, a, distance, size):
    b = a[0] + distance, a[0] + distance + size
    outcomes = {pair: RELATIONS[op](*pair) for pair in product(members(a), members(b))}
    assert intervals.compare(op, a, b) == extremes(outcomes.values())
    sides = tuple(map(extremes, zip(*filter(outcomes.get, outcomes), strict=True)))
    assert intervals.related(op, a, b) == (sides or None)


@quick
@given(INTERVALS, SPANS, TYPES)
def test_wrapping(a, span, type):
    assert intervals.wrap(a, type.bounds) == extremes(set(map(type.wrap, members(a))))
    fitting = {type.wrap(value) == value for value in members(a)}
    assert intervals.within(a, type.bounds) == extremes(fitting)
    wrapped = span.wrap(type.bounds)
    assert includes(type.bounds, wrapped.bounds)
    assert all(wrapped.includes(strided.single(type.wrap(x))) for x in span.values())


@quick
@given(INTERVALS, INTERVALS, INTERVALS)
def test_intervals_form_a_lattice(a, b, c):
    assert hull(a, b) == hull(b, a) == extremes(members(a) | members(b))
    assert meet(a, b) == meet(b, a) == extremes(members(a) & members(b))
    assert hull(a, hull(b, c)) == hull(hull(a, b), c)
    assert hull(a, a) == meet(a, a) == meet(a, hull(a, b)) == a
    assert includes(a, b) == (members(b) <= members(a)) == (hull(a, b) == a)
    assert includes(b, intervals.clamp(a, b)) and meet(a, b) in (None, intervals.clamp(a, b))
    assert meet(a, (-inf, inf)) == intervals.clamp(a, (-inf, inf)) == a


@quick
@given(SPANS, SPANS, SPANS, INTERVALS)
def test_strided_intervals_form_a_semilattice(a, b, c, limits):
    joined = a.join(b)
    assert joined == b.join(a) and a.join(a) == a and joined.join(c) == a.join(b.join(c))
    assert joined.includes(a) and joined.includes(b)
    assert a.includes(b) == (set(b.values()) <= set(a.values())) == (joined == a)
    assert a.join(c).join(b).includes(joined)
    clipped = a.clip(*limits)
    assert set(clipped.values() if clipped else ()) == set(a.values()) & members(limits)
    assert a.multiple_of(4) == all(value % 4 == 0 for value in a.values())


@quick
@given(SPANS, st.integers(1, 8), st.integers(-9, 9), st.integers(1, 8))
def test_overlap_has_every_distance_at_which_accesses_share_a_byte(a, size, shift, other_size):
    b = a.shifted(shift)
    distances = {x - y for x, y in product(a.values(), b.values()) if -size < x - y < other_size}
    assume(distances)
    assert distances <= set(strided.overlap(a, size, b, other_size).values())


@quick
@given(st.lists(SPANS, min_size=2, max_size=12), st.lists(NUMBERS, max_size=2))
def test_widenings_cover_and_stop(chain, thresholds):
    interval, span, limits = chain[0].bounds, chain[0], (-1 << 70, 1 << 70)
    intervals_seen, shapes = set(), set()
    for step in chain:
        wider = intervals.widen(interval, step.bounds, limits, thresholds, thresholds)
        assert includes(wider, hull(interval, step.bounds))
        larger = span.widen(span.join(step))
        assert larger.includes(span.clip(-strided.FAR, strided.FAR)) and larger.includes(step)
        interval, span = wider, larger
        intervals_seen.add(interval)
        shapes.add((span.stride, max(span.low, -1 << 70), min(span.high, 1 << 70)))
    assert len(intervals_seen) <= len(thresholds) + 3
    assert len(shapes) <= len({stride for stride, _, _ in shapes}) + 2
