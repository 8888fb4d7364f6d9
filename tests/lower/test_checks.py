"""Which checks are emitted, and which one a faulty program fails."""

import pytest

from absint.frontend.run import Ending, replay
from support.lowering import lowered

PRELUDE = """
int max = 2147483647, min = -2147483647 - 1, zero, one = 1, a[3], m[2][2], *null;
struct s { int first[2], last[1]; } s, *none;
"""


def program(body, before=""):
    return lowered(f"{PRELUDE}{before}\nint main(void) {{ {body} }}")


FAULTS = {
    "overflow": [
        *("max + 1;", "min - 1;", "max * 2;", "-min;", "max++;", "--min;", "min / -one;"),
        *("min % -1;", "2147483647 + 1;", "(2147483647 + 1) * 0;", "one << 31;", "min << 1;"),
        "static int n = 65536 * 65536; return n;",
        "enum { BIG = 2147483647 + 1 }; return BIG;",
        "unsigned short h = 65535; h * h;",
        "char c = 1; c += max;",
        "char text[65536 * 65536 + 1];",
        "switch (one) { case 2147483647 + 2: ; }",
    ],
    "division": ["1 / zero;", "1u % zero;", "1 / 0;", "one /= 0;", "zero && 1 || 1 / zero;"],
    "shift": ["1 << 32 * one;", "1u >> -one;", "1ll << 64;", "-one << 1;", "1 << 4294967296;"],
    "bounds": [
        *("a[3];", "a[-one] = 0;", "&a[4];", "m[0][2];", "&m[2][0];", "s.first[2];", "3[a];"),
        *("s.last[1];", "(&s)->first[2];", "*(a + 3);", "int *p = a; p[3]++;", '"ab"[3];'),
        *("int v[one]; v[1];", "int v[zero];", "*(long *)&one;", "*(struct s *)&one = s;"),
    ],
    "null": ["*null;", "null[5] = 0;", "none->last[0];", "s = *none;", "((int (*)(void))null)();"],
    "assert": [
        *("assert(zero);", "reach_error();", "__VERIFIER_error();", "__VERIFIER_assert(null);"),
        *('__assert_fail("0", "", 1, "");',),
        "void reach_error(void); void (*f)(void) = reach_error; f();",
    ],
    "unsupported": [
        *('asm("call f");', 'asm("jmp away");', "void *p = &&l; goto *p; l:;", "setjmp(a);"),
        *("longjmp(a, 1);", "pthread_create(0, 0, 0, 0);", "sigset(2, main);", "2.0i;"),
        *("int inner(void) { return 1; }", "_Complex double z = 1;", "__builtin_frame_address(0);"),
        "typedef int v4 __attribute__((vector_size(16))); v4 v; v + v;",
        "static const int t[] = {1}; static int k = t[0]; return k;",
        "void done(int *); int x __attribute__((cleanup(done))); goto l; l:;",
        "extern void maybe(void) __attribute__((weak)); if (maybe) one = 2;",
    ],
}


@pytest.mark.parametrize(("kind", "body"), [(k, b) for k, bodies in FAULTS.items() for b in bodies])
def test_a_fault_fails_a_check_of_its_kind(kind, body):
    outcome = replay(program(body), ())
    assert outcome.location.line == 5
    if kind == "unsupported":
        assert outcome.ending is Ending.INCONCLUSIVE and "is not supported" in outcome.reason
    else:
        assert outcome.site.kind == kind


@pytest.mark.parametrize(
    "body",
    [
        *("&a[3];", "&none->last;", "&*null;", "sizeof *null;", "zero && 1 / zero;", "max + 1u;"),
        *("zero ? *null : 0;", "max + 1ll;", "min >> 31;", "1.0 / zero;", "signal(2, 0);"),
        "int room[8] = {0}; ((struct s *)room)->last[4];",
        "enum { TOP = 1 << 31 }; return TOP;",
        'if (zero) asm("ret");',
        "abort(); reach_error();",
    ],
)
def test_valid_code_fails_no_check(body):
    assert replay(program(body), ()).ending is Ending.FINISHED


@pytest.mark.parametrize(
    "body",
    [
        *("char c = one; c + c * c; c++; -c;", "one / 2; one % 3; one >> 4;", "1u << (one & 31);"),
        *("a[2]; m[1][one & 1]; s.first[1];", "*&one; (&s)->last[0];", "one * 1ll * one; 2 + 3;"),
    ],
)
def test_types_and_constants_make_checks_needless(body):
    assert program(body).checks == ()


def test_an_error_function_fails_at_its_call_whatever_its_body():
    [site] = program("if (one) reach_error();", "void reach_error(void) { assert(0); }").checks
    assert (site.function, site.location.line) == ("main", 5)


def test_unreachable_is_a_listed_assumption():
    result = program("__builtin_unreachable();")
    assert replay(result, ()).ending is Ending.ASSUMPTION_FAILED
    assert "__builtin_unreachable() is never reached" in [each.text for each in result.assumptions]


def test_wrapping_replaces_the_overflow_checks():
    text = PRELUDE + "int main(void) { assert(max + 1 == min && -one << 1 == -2); }"
    assert replay(lowered(text, wrapping=True), ()).ending is Ending.FINISHED


def test_a_defined_assume_or_assert_is_an_ordinary_function():
    before = "void assume(int c) {} void __VERIFIER_assert(int c) {}"
    assert replay(program("assume(0); __VERIFIER_assert(0);", before), ()).ending is Ending.FINISHED
    assert replay(program("assume(0);"), ()).ending is Ending.ASSUMPTION_FAILED


@pytest.mark.parametrize(
    "body",
    [
        '((void) sizeof ((one) ? 1 : 0), ({ if (one) ; else __assert_fail("one", "", 1, ""); }));',
        '((one) ? (void) (0) : __assert_fail("one", "", 1, __func__));',
        "assert(one);",
    ],
)
def test_each_form_of_assert_is_one_check_without_a_branch(body):
    result = program(body)
    assert [site.message for site in result.checks] == ["assertion one fails"]
    assert len(result.functions["main"].blocks) == 1


def test_messages_quote_the_source():
    messages = [site.message for site in program("a[(one + 1) * max] = -one;").checks]
    assert sorted(messages) == [
        "index out of bounds in a[(one + 1) * max]",
        "signed overflow in (one + 1) * max",
        "signed overflow in -one",
        "signed overflow in one + 1",
    ]
