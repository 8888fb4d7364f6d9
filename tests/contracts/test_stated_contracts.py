"""Contracts that the source states are assumed, checked and never dropped in silence."""

import pytest

import absint

FILL = r"/*@ requires \valid(p + (0 .. n - 1)); */ void fill(char *p, int n);"
CASES = {
    "macros and chains": (
        "safe",
        "#define N 8\nint t[N];\n/*@ requires 0 <= i < N; */\nint f(int i) { return t[i]; }",
    ),
    "a stated range is not narrowed": (
        "unsafe",
        "int t[8];\n//@ requires 0 <= i <= 8;\nint f(int i) { return t[i]; }",
    ),
    "a prototype with other names": (
        "unsafe",
        r"/*@ requires \valid(a + (0 .. k - 1)); */ void f(int *a, unsigned k);"
        "\nvoid f(int *p, unsigned n) { p[n] = 0; }",
    ),
    "a call that meets it": ("safe", FILL + "void f(void) { char b[4]; fill(b, 4); }"),
    "a call that breaks it": ("unsafe", FILL + "void f(void) { char b[4]; fill(b, 5); }"),
    "a postcondition that holds": (
        "safe",
        r"/*@ requires \valid(p) && *p < 9; ensures *p == \old(*p) + 1 && \result >= 0; */"
        "int f(int *p) { return ++*p > 0; }",
    ),
    "a postcondition that fails": (
        "unsafe",
        r"/*@ ensures \result >= a && \result >= b; */ int f(int a, int b) { return a; }",
    ),
    "behaviours": (
        "safe",
        r"/*@ behavior low: assumes x < 0; ensures \result == 0;"
        r" behavior high: assumes x >= 0; ensures \result == x; */"
        "int f(int x) { return x < 0 ? 0 : x; }",
    ),
    "a stand-in": (
        "safe",
        r"/*@ requires \valid(p); assigns *p; ensures 0 <= *p < 4 && \result == 1; */"
        "int get(int *p); int t[4];"
        "int f(void) { int a[2] = {0, 3}; int d = get(a); return t[a[0]] / d ^ t[a[1]]; }",
    ),
    "a stand-in changes what it assigns": (
        "unsafe",
        "/*@ assigns *p; */ void get(int *p); int t[4];"
        "int f(void) { int i = 0; get(&i); return t[i]; }",
    ),
    "writes within assigns": (
        "safe",
        r"int g; /*@ requires \valid(p + (0 .. 3)); assigns p[0 .. 1], g; */"
        "void f(int *p) { int a[2]; a[1] = g = p[0] = p[1] = 1; }",
    ),
    "a write beyond assigns": (
        "unsafe",
        r"/*@ requires \valid(p + (0 .. 3)); assigns p[0 .. 1]; */ void f(int *p) { p[2] = 1; }",
    ),
    "a global beyond assigns": ("unsafe", r"int g; /*@ assigns \nothing; */ void f() { g = 1; }"),
    "overlapping arguments": (
        "unsafe",
        r"/*@ requires \separated(a + (0 .. 1), b + (0 .. 1)); */ void g(int *a, int *b);"
        "void f(void) { int x[3]; g(x, x + 1); }",
    ),
    "a string": (
        "safe",
        "/*@ requires valid_read_string(s); */"
        "unsigned long f(const char *s) { unsigned long n = 0; while (s[n]) n++; return n; }",
    ),
    "an argument that is no string": (
        "unsafe",
        "/*@ requires valid_read_string(s); */ void g(const char *s);"
        "void f(void) { char b[2] = {1, 2}; g(b); }",
    ),
    "a pointer that may be null": (
        "unsafe",
        r"/*@ requires p == \null || \valid(p); */ void f(int *p) { *p = 0; }",
    ),
    "a clause that reads through a pointer": (
        "safe",
        "struct s { int n; }; /*@ requires p->n > 0; */"
        "int f(struct s *p) { return p ? 8 / p->n : 0; }",
    ),
    "nonnull": ("unsafe", "__attribute__((nonnull)) void g(int *); void f(void) { g(0); }"),
    "a static length": ("unsafe", "int f(int a[static 4]) { return a[4]; }"),
    "a counted pointer": (
        "unsafe",
        "struct v { unsigned n; int *d __attribute__((counted_by(n))); };"
        "int f(struct v *v, unsigned i) { return i <= v->n ? v->d[i] : 0; }",
    ),
    "a counted flexible member": (
        "safe",
        "struct v { unsigned n; int d[] __attribute__((counted_by(n))); };"
        "int f(struct v *v, unsigned i) { return i < v->n ? v->d[i] : 0; }",
    ),
    "beyond a flexible member": (
        "unsafe",
        "struct v { unsigned char n; char d[] __attribute__((counted_by(n))); };"
        "int f(struct v *v) { return v->n ? v->d[v->n] : 0; }",
    ),
    "a second range cuts off no call": (
        "unsafe",
        r"/*@ requires \valid(p) && \valid(p + n); */ int f(int *p, int n) { return 1 / !n; }",
    ),
    "a contradiction": (
        "unknown",
        "/*@ requires n > 0; requires n < 0; */ int f(int n) { return 1 / n; }",
    ),
}


def analyse(source):
    return absint.analyze(source=source, entry="f", contracts=True, effort=600)


@pytest.mark.parametrize("name", CASES)
def test_verdict(name):
    verdict, source = CASES[name]
    analysis = analyse(source)
    assert analysis.verdict == verdict
    assert not analysis.internal_errors
    assert not [each for each in analysis.warnings if "is ignored" in each]


def test_each_clause_that_is_not_understood_is_named():
    analysis = analyse(
        r"""/*@ requires \forall integer i; 0 <= i < n ==> a[i] > 0;
                requires missing > 0;
                requires n >;
                terminates \true; */
        int f(int *a, int n) { /*@ assert n > 0; */ return n; }"""
    )
    ignored = " ".join(analysis.warnings)
    for part in ("forall", ":2: 'requires missing > 0'", "n >'", "terminates", "assert n > 0"):
        assert part in ignored
