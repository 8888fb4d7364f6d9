"""Traces show what the user wrote, and stay short."""

import pickle

from absint.frontend.run import TraceFold, TraceStep
from support.runs import run


def assignments(trace):
    return [pair for step in trace.steps if isinstance(step, TraceStep) for pair in step.assigned]


def test_steps_name_places_and_values():
    text = """struct { int n; unsigned f : 3; char t[3]; } s[2];
    int twice(int k) { return 2 * k; }
    int main(void) {
        int x = __VERIFIER_nondet_int();
        int y = twice(x);
        s[1].t[2] = y; s[0].f = 9;
        int *p = &s[1].n; double d = x / 2.0;
        reach_error();
    }"""
    trace = run(text, value=3, record=True).trace
    assert [(i.name, i.location.line, i.value) for i in trace.inputs] == [
        ("__VERIFIER_nondet_int", 4, "3")
    ]
    assert assignments(trace) == [
        *[("x", "3"), ("k", "3"), ("y", "6"), ("s[1].t[2]", "6"), ("s[0].f", "1")],
        *[("p", "&s + 8 bytes"), ("d", "1.5")],
    ]
    assert (trace.steps[-1].location.line, trace.steps[-1].function) == (8, "main")
    assert pickle.loads(pickle.dumps(trace)) == trace


def accounted(outcome):
    shown = sum(step.steps for step in outcome.trace.steps if isinstance(step, TraceFold))
    return shown + sum(isinstance(step, TraceStep) for step in outcome.trace.steps)


def test_loops_are_folded_between_their_first_and_last_iterations():
    for count, body in ((50, "x = x * x"), (5000, "x = x * x"), (10**9, "x += 0")):
        text = f"int main(void) {{ unsigned x = 1;\nfor (int i = 0; i < {count}; i++) {body}; }}"
        outcome = run(text, record=True)
        (fold,) = (step for step in outcome.trace.steps if isinstance(step, TraceFold))
        counters = [int(value) for name, value in assignments(outcome.trace) if name == "i"]
        assert fold.location.line == 2
        assert counters[:2] == [0, 1] and counters[-1] == count
        assert fold.iterations + len(counters) - 1 == count
        assert accounted(outcome) == sum(outcome.step_counts.values())


def test_a_long_recursion_keeps_both_ends():
    text = """int f(int n) { return n < 2 ? n : f(n - 1) + f(n - 2); }
        int main(void) { f(18); reach_error(); }"""
    steps = run(text, record=True).trace.steps
    assert len(steps) < 600
    assert steps[0].location.line == steps[-1].location.line == 2


def test_a_step_names_the_union_member_that_the_source_wrote():
    text = """union u { int a, b; struct { int x, y; } s, t; int v[2], w[4]; struct { int c; }; };
    int main(void) {
        union u g[2], *p = &g[1], h = {.b = 1};
        g[0].a = 2; g[0].b = 3; p->s.y = 4; p->t.y = 5; p->v[1] = 6; p->w[1] = 7; p->c = 8;
        int *q = &p->w[3]; *q = 9;
        reach_error();
    }"""
    found = {value: name for name, value in assignments(run(text, record=True).trace)}
    assert [found[str(n)] for n in range(1, 10)] == [
        *("h.b", "g[0].a", "g[0].b", "g[1].s.y", "g[1].t.y"),
        *("g[1].v[1]", "g[1].w[1]", "g[1].c", "g[1].w[3]"),
    ]
