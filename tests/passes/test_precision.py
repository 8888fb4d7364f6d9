"""What the passes must find and remove, on small C programs."""

import pytest

from absint.frontend.c.lower import lower
from absint.frontend.c.syntax import parse_text
from absint.frontend.ir import expressions as e
from absint.frontend.ir.operands import expressions
from absint.frontend.ir.sites import CheckKind
from absint.frontend.ir.walk import subexpressions
from absint.frontend.memory import flatten
from absint.frontend.order import components
from absint.frontend.passes import simplify, unroll
from absint.frontend.passes.flow.access import written
from absint.frontend.passes.flow.graph import block_order
from absint.frontend.passes.simplification import slice_of
from absint.frontend.passes.transforms.unrolling import unrolling
from absint.frontend.target import X86_64
from absint.optimizer.deadline import Deadline
from support.flattening import lowered


def flat(body, prelude=""):
    text = f"int __VERIFIER_nondet_int(void); {prelude} int f(int n) {{ {body} return 0; }}"
    return flatten(lower([parse_text(text)], "f", X86_64, Deadline()), Deadline())


def simplified(body, prelude="", **options):
    return simplify(flat(body, prelude), list(CheckKind), Deadline(), **options)


def blocks(program):
    return program.procedures[program.start].blocks


def loops(program):
    return len(list(components(block_order(blocks(program)))))


def user_variables(program):
    return {place.path.text for place in written(blocks(program).values()) if place.path}


@pytest.mark.parametrize(
    "body",
    [
        "int i; for (i = 0; i < 100; i++); assert(i == 100);",
        "int i = 0; while (i != 10) i++; assert(i == 10);",
        "int i = 0; while (__VERIFIER_nondet_int()) if (i < 40) i++; assert(i <= 40);",
        "int a[900], i = 0; while (i++ < 900) a[i - 1] = 0;",
        "for (int i = 0; i < 9; i++) for (int j = 0; j < i; j++) assert(j < 8);",
        "int ok = n > 0 && n < 5; if (ok) assert(100 / n >= 25);",
        "static const char t[99] = {7, 8, 9}; if (n >= 0 && n < 3) assert(t[n] > 6);",
    ],
)
def test_ranges_discharge_every_check(body):
    assert not simplified(body).open_checks


def test_a_recursive_procedure_gets_result_ranges():
    prelude = "int odd(int n) { return n <= 0 ? 0 : !odd(n - 1); }"
    assert not simplified("assert(odd(n) <= 1);", prelude).open_checks


def test_an_open_check_has_the_ranges_of_what_it_tests():
    (known,) = simplified("if (n > 3 && n < 9) assert(n != 5);").open_checks.values()
    assert known.ranges == {"n": (4, 8)}


def test_loop_heads_show_constant_and_dead_variables():
    (head,) = simplified("int k = 7, unused = n & 3; for (int i = 0; i < k; i++);").loops
    ranges = {place.path.text: found for place, found in head.ranges.items()}
    assert (ranges["k"], ranges["unused"], ranges["i"]) == ((7, 7), (0, 3), (0, 7))


def test_arithmetic_becomes_linear():
    program = simplified(
        "unsigned char u = n; assert((u >> 2) + (u & 12) + u % 5 + u / 3 != n);"
    ).program
    found = {
        part.op
        for block in blocks(program).values()
        for statement in block.statements
        for expr in expressions(statement)
        for part in subexpressions(expr)
        if isinstance(part, e.Binary)
    }
    assert found == {"+", "*", "div", "mod"}


def test_slicing_drops_what_no_wanted_check_needs():
    source = flat(
        "int s = 0, x = 0; for (int i = 0; i < n; i++) s += i; while (x < n) x++; assert(x != 5);"
    )
    whole = simplify(source, [CheckKind.ASSERT], Deadline()).program
    sliced = simplify(source, [CheckKind.ASSERT], Deadline(), slice=True).program
    assert (loops(whole), loops(sliced)) == (2, 1)
    assert {"s", "i"} <= user_variables(whole) - user_variables(sliced)
    kept = [p for p in written(blocks(source).values()) if p.path and p.path.text == "s"]
    assert (
        loops(simplify(source, [CheckKind.ASSERT], Deadline(), slice=True, keep=kept).program) == 2
    )


def test_unrolling_turns_an_array_into_variables():
    source = flat("""int a[300], s = 0;
        for (int i = 0; i < 20; i++) a[i] = i;
        for (int i = 0; i < 4; i++) for (int j = 0; j < 5; j++) s += a[5 * i + j];
        assert(s == 190);""")
    unrolled = unroll(source, Deadline())
    assert loops(unrolled) == 0
    assert not simplify(unrolled, list(CheckKind), Deadline()).open_checks


@pytest.mark.parametrize("limit", ["n", "1000000"])
def test_a_long_loop_is_left_alone(limit):
    source = flat(f"for (int i = 0; i < {limit}; i++) assert(i != n);")
    assert unroll(source, Deadline(), budget=500) is source


@pytest.mark.parametrize(("limit", "wants_more"), [("5", False), ("n", False), ("300", True)])
def test_unrolling_tells_whether_a_larger_budget_would_help(limit, wants_more):
    source = flat(f"for (int i = 0; i < {limit}; i++) assert(i != n);")
    assert unrolling(source, Deadline(), budget=200).wants_more is wants_more


def test_slicing_accepts_an_input_whose_value_is_unused():
    body = "int x = 0; for (int i = 0; i < 2; i++) x = __VERIFIER_nondet_int(); return 9 / x;"
    program = unroll(simplified(body).program, Deadline())
    once = simplify(program, list(CheckKind), Deadline())
    twice = simplify(once.program, list(CheckKind), Deadline(), slice=True)
    assert [site.kind for site in twice.open_checks] == [CheckKind.DIVISION]


def test_slice_with_the_same_ranges_keeps_the_open_checks_and_drops_the_rest():
    source = """#include <assert.h>
    int input(void);
    int main(void) {
        int i = 0, j = 0, other = 0;
        while (i < 100 && input()) { i++; j++; if (input()) other ^= 1; }
        assert(i == j);
        return other;
    }"""
    kinds, deadline = [CheckKind.ASSERT], Deadline()
    base = simplify(flatten(lowered(source), deadline), kinds, deadline)
    sliced = slice_of(base, kinds, (), deadline)
    assert CheckKind.ASSERT in {site.kind for site in sliced.open_checks}
    names = {place.name for live in sliced.live.values() for place in live.places}
    assert any(".j" in name for name in names)
    assert not any("other" in name for name in names)
