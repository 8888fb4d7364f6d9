"""What an open or violated check says: call stacks, the access, and its cause."""

import json

import pytest

from absint.reports import sarif, text
from absint.reports.report import Report
from support.examples import analyse

NO_SEARCH = ("concrete runs", "bounded search", "acceleration", "bounded recursion", "k-induction")
FILL = """int __VERIFIER_nondet_int(void);
int buf[16], roomy[64];
static void fill(int *p, int n) { for (int i = 0; i < n; i++) p[i] = i; }
static void outer(int n) { fill(buf, n); }
int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n > 18) return 0;
    fill(roomy, n);
    outer(n);
}"""


def alarms(source, without=NO_SEARCH):
    analysis = analyse(source, without=without, effort=400)
    return analysis, [check for check in analysis.checks if check.status != "proved"]


@pytest.mark.parametrize(("without", "offset"), [(NO_SEARCH, "0 to 64"), ((), "64")])
def test_an_alarm_names_only_the_stack_in_which_it_may_fail(without, offset):
    analysis, (check,) = alarms(FILL, without)
    (context,) = check.contexts
    assert [(each.function, each.line) for each in context.callers] == [("outer", 4), ("main", 9)]
    assert context.access == f"writes 4 bytes at offset {offset} of `buf`, which has 64"
    assert "in fill, called from outer at program.c:4, from main at program.c:9" in text.render(
        Report(analysis)
    )
    (result,) = json.loads(sarif.render(Report(analysis)))["runs"][0]["results"]
    steps = result["codeFlows"][-1]["threadFlows"][0]["locations"]
    lines = [step["location"]["physicalLocation"]["region"]["startLine"] for step in steps]
    assert (lines, [step["nestingLevel"] for step in steps]) == ([9, 4, 3], [0, 1, 2])


@pytest.mark.parametrize(
    ("body", "access"),
    [
        ("if (n < 18) buf[n] = buf[0];", "writes 4 bytes at offset 0 to 68 of `buf`, which has 64"),
        ("if (n < 5) return s.b[n];", "reads 1 byte at offset 0 to 4 of `s.b`, which has 4"),
        ("if (n < 70) memset(buf, 0, n);", "1 to 69 bytes at offset 0 of `buf`, which has 64"),
        (
            "char *p = malloc(8); if (p) return p[n % 9];",
            "reads 1 byte at offset 0 to 8 of a heap block, which has 8",
        ),
        (
            "int j = 0; for (int i = 0; i < n % 10; i++) j += 2; buf[j] = 1;",
            "writes 4 bytes at offset 0 to 72 of `buf`, which has 64",
        ),
    ],
)
def test_what_is_known_of_an_access(body, access):
    _, found = alarms(f"""#include <stdlib.h>
        #include <string.h>
        unsigned __VERIFIER_nondet_uint(void); int buf[16]; struct {{ int a; char b[4]; }} s;
        int main(void) {{ unsigned n = __VERIFIER_nondet_uint(); {body} }}""")
    (check,) = (each for each in found if each.kind == "bounds")
    assert check.contexts[0].access.endswith(access)


def test_a_recursive_function_has_a_stack_from_the_entry():
    _, (check,) = alarms("""int __VERIFIER_nondet_int(void);
        int down(int n) { return n > 0 ? down(n - 1) : 1 / n; }
        int main(void) { return down(__VERIFIER_nondet_int() & 7); }""")
    assert {context.callers[-1].function for context in check.contexts} == {"main"}


def test_alarms_that_one_undefined_function_causes_are_listed_together():
    analysis, found = alarms("""int size(void), __VERIFIER_nondet_int(void); int a[4];
        int main(void) {
            int n = size() / 2;
            if (__VERIFIER_nondet_int()) return a[n];
            if (__VERIFIER_nondet_int()) return a[__VERIFIER_nondet_int()];
            return 8 / n;
        }""")
    cause = "the undefined function size"
    assert [check.cause for check in found] == [cause, None, cause]
    before, after = text.render(Report(analysis)).split(f"2 alarms depend on {cause}:\n")
    assert (before.count(" unknown: "), after.count(" unknown: ")) == (1, 2)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("int f(int *p) { return p[1]; }", "the parameter p, which may point anywhere"),
        ("int *get(void); int f(void) { return *get(); }", "the undefined function get"),
        ("int n, a[2]; void put(int *); int f(void) { put(&n); return a[n]; }", "function put"),
        ("int a[9]; int f(void) { int i = *(int *)64; return a[i / 2]; }", "is not known)"),
    ],
)
def test_causes(source, cause):
    checks = analyse(source, entry="f", without=NO_SEARCH, effort=50, checks=("bounds",)).checks
    check = [each for each in checks if each.status == "unknown"][-1]
    assert check.cause.endswith(cause)
