"""What keeps the work on a large program in proportion to its size."""

from support.examples import analyse, implies

START = "int input(void);\nint main(void) {\nint n = input();\nif (n < 0 || n > 99) return 0;\n"


def test_invariant_in_a_crowded_scope_is_about_its_loop_and_the_nearest_variables():
    crowd = "".join(f"int v{number} = {number};\n" for number in range(100))
    source = f"{START}int i = 0, j = n;\n{crowd}while (i < n) {{ i++; j--; }}\nassert(j == 0); }}"
    analysis = analyse(source)
    (invariant,) = analysis.invariants
    assert analysis.verdict == "safe"
    assert implies(invariant, "n == i + j && v99 == 99")
    assert "v0" not in invariant.variables


def test_template_may_name_any_variable_of_a_crowded_scope():
    crowd = "".join(f"int v{number} = n;\n" for number in range(100))
    source = f"{START}{crowd}int i = 0;\nwhile (i < n) i++;\n}}"
    (invariant,) = analyse(source, templates=("i - v0",)).invariants
    assert implies(invariant, "i <= v0")


def test_long_running_totals_cancel_without_a_solver():
    steps = "if (input()) x++; else y--;\n" * 200
    analysis = analyse(f"{START}int x = n, y = n;\n{steps}assert(x >= y); }}", effort=500)
    assert analysis.verdict == "safe"


def test_program_with_one_execution_is_not_inlined_to_be_decided():
    scan = "int scan(const char *s) { int n = 0; while (s[n]) n++; return n; }\n"
    tests = 'assert(scan("abc") == 3);\n' * 400
    analysis = analyse(f"{scan}int main(void) {{ {tests} }}", effort=100)
    assert analysis.verdict == "safe"
    assert {check.reason for check in analysis.checks} == {"ranges", "the only execution"}


def test_long_executions_that_differ_only_in_allocations_are_all_run():
    source = """#include <stdlib.h>
    int main(void) {
        unsigned h = 1, *p = malloc(sizeof *p);
        if (!p) return 0;
        for (*p = 0; *p < 8000; ++*p) h = h * 31 ^ *p;
        assert(h != 12345);
    }"""
    (check,) = analyse(source, checks=("assert",), effort=500).checks
    assert (check.status, check.reason) == ("proved", "every execution")


def test_distant_element_of_an_initialiser_is_known_without_those_before_it():
    table = "char a[100000000000] = {3, [99999999999] = 7};\nlong pick(void);\n"
    body = "long i = pick(); if (i >= 0 && i < sizeof a) { assert(a[i] <= 7); assert(a[i] < 7); }"
    source = f"{table}int main(void) {{ {body} }}"
    first, second = analyse(source, checks=("assert",), effort=300).checks
    assert first.status == "proved"
    assert second.status != "proved"
