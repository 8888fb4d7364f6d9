"""Intervals of floating values hold what the machine computes."""

import operator
import random
import struct

import pytest

from absint.domains.values.floats import FloatInterval, combine, enclose


def single(value):
    return struct.unpack("f", struct.pack("f", value))[0]


@pytest.mark.parametrize(("size", "narrow"), [(4, single), (8, float)])
@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_an_operation_on_members_gives_a_member(size, narrow, operation):
    rng = random.Random(size)
    for _ in range(200):
        signs = rng.choice([1, -1]), rng.choice([1, -1])
        left, right = (
            sorted(narrow(sign * rng.uniform(1, 2) * 2 ** rng.randint(-90, 30)) for _ in range(3))
            for sign in signs
        )
        result = combine(operation, FloatInterval(*left[::2]), FloatInterval(*right[::2]), size)
        values = [narrow(operation(a, b)) for a in left for b in right]
        assert result.low <= min(values) and max(values) <= result.high


def test_bounds_are_rounded_outwards_and_no_further():
    assert enclose([-(2**31), 2**31 - 1], 8) == FloatInterval(-(2.0**31), 2.0**31 - 1)
    assert enclose([2**24 + 1], 4) == FloatInterval(2.0**24, 2.0**24 + 2)
    assert not enclose([2**128], 4).is_finite
