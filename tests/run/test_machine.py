"""The interpreter's endings, its use of inputs, and what it refuses to know."""

from dataclasses import replace

import pytest

from absint.frontend.ir.sites import CheckKind
from absint.frontend.run import Ending, Machine
from absint.optimizer.deadline import Deadline
from support.runs import Constant, final, program_of, run

HEAP = "void *malloc(unsigned long), free(void *), *memcpy(void *, const void *, unsigned long);"


def main(body, before=""):
    return f"{HEAP} {before} int main(void) {{ {body} }}"


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        ("reach_error();", CheckKind.ASSERT),
        ("int x = 2147483647; x++;", CheckKind.OVERFLOW),
        ("int x = 0; return 1 / x;", CheckKind.DIVISION),
        ("int x = 32; return 1 << x;", CheckKind.SHIFT),
        ("int a[3], i = 3; a[i] = 0;", CheckKind.BOUNDS),
        ("int *p = 0; *p = 1;", CheckKind.NULL),
        ("int *p; { int local = 1; p = &local; } return *p;", CheckKind.LIFETIME),
        ('char *s = "abc"; s[0] = 1;', CheckKind.READONLY),
        ("int x; free(&x);", CheckKind.FREE),
        ("double d = 1e30; return (int)d;", CheckKind.CONVERSION),
    ],
)
def test_failed_checks(body, kind):
    outcome = run(main(body))
    assert (outcome.ending, outcome.site.kind) == (Ending.CHECK_FAILED, kind)
    assert outcome.exhaustive


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("int a, b;\nreturn &a < &b;", "different objects"),
        ("int (*f)(int) = (int (*)(int))leak;\nreturn f(1);", "wrong type"),
    ],
)
def test_unchecked_undefined_behaviour_has_a_place_and_a_cause(body, cause):
    outcome = run(main(body, "int *leak(void) { int local = 1; return &local; }"))
    assert outcome.ending is Ending.UNDEFINED
    assert cause in outcome.reason
    assert outcome.location.line == 2


def test_double_free():
    program = program_of(main("char *p = malloc(1); free(p); free(p);"))
    outcomes = [Machine(program).run(Constant(value)) for value in (0, 1)]
    assert sorted(outcome.reason for outcome in outcomes) == [
        "",
        "double or invalid release in free",
    ]


@pytest.mark.parametrize(
    "body",
    [
        "int x; if ((unsigned long)&x & 64) reach_error();",
        "int x; if ((unsigned long)&x > 1UL << 40) reach_error();",
        "int x; if ((unsigned)(unsigned long)&x == 0) reach_error();",
        "int x, y; if ((unsigned long)&x < (unsigned long)&y) reach_error();",
        "int x, y; if (&x + 1 == &y) reach_error();",
        "int x, *p = &x; if (*(char *)&p) reach_error();",
        'const char *a = "ab", *b = "b"; if (a + 1 == b) reach_error();',
        "long double x = 1; if (x / 3 > 0) reach_error();",
        "*(int *)0x40000000 = 1;",
        "union { double d; long n; } u; u.d = 0; u.d /= u.d; if (u.n < 0) reach_error();",
    ],
)
def test_what_no_run_can_know_decides_nothing(body):
    outcome = run(main(body))
    assert outcome.ending is Ending.INCONCLUSIVE
    assert not outcome.exhaustive


@pytest.mark.parametrize(
    "body",
    [
        "int a[2] = {1, 7}; r = *(int *)((unsigned long)a + 4);",
        "int x = 7; r = *(int *)(long)&x;",
        "char a[9]; r = (unsigned long)&a[8] - (unsigned long)&a[1];",
        "int x; r = (unsigned long)&x ? 7 : 0;",
        "int x, y; r = (long)&x != (long)&y ? 7 : 0;",
        "int x; unsigned long unused = (unsigned long)&x * 31 >> 3; r = 7;",
        "int x = 7, *p = &x, *q;"
        " for (int i = 0; i < 8; i++) ((char *)&q)[i] = ((char *)&p)[i]; r = *q;",
    ],
)
def test_addresses_whose_number_does_not_matter(body):
    outcome = run(main(body, "int r;"))
    assert (outcome.ending, final(outcome)["r"]) == (Ending.FINISHED, 7)


def test_under_x87_rounding_decides_nothing():
    exact = main("double x = 1.5; if (x * 2 == 3) reach_error();")
    inexact = main("double x = 1; if (x / 3 * 3 == 1) reach_error();")
    assert run(exact, model="ILP32").ending is Ending.CHECK_FAILED
    clear = main("float x = 10; x /= 3; if (-x < -3.3 && x != 4 && (int)x == 3) reach_error();")
    assert run(clear, model="ILP32").ending is Ending.CHECK_FAILED
    assert run(inexact, model="ILP32").ending is Ending.INCONCLUSIVE
    assert run(inexact).ending is Ending.CHECK_FAILED


