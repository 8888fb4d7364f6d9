"""Loops, markers and very long inputs."""

import pytest

from absint.frontend.c.lower import lower
from absint.frontend.c.syntax import parse_text
from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import Const
from absint.frontend.run import Ending, replay
from absint.frontend.target import X86_64
from absint.optimizer.deadline import Deadline, OutOfTime
from support.lowering import lowered, statements


def test_loops_know_their_place_scope_and_annotation():
    program = lowered(
        """int early, hidden; int main(void) { int n = 3; typedef int hidden;
        _Pragma("loopbound min 1 max 3") for (int i = 0; i < n; i++) { int inner; }
        do n--; while (n);
        back: if (n++ < 2) goto back; goto on; on:; } int late;"""
    )
    assert [
        (o.keyword, o.location.line, sorted(o.visible), o.annotation) for o in program.loops
    ] == [
        ("for", 2, ["early", "i", "n"], (1, 3)),
        ("do", 3, ["early", "n"], None),
        ("goto", 4, ["early", "n"], None),
    ]
    heads = {block.loop for block in program.functions["main"].blocks.values()}
    assert heads - {None} == set(program.loops)


def test_a_jump_into_a_loop_enters_it():
    program = lowered("int n; int main(void) { if (n) goto in; while (n) { n--; in:; } }")
    events = sorted(marker.event for marker in statements(program, s.LoopEvent))
    assert events == ["body", "body", "enter", "enter"]


def test_markers_for_cost():
    program = lowered(
        """int a[2]; int main(void) { int x = 1;
        if (x < 2) a[0] = a[1] * x + 1; __absint_cost(-3); f(4, a); }"""
    )
    steps = sorted(statements(program, s.Step), key=lambda step: step.location)
    assert [(step.kind, step.operations) for step in steps] == [
        ("statement", ()),
        ("condition", ("compare",)),
        ("statement", ("load", "multiply", "add", "store")),
        ("statement", ()),
        ("statement", ("call",)),
    ]
    assert [charge.amount for charge in statements(program, s.Charge)] == [Const(-3)]
    [call] = statements(program, s.NamedCall)
    assert (call.function, call.arguments) == ("f", (Const(4), None))


N = 1200
LONG = {
    "sum": f"r = {' + '.join(['one'] * N)};",
    "conjunction": f"r = {N} * ({' && '.join(['one', '*&r + 1'] * (N // 2))});",
    "choices": f"r = {''.join(f'one == {i + 2} ? 0 : ' for i in range(N))} {N};",
    "else-if": f"{''.join(f'if (one == {i + 2}) r = 0; else ' for i in range(N))} r = {N};",
    "cases": f"switch (one) {{ {''.join(f'case {i}: ' for i in range(N))} r = {N}; }}",
    "table": f"static int t[] = {{ {', '.join(map(str, range(N + 1)))} }}; r = t[{N}];",
    "nesting": f"{'{ if (one) ' * 600} r = {N}; {'}' * 600}",
}


@pytest.mark.parametrize("name", LONG)
def test_long_chains(name):
    unit = parse_text(f"int r, one = 1; int main(void) {{ {LONG[name]} assert(r == {N}); }}")
    program = lower([unit], "main", X86_64, Deadline())
    assert replay(program, ()).ending is Ending.FINISHED


def test_the_deadline_is_kept():
    with pytest.raises(OutOfTime):
        lower([parse_text("int main(void) {}")], "main", X86_64, Deadline.after(-1))
