"""What is proved of floating values, with no concrete run to help."""

import pytest

from absint.frontend.c.options import COptions
from absint.frontend.target import DATA_MODELS
from support.claims import analyse

PRELUDE = """#include <assert.h>
#include <math.h>
int fesetround(int);
float __VERIFIER_nondet_float(void);
int __VERIFIER_nondet_int(void);
static int table[11];
static float g;
static float within(float low, float high) {
  float x = __VERIFIER_nondet_float();
  return x >= low && x <= high ? x : low;
}
int main(void) {
float x = __VERIFIER_nondet_float(), y = 0;
"""
SAFE = {
    "guard": "if (x >= 0 && x <= 10) table[(int)x]++;",
    "promoted guard": "if (x >= 0.0 && x < 10.5) table[(int)x]++;",
    "global": "g = within(0, 1); table[(int)(g * 10)]++;",
    "array": "static float a[99]; a[__VERIFIER_nondet_int() & 63] = 9; table[(int)a[5]]++;",
    "record copy": "struct { float f; } a = {within(1, 2)}, b = a; assert(b.f >= 1);",
    "low pass": "for (;;) { y = 0.5f * y + 0.5f * within(0, 1); table[(int)(y * 10)] = 1; }",
    "slow filter": "for (;;) { y = 0.99f * y + within(-1, 1); assert(y < 101 && y > -101); }",
    "counter": "for (; y < 10; y += 0.25f) table[(int)y] = 1;",
    "fmin and fmax": "table[(int)fminf(fmaxf(x, 0), 10)]++;",
    "isfinite": "if (isfinite(x)) assert(x * 0 == 0);",
    "late test for NaN": "if (x < 0 || x > 10 || isnan(x)) return 0; table[(int)x]++;",
    "cancellation": "x = within(0, 100); y = x - 0.9f * x; assert(y >= -0.01f && y < 10.01f);",
    "fraction": "x = within(0, 1000); y = x - (int)x; table[(int)(y * 10)]++;",
    "square": "x = within(-3, 3); table[(int)(x * x)]++;",
    "mantissa": """union { float f; unsigned u; } v = {x}; v.u = v.u & 0x7fffff | 127u << 23;
        assert(v.f >= 1 && v.f < 2);""",
    "sum": "for (int i = 0; i < 1000; i++) y += within(0, 1); assert(y < 1010);",
    "steps": "int n = 0; for (x = within(0, 9); x < 100000; x += 0.5f) n++;",
    "rate limiter": """for (;;) { x = within(-128, 128); float d = x - y, old = y; y = x;
        if (d <= -16) y = old - 16; if (d >= 16) y = old + 16; assert(y < 129 && y > -129); }""",
}
UNSAFE = {
    "NaN passes a clamp": "if (x < 0) x = 0; if (x > 10) x = 10; table[(int)x]++;",
    "infinity": "if (x == x) assert(x - x == 0);",
    "sign of zero": "if (x == 0) assert(1 / x > 0);",
    "absorption": "x = within(0, 1e9f); assert(x + 1 > x);",
    "underflow": "if (x > 0) assert(x * 0.25f > 0);",
    "unstable filter": "for (;;) { y = 2 * y + 1; assert(y < 1e3f); }",
    "bytes": "union { float f; int i; } u = {1}; u.i++; assert(u.f == 1);",
    "sum": "for (int i = 0; i < 1000; i++) y += within(0, 1); assert(y < 1000);",
    "wide constant": "long double w = 1e-4000L; assert(w == 0);",
}
BELOW_ONE = "if (x >= 0 && x < 1) assert((int)(x * 10) < 10);"


def verdict(body, data_model="LP64"):
    options = {"checks": ("default", "conversion"), "without": ("concrete runs",)}
    analysis = analyse(
        f"{PRELUDE}{body}\n}}", 2000, options=COptions(DATA_MODELS[data_model]), **options
    )
    assert not analysis.internal_errors
    return analysis.verdict


@pytest.mark.parametrize("name", SAFE)
def test_safe_program_is_proved(name):
    assert verdict(SAFE[name]) == "safe"


@pytest.mark.parametrize("name", ["guard", "global", "record copy", "low pass", "counter"])
def test_safe_program_is_proved_for_the_x87(name):
    assert verdict(SAFE[name], "ILP32") == "safe"


@pytest.mark.parametrize("name", UNSAFE)
def test_unsafe_program_is_not_proved(name):
    assert verdict(UNSAFE[name]) != "safe"


def test_only_rounding_to_the_nearest_keeps_a_strict_bound():
    assert verdict(BELOW_ONE) == "safe"
    assert verdict(BELOW_ONE, "ILP32") != "safe"
    assert verdict("fesetround(0x800);" + BELOW_ONE) != "safe"


def test_solver_finds_a_floating_input():
    assert (
        verdict("assert(!(x > 1234.5f && x < 1234.75f) || x < 1234.6f || x > 1234.7f);") != "safe"
    )
    assert verdict("assert(x != 1234.5f);") == "unsafe"


@pytest.mark.parametrize(
    ("body", "bounds"),
    [
        (SAFE["low pass"], {"0.0 <= y", "y <= 1.0"}),
        ("for (y = -0.1f; y < 2; y += 0.5f) g = y;", {"-0.100001 <= y", "y <= 2.5"}),
        ("y = x * x; for (;;) g = y;", {"!(y < 0.0)"}),
    ],
)
def test_invariant_bounds_floating_variables(body, bounds):
    (invariant,) = analyse(f"{PRELUDE}{body}\n}}").invariants
    assert bounds <= set(invariant.floats)
    assert all(bound in invariant.expression for bound in bounds)
