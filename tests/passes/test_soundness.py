"""Every pass against concrete runs of random programs."""

import itertools
import random

import pytest

from absint.frontend.ir import expressions as e
from absint.frontend.ir.sites import CheckKind
from absint.frontend.passes import simplify, unroll
from absint.frontend.passes.ranges import fixpoint
from absint.frontend.passes.ranges.evaluation import evaluate
from absint.frontend.passes.ranges.refinement import Environment
from absint.frontend.passes.transforms.folding import fold
from absint.optimizer.deadline import Deadline
from support.flat_interpreter import FlatRun, value_of
from support.random_flat import LENGTH, WIDE, picker, random_expression, random_program

RUNS = 6
FUEL = 400


def check_expression(seed):
    rng = random.Random(seed)
    variables = [e.Var(name, WIDE) for name in "xy"]
    lows = [rng.choice([-128, -9, -3, -1, 0, 0, 1, 5, 120]) for _ in variables]
    ranges = {
        v: (low, low + rng.choice([0, 1, 3, 7])) for v, low in zip(variables, lows, strict=True)
    }
    expr = random_expression(rng, variables)
    low, high = evaluate(expr, ranges)
    folded, (least, most) = fold(expr, Environment(dict(ranges), {}))
    cases = [Environment(dict(ranges), {}) for _ in range(2)]
    possible = [case.assume(expr, bool(holds)) for holds, case in enumerate(cases)]
    for point in itertools.product(*(range(a, b + 1) for a, b in ranges.values())):
        values = dict(zip(variables, point, strict=True))
        value = value_of(expr, values)
        assert max(low, least) <= value <= min(high, most)
        assert value_of(folded, values) == value
        assert possible[value != 0]
        assert_within(values, cases[value != 0].state)


def assert_within(values, ranges):
    for place, (low, high) in ranges.items():
        if place in values:
            found = values[place]
            for value in map(found, range(LENGTH)) if callable(found) else [found]:
                assert low <= value <= high, place.name


def check_program(seed):
    """How many runs came to an end, and so were compared."""
    program = random_program(seed)
    plain = simplify(program, list(CheckKind), Deadline())
    sliced = simplify(program, [CheckKind.ASSERT], Deadline(), slice=True)
    unrolled = unroll(program, Deadline(), budget=300)
    again = simplify(unrolled, list(CheckKind), Deadline())
    shown = {record.loop: record.ranges for record in plain.loops}

    def visit(name, label, values):
        for simplified in (plain, sliced):
            if name in simplified.ranges:
                assert_within(values, simplified.ranges_at(name, label))
        if loop := program.procedures[name].blocks[label].loop:
            assert_within(values, shown[loop])

    compared = 0
    for run in range(RUNS):
        pick = picker(run)
        end = FlatRun(program, pick, visit, FUEL).run()
        if end.how == "timeout":
            continue
        compared += 1
        for same in (plain.program, unrolled, again.program):
            assert FlatRun(same, pick, fuel=FUEL).run() == end
        sliced_end = FlatRun(sliced.program, pick, fuel=FUEL).run()
        if end.site and end.site.kind is CheckKind.ASSERT:
            assert sliced_end == end
            assert end.site in plain.open_checks
        elif end.how == "returned":
            assert sliced_end.site is None
    return compared


@pytest.mark.parametrize("batch", range(4))
def test_expressions_are_bounded_folded_and_refined_soundly(batch):
    for seed in range(batch * 500, (batch + 1) * 500):
        check_expression(seed)


@pytest.mark.parametrize("batch", range(5))
def test_states_lie_in_the_ranges_and_outcomes_stay(batch):
    assert sum(map(check_program, range(batch * 12, (batch + 1) * 12))) > 6 * RUNS


def test_the_resuming_fixpoint_is_sound_too(monkeypatch):
    monkeypatch.setattr(fixpoint, "_LOCALIZED_WORK", 0)
    monkeypatch.setattr(fixpoint, "_MOST_RESUMED_ROUNDS", 2)
    assert sum(map(check_program, range(1000, 1015))) > 7 * RUNS
