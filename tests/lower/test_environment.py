"""What may change behind the program's text: the rounding, volatile objects, foreign functions."""

import pytest

from absint.frontend.ir.statements import Input
from absint.frontend.run import Ending, replay
from support.lowering import lowered, statements


def run(body, before="", model="LP64"):
    return replay(lowered(f"{before}\nint main(void) {{ {body} }}", model=model), ())


@pytest.mark.parametrize(
    "call", ["fesetround(0x800)", "fesetenv(&saved)", "feupdateenv(&saved)", "fesetmode(&saved)"]
)
@pytest.mark.parametrize(
    "condition",
    [
        "one / 3 == third",
        "1.0 / 3 == third",
        "(float)16777217 == 16777216",
        "(float)(one + 1e-9) == 1",
        "1 / (one - one) > 0",
    ],
)
def test_no_run_assumes_a_rounding_mode_that_may_change(call, condition):
    before = "long saved[8]; double one = 1, third = 1.0 / 3;"
    assert run(f"assert({condition});", before).exhaustive
    outcome = run(f"assert({condition});", f"{before} void set(void) {{ {call}; }}")
    assert outcome.ending is Ending.INCONCLUSIVE


def test_what_holds_in_every_rounding_mode_is_decided():
    before = "double one = 1; void set(void) { fesetround(0x800); }"
    assert run("assert(one / 4 == 0.25 && one / 3 < 0.34);", before).exhaustive


@pytest.mark.parametrize(
    "body",
    [
        "static volatile int v; assert(!v);",
        "assert(!*shared);",
        "assert(!get(&global));",
        "volatile int v[1] = {0}; assert(*(volatile int *)4096);",
    ],
)
def test_a_volatile_object_that_others_can_reach_is_arbitrary(body):
    before = "volatile int global, *volatile shared; int get(volatile int *p) { return *p; }"
    program = lowered(f"{before} int main(void) {{ {body} }}")
    assert any(each.site.kind == "volatile" for each in statements(program, Input))


@pytest.mark.parametrize(
    "body",
    [
        "volatile int v = 0; publish(&v); assert(!v);",
        "volatile int v[1] = {0}; *(long *)4096 = (long)v; assert(!v[0]);",
        "volatile int v = 0; assert(!get(&v));",
        "volatile double v[1] = {0}; assert(v[0] < 1);",
    ],
)
def test_no_run_decides_a_volatile_local_in_memory(body):
    assert run(body, "int get(volatile int *p) { return *p; }").ending is Ending.INCONCLUSIVE


@pytest.mark.parametrize(
    ("declaration", "call"),
    [
        ("int popcount(unsigned long long);", "popcount(3)"),
        ("int clz(unsigned);", "clz(3)"),
        ("", "parityl(3)"),
        ("unsigned bswap32(unsigned);", "bswap32(3)"),
        ("int assume(const char *, int);", 'assume("role", 0)'),
        ("void *assume(int);", "assume(0)"),
        ("void assert(const char *);", "assert(0)"),
    ],
)
def test_a_name_alone_makes_no_builtin(declaration, call):
    program = lowered(f"{declaration} int main(void) {{ {call}; }}")
    assert program.undefined == (call.partition("(")[0],)
    assert [(each.name, each.kind) for each in program.externals] == [
        (program.undefined[0], "function")
    ]


def test_each_assume_is_listed_with_its_place():
    program = lowered("int main(int n) {\nassume(n > 1);\n__VERIFIER_assume(n < 9); }")
    listed = [(a.location.line, a.text.partition(" drops")[0]) for a in program.assumptions]
    assert {(2, "assume(n > 1)"), (3, "__VERIFIER_assume(n < 9)")} <= set(listed)


def test_a_list_that_the_library_has_used_is_not_known():
    before = """#include <stdarg.h>
        #include <stdio.h>
        int again(int n, ...) {
            va_list list;
            va_start(list, n);
            vprintf("%d", list);
            return va_arg(list, int);
        }"""
    assert run("assert(again(0, 1, 2) == 1);", before).ending is Ending.INCONCLUSIVE
    assert run("assert(again(0, 1, 2) == 1);", before, "ILP32").ending is Ending.FINISHED


def test_no_run_decides_the_registers_that_a_list_has_left():
    before = """#include <stdarg.h>
        int used(int n, ...) { va_list list; va_start(list, n); return list->gp_offset; }"""
    assert run("assert(used(0) == 8);", before).ending is Ending.INCONCLUSIVE