@pytest.mark.parametrize(
    ("body", "influenced"),
    [
        ("int x; x = 1; return x;", False),
        ("int x, c = 1; if (c) x = 1; if (c) return x;", False),
        ("int x, c = 0; if (c) x = 1; return x;", True),
        ("int x, c = 1; x = c || x; return c ? x : 0;", False),
        ("int x, c = 0; c = c && x; x = c || x; return x;", True),
        ("int a[4]; a[1] = 2; return a[1];", False),
        ("int a[4]; a[1] = 2; return a[2];", True),
        ("struct { int a : 3, b : 4; } s; s.a = 1; return s.a;", False),
        ("struct { int a : 3, b : 4; } s; s.a = 1; return s.b;", True),
        ("struct { char c; int n; } s, t; s.n = 1; t = s; return t.n;", False),
        ("__VERIFIER_nondet_int();", False),
        ("return __VERIFIER_nondet_int();", True),
        ('show("text"); show(0);', False),
        ("char c = 0; show(&c);", True),
    ],
)
def test_influence(body, influenced):
    outcome = run(main(body, "void show(const char *);"))
    assert (outcome.ending, outcome.influenced) == (Ending.FINISHED, influenced)


def test_copies_of_uninitialised_memory_agree():
    class Counting:
        asked = 0

        def choose(self, *_):
            self.asked += 1
            return 0x01010101 * self.asked, 1

    text = main("int a[2], b[2]; memcpy(b, a, 8); r = ((char *)b)[5] + b[1] - a[1];", "int r;")
    assert final(Machine(program_of(text)).run(Counting()))["r"] == 1


def test_replay_follows_occurrences_and_defaults_to_zero():
    text = main("for (int i = 0; i < 6; i++) r = 10 * r + __VERIFIER_nondet_int();", "int r;")
    machine = Machine(program_of(text))
    (choice,) = machine.run(Constant(1)).choices
    assert choice.repeat == 6
    choices = [replace(choice, occurrence=4, value=5, repeat=1), replace(choice, repeat=2)]
    assert final(machine.replay(choices))["r"] == 110050


def test_replay_reads_memory_with_another_type_than_was_chosen():
    text = main("int a[2]; if (a[1] < 0) r = ((unsigned char *)a)[1];", "int r;")
    machine = Machine(program_of(text))
    word, _ = machine.run(Constant(-1)).choices
    assert final(machine.replay([word, replace(word, offset=0, value=0x1234)]))["r"] == 0x12


def test_a_machine_starts_each_run_afresh():
    machine = Machine(program_of(main("r += ++a[1];", "int r, a[2] = {0, 4};")))
    assert [final(machine.replay(()))["r"] for _ in range(2)] == [5, 5]


def test_an_endless_chain_of_input_pointers():
    before = "struct node { struct node *next; } *first(void);"
    text = main("for (struct node *p = first(); p; p = p->next) {}", before)
    outcome = run(text, value=1, fuel=500_000)
    assert outcome.ending is Ending.OUT_OF_FUEL and len(outcome.choices) > 2000


def test_deep_recursion():
    depth = "int depth(int n) { return n ? 1 + depth(n - 1) : 0; } int r;"
    assert final(run(main("r = depth(100000);", depth), fuel=10**8))["r"] == 100_000


def test_long_chains_of_calls_and_branches():
    calls = "int r; int f0(void) { return 0; }" + "".join(
        f"int f{n + 1}(void) {{ return f{n}() + 1; }}" for n in range(1200)
    )
    nested = "if (r) { r++; " * 110 + "}" * 110
    assert final(run(main(f"r = f1200(); {nested}", calls)))["r"] == 1310


def test_fuel_and_deadline_end_a_run():
    machine = Machine(program_of(main("for (unsigned x = 1; x; x = x * 5) {}")))
    assert machine.replay((), fuel=50_000).ending is Ending.OUT_OF_FUEL
    assert machine.replay((), Deadline(0)).ending is Ending.OUT_OF_FUEL


def test_observer_sees_every_state_at_a_loop_head():
    states = []

    def observer(loop, values):
        states.append({v.declaration.name: n for v, n in values.items() if v.declaration})

    run(main("for (int i = 0; i < 3000; i++) g += 2;", "int g;"), observer=observer)
    assert states == [{"i": i, "g": 2 * i} for i in range(3001)]
