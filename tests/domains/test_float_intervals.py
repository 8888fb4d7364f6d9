"""Intervals of floating values hold what the machine computes."""

import ctypes
import math
import operator
import random
import struct

import pytest

from absint.domains.values.floats import INFINITY, NAN, ONE, Operation, decode, encode

OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
SPECIAL = [0.0, -0.0, 1.0, -1.0, math.inf, -math.inf, math.nan, 5e-324, 1e-45, 3.4028235e38]
SPECIAL += [1.7976931348623157e308, -1.7976931348623157e308, 2.0**24, 1 + 2.0**-24]


def narrow(value, size):
    return ctypes.c_float(value).value if size == 4 else value


def machine(op, size, a, b):
    """Rounding twice is harmless, as binary64 has over twice the digits of binary32."""
    if op == "/" and b == 0:
        return a * math.copysign(math.inf, b)
    return narrow(a if op == "round" else OPERATORS[op](a, b), size)


def draw(rng, size):
    anything = struct.unpack("f" if size == 4 else "d", rng.randbytes(size))[0]
    return narrow(rng.choice([anything, rng.choice(SPECIAL), rng.uniform(-9, 9)]), size)


@pytest.mark.parametrize("size", [4, 8])
@pytest.mark.parametrize("op", [*OPERATORS, "round"])
def test_rounding_to_the_nearest_is_the_machines(op, size):
    rng = random.Random(size)
    for _ in range(600):
        a, b = (draw(rng, 8), 0.0) if op == "round" else (draw(rng, size), draw(rng, size))
        low, high = Operation(op, size, True).results((encode(a),) * 2, (encode(b),) * 2)
        assert low <= encode(machine(op, size, a, b)) <= high
        assert low == high or high == NAN or (op == "/" and b == 0)


@pytest.mark.parametrize("nearest", [True, False])
@pytest.mark.parametrize("size", [4, 8])
@pytest.mark.parametrize("op", OPERATORS)
def test_an_operation_on_members_gives_a_member(op, size, nearest):
    rng = random.Random(size)
    for _ in range(300):
        sides = [[draw(rng, size) for _ in range(3)] for _ in range(2)]
        left, right = ((min(map(encode, side)), max(map(encode, side))) for side in sides)
        low, high = Operation(op, size, nearest).results(left, right)
        assert all(
            low <= encode(machine(op, size, a, b)) <= high for a in sides[0] for b in sides[1]
        )


def test_a_range_of_representations_holds_their_values():
    rng = random.Random(0)
    for _ in range(500):
        start = rng.choice([0, 0x7F000000, 0x80000000, 0xFF000000, rng.getrandbits(31)])
        bits = sorted(start + rng.getrandbits(24) for _ in range(3))
        low, high = Operation("bits", 4, True).results((bits[0], bits[2]), (0, 0))
        assert all(low <= encode(*struct.unpack("f", struct.pack("I", b))) <= high for b in bits)


def test_bounds_are_rounded_outwards_and_no_further():
    def rounded(value):
        return Operation("round", 4, False).results((value * ONE,) * 2, (0, 0))

    assert tuple(map(decode, rounded(2**24 + 1))) == (2.0**24, 2.0**24 + 2)
    assert tuple(map(decode, rounded(-(2**31)))) == (-(2.0**31),) * 2
    assert rounded(2**128) == (encode(narrow(3.4028235e38, 4)), INFINITY)
