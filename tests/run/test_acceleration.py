"""Skipping loop iterations changes nothing but the fuel."""

import random

import pytest

from absint.frontend.run import Ending, Machine
from support.runs import Constant, final, program_of, run


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("while (x < 1u << 28) { x++; y += 3; }", (1 << 28, 3 << 28)),
        ("x = 10; while (x >= 10) { x += 2; y++; }", (0, 2**31 - 5)),
        ("while (x < 0x0fffffff) { if (x % 2) y += 2; x++; }", (0x0FFFFFFF, 0x0FFFFFFE)),
        ("while (x < 1000000000) { if (x < 65520) x++; else x += 2; y--; }", (10**9, 3794934536)),
        ("while (x < 1000000000) { x = next(x); y = x + 7; }", (10**9, 10**9 + 7)),
        ("for (; x < 60000; x++) for (int j = 0; j < 60000; j++) y++;", (60000, 36 * 10**8)),
        ("for (; x < 1 << 28; x++) for (int j = 0; j < 3; j++) y++;", (1 << 28, 3 << 28)),
        (
            "for (; x < 1 << 28; x++) for (int j = 0; j < 1 << 28; j++)"
            " for (y = 0; y < 1 << 28; y++) {}",
            (1 << 28, 1 << 28),
        ),
        (
            "for (int i = 0; i < 1 << 28; i++) for (x = y = 0; y < 1000; y++) x = y;",
            (999, 1000),
        ),
        ("while (__VERIFIER_nondet_int() && x < 4000000000u) y = ++x;", (4 * 10**9, 4 * 10**9)),
    ],
)
def test_long_loops_take_little_fuel(body, expected):
    helper = "unsigned next(unsigned n) { return n + 1; }"
    outcome = run(f"unsigned x, y; {helper} int main(void) {{ {body} }}", value=1, fuel=2_000_000)
    assert outcome.ending is Ending.FINISHED
    assert (final(outcome)["x"], final(outcome)["y"]) == expected


def test_an_acceleration_stops_at_the_first_failed_check():
    outcome = run("int x; int main(void) { while (__VERIFIER_nondet_int()) x += 7; }", value=1)
    assert (outcome.site.kind, final(outcome)["x"]) == ("overflow", (2**31 - 1) // 7 * 7)
    assert [choice.repeat for choice in outcome.choices] == [(2**31 - 1) // 7 + 1]


def test_a_loop_that_never_ends_is_left():
    outcome = run("int main(void) { for (;;) {} }", fuel=float("inf"))
    assert (outcome.ending, outcome.reason) == (Ending.OUT_OF_FUEL, "the loop never ends")


def random_loop(rng):
    def term():
        v, k = rng.choice("abcdi"), rng.choice((2, 3, 4, 7, 256, 1000))
        forms = (
            v,
            v,
            f"{v} % {k}",
            f"{v} / {k}",
            f"({v} & {k})",
            f"({v} >> 3)",
            f"-{v}",
            f"{v} * {k}",
        )
        return rng.choice(forms)

    def statement(depth):
        v = rng.choice("abcd")
        other = rng.choice((0, 1, rng.randrange(-300, 3000), term()))
        guard = f"{term()} {rng.choice(('<', '<=', '==', '!=', '>'))} {other}"
        roll = rng.random()
        if depth < 2 and roll < 0.3:
            return f"if ({guard}) {{ {statement(depth + 1)} }} else {{ {statement(depth + 1)} }}"
        if depth == 0 and roll < 0.45:
            return f"for (int j = 0; j < {rng.choice((3, 14))}; j++) {{ {statement(1)} }}"
        if roll < 0.55:
            return f"{v} = {term()};"
        if roll < 0.62:
            return f"{v} += __VERIFIER_nondet_int();"
        return f"{v} += {rng.choice((1, 1, -1, 2, 5, 256, -1000003))};"

    body = " ".join(statement(0) for _ in range(rng.randint(1, 3)))
    return (
        "int a; unsigned b; short c; unsigned char d;"
        f" int main(void) {{ for (int i = 0; i < 1500; i++) {{\n{body}\n}} }}"
    )


def test_random_loops_end_as_without_acceleration():
    accelerated = 0
    for seed in range(40):
        text = random_loop(random.Random(seed))
        machine = Machine(program_of(text))
        fast = machine.run(Constant(3), record=True)
        slow = machine.run(Constant(3), record=True, observer=lambda *_: None)
        for field in ("ending", "site", "globals", "choices", "step_counts"):
            assert getattr(fast, field) == getattr(slow, field), text
        accelerated += fast.fuel < slow.fuel
    assert accelerated >= 5
