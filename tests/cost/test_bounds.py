"""Loop bounds, formulas and recursion, on programs whose worst case is plain to see."""

import random

import pytest

from absint.cost import worst_case

PRELUDE = "int __VERIFIER_nondet_int(void); int s;\n"
INT_MAX = 2**31 - 1


def analyse(source, **options):
    return worst_case(source=PRELUDE + source, entry="f", **options)


@pytest.mark.parametrize(
    ("body", "bounds"),
    [
        ("for (int i = 0; i < 1000000000; i++) s = n;", [10**9]),
        ("for (int i = 10; i > n && i > 0; i -= 3) s = i;", [4]),
        (
            "if (n > 20) return; for (int i = 0; i < n; i++) for (int j = i; j < n; j++) s = j;",
            [20, 20],
        ),
        ("for (unsigned u = n; u; u >>= 1) s = 1;", [32]),
        ("for (long i = 1; i < n; i *= 2) s = 1;", [31]),
        ("for (int i = 0;; i++) if (i == 6 || i == n) break;", [7]),
        ("unsigned char c = n; while (c--) s = 1;", [255]),
        ("for (unsigned i = 0, m = n; i != m; i++) s = 1;", [2**32 - 1]),
        ("int a[50]; if (n < 0 || n > 50) return; for (int *p = a; p != a + n; p++) *p = 0;", [50]),
        ("int i = 0, j = 99; while (i < j) if (__VERIFIER_nondet_int()) i++; else j--;", [99]),
        ("int i = 0; again: s = n; if (++i < 10 && s) goto again;", [10]),
        ("if (n > 0 && n < 0) while (1) s = 1;", [0]),
    ],
)
def test_loop_bounds(body, bounds):
    found = analyse(f"void f(int n) {{ {body} }}")
    assert [loop.bound for loop in found.loops] == bounds
    assert found.upper is not None


@pytest.mark.parametrize(
    ("source", "formula"),
    [
        ("void f(int n) { for (int i = 0; i < n; i++) s = i; }", "3*max(0, n) + 2"),
        ("void f(unsigned n) { for (unsigned i = 0; i < n; i++) s = 1; }", "3*n + 2"),
        (
            "void f(int lo, int hi) { for (int i = lo; i < hi; i += 3) s = i; }",
            "3*max(0, (hi - lo + 2) / 3) + 2",
        ),
        (
            """void f(unsigned n, unsigned m) {
                 for (unsigned i = 0; i < n; i++) for (unsigned j = 0; j < m; j++) s = 1; }""",
            "3*n*m + 4*n + 2",
        ),
        ("int f(int n) { return n <= 0 ? 0 : f(n - 1); }", "max(0, n) + 1"),
    ],
)
def test_formulas(source, formula):
    assert analyse(source).costs[0].formula == formula


def test_branching_recursion_is_exact():
    found = analyse("""
        int fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }
        int f(int n) { if (n > 15) return 0; return fib(n); }""")
    assert found.exact and found.upper == 1973 + 2  # the calls of fib(15), and f


def test_a_loop_that_only_an_array_bounds():
    found = analyse("""char used[40]; void f(void) {
        for (int k = 0; k < 3; k++) {
          unsigned i = (unsigned char) __VERIFIER_nondet_int() % 2;
          while (used[i]) i = (i + 1) % 40;
          used[i] = 1; } }""")
    assert [loop.bound for loop in found.loops] == [3, 2]


def test_a_loop_that_only_an_invariant_bounds():
    found = analyse("""void f(int n) {
        int x = 0, y = 0;
        while (x < 5000) { if (x != y) x--; x++; y++; if (__VERIFIER_nondet_int()) break; } }""")
    assert [loop.bound for loop in found.loops] == [5000]


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        (
            "void f(unsigned n) { while (n > 1) n = n % 2 ? 3 * n + 1 : n / 2; }",
            "2:22: the loop in f",
        ),
        ("void f(void) { while (__VERIFIER_nondet_int()) s++; }", "the loop in f has no known"),
        ("int f(unsigned n) { return n == 1 ? 0 : f(n + 2); }", "the recursion of f has no known"),
        ('void f(int n) { if (n) __asm__("call g"); }', "not modelled: inline assembly"),
        ("void f(int n) { int *p = 0; *p = n; }", "undefined behaviour"),
        ("void f(int n) { __VERIFIER_assume(n > 0 && n < 0); }", "no execution meets"),
    ],
)
def test_there_is_no_upper_bound_and_a_reason(source, reason):
    found = analyse(source)
    assert found.upper is None
    assert any(reason in text for text in found.reasons)


def test_annotations_are_listed_assumptions():
    source = (
        'void f(void) { _Pragma("loopbound min 0 max 12") while (__VERIFIER_nondet_int()) s = 1; }'
    )
    found = analyse(source)
    assert (found.upper, found.exact, found.loops[0].bound) == (25, True, 12)
    assert any("at most 12 times" in text for text in found.assumptions)
    assert analyse(source, loop_annotations=False).upper is None


def test_certain_overflow_is_measured_with_wrap_around():
    found = analyse("void f(void) { int x = 1; for (int i = 0; i < 40; i++) x *= 3; }")
    assert found.exact and found.loops[0].bound == 40
    assert "wraps" in found.assumptions[1]


@pytest.mark.parametrize("apart", [False, True])
def test_a_chain_of_correlated_branches_is_exact(apart):
    rng = random.Random(1)
    prices = [(rng.randint(1, 9), rng.randint(1, 9)) for _ in range(40)]
    pairs = [
        (
            f"int b{n} = __VERIFIER_nondet_int(); if (b{n}) __absint_cost({first});",
            f"if (!b{n}) __absint_cost({second});",
        )
        for n, (first, second) in enumerate(prices)
    ]
    lines = [line for group in (zip(*pairs, strict=True) if apart else pairs) for line in group]
    found = analyse("void f(void) {" + "\n".join(lines) + "}")
    assert found.exact and found.upper == sum(4 + max(pair) for pair in prices)


def test_a_timeout_gives_no_bound():
    found = analyse("void f(int n) { for (int i = 0; i < n; i++) s = i; }", timeout=1e-6)
    assert found.interrupted and found.upper is None
