"""Faults that users have reported against other optimizers."""

import re

import pytest

from support.scripts import declare, output, replies

INTS, REALS = declare("Int", "x y z"), declare("Real", "x y z")
SOLVE = "(check-sat)(get-objectives)"
BOX, PARETO = "(set-option :opt.priority box)", "(set-option :opt.priority pareto)"
BELOW = "(+ {}.0 (* (- 1.0) epsilon))".format
NO_BOUND = "(* (- 1) oo)"


@pytest.mark.parametrize("other", ["(minimize y)", "(maximize z)", "(assert-soft (< x 0))"])
def test_a_box_optimum_ignores_the_other_objectives(other):
    problem = BOX + REALS + "(assert (or (and (<= x 1) (> y 7)) (and (<= x 5) (< y 2))))"
    for goals in ("(maximize x)" + other, other + "(maximize x)"):
        assert "(x 5)" in output(problem + goals + SOLVE)


@pytest.mark.parametrize("names", [INTS, REALS])
def test_an_unconstrained_objective_is_unbounded(names):
    script = BOX + names + "(assert (= y 1))(maximize x)(minimize x)" + SOLVE
    assert output(script) == f"sat (x oo) (x {NO_BOUND})"


def test_an_unconstrained_bit_vector_has_its_extremes():
    script = BOX + declare("(_ BitVec 64)", "b") + "(maximize b)(minimize b :signed)" + SOLVE
    assert output(script) == f"sat (b {2**64 - 1}) (b (- {2**63}))"


def test_disequalities():
    problem = "(assert (and (<= x 5) (distinct x 5 4)))(maximize x)" + SOLVE
    assert output(INTS + problem) == "sat (x 3)"
    assert output(REALS + problem) == f"sat (x {BELOW(5)})"


def test_a_strict_bound_is_approached():
    script = BOX + REALS + "(assert (< 1 x 3))(maximize x)(minimize x)" + SOLVE
    assert output(script) == f"sat (x {BELOW(3)}) (x (+ 1.0 epsilon))"


@pytest.mark.parametrize("names", [INTS, REALS])
def test_a_bounded_template_over_unbounded_variables(names):
    problem = "(assert (or (= y (+ x 1)) (and (= z (- x 2)) (= y z))))"
    goals = "(maximize (- x y))(minimize (- x y))(maximize x)"
    assert output(BOX + names + problem + goals + SOLVE) == "sat ((- x y) 2) ((- x y) (- 1)) (x oo)"


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        ("(<= y 4)", "(x oo) (y 4)"),
        ("(<= y x)", "(x oo) (y oo)"),
        ("(and (< x 3) (<= y 4))", f"(x {BELOW(3)}) (y 4)"),
        ("(and (< x 3) (<= y x))", f"(x {BELOW(3)}) (y {BELOW(3)})"),
        # Here y pays for x, so no value of y goes with the limit of x.
        ("(<= (+ x y) 0)", f"(x oo) (y (interval {NO_BOUND} oo))"),
        ("(and (<= 0 x) (< x 3) (<= y (- x)))", f"(x {BELOW(3)}) (y (interval {NO_BOUND} 0))"),
        ("(or (<= y 1) (and (= x 0) (= y 9)))", f"(x oo) (y (interval {NO_BOUND} 9))"),
    ],
)  # fmt: skip
def test_lex_after_an_objective_without_an_optimum(constraint, expected):
    script = REALS + f"(assert {constraint})(maximize x)(maximize y)" + SOLVE
    assert output(script) == f"sat {expected}"


@pytest.mark.parametrize("priority", ["box", "lex", "pareto"])
def test_the_model_has_the_reported_values(priority):
    problem = "(assert (and (<= 0 x 7) (<= 0 y 9) (<= (+ (* 2 x) y) 11) (= z (ite (> y 3) x 0))))"
    script = f"(set-option :opt.priority {priority})" + INTS + problem
    script += "(maximize z)(maximize y)" + SOLVE
    script += "(get-value (z))(load-objective-model 1)(get-value (y))"
    _, objectives, z, y = replies(script)
    assert objectives == f"(objectives\n {z[1:-1]}\n {y[1:-1]}\n)"


def test_pareto_with_one_objective_has_one_point():
    script = PARETO + REALS + "(assert (<= x 3))(maximize x)" + SOLVE + "(check-sat)"
    assert output(script) == "sat (x 3) unsat"


@pytest.mark.parametrize(
    ("constraint", "point"), [("(<= y 4)", "(x oo) (y 4)"), ("true", "(x oo) (y oo)")]
)
def test_pareto_with_an_unbounded_objective_ends(constraint, point):
    script = PARETO + INTS + f"(assert {constraint})(maximize x)(maximize y)" + SOLVE
    assert output(script + "(check-sat)") == f"sat {point} unsat"


def test_an_objective_after_a_soft_group_keeps_its_optimum():
    group = "(assert-soft (< x 5) :id g)(assert-soft (> x 50) :id g)(assert-soft (< x 9) :id g)"
    assert output(INTS + group + "(maximize x)" + SOLVE) == "sat (g 1) (x 4)"


def test_pop_removes_objectives_and_soft_constraints():
    inner = "(push)(maximize x)(assert-soft (> x 2))" + SOLVE + "(pop)"
    script = INTS + "(assert (<= 0 x 5))" + inner + "(minimize x)" + SOLVE
    assert output(script) == "sat (x 5) ( 0) sat (x 0)"


@pytest.mark.parametrize("priority", ["box", "lex", "pareto"])
def test_a_timeout_keeps_the_best_model(priority):
    script = f"(set-option :opt.priority {priority})(set-option :timeout 700)" + INTS
    script += "(assert (= y 1))(declare-const w Int)(assert (= (* x x) (+ 1 (* 2 w w))))"
    script += "(maximize (* x y))(minimize y)" + SOLVE
    verdict, objectives, value, reason = replies(
        script + "(get-value ((* x y)))(get-info :reason-unknown)"
    )
    assert verdict == "unknown"
    assert any(word in reason for word in ("timeout", "keeps improving", "cannot tell"))
    best = re.search(r"\(\* x y\)  \(interval (\d+) oo\)", objectives)[1]
    assert value == f"(((* x y) {best}))"
