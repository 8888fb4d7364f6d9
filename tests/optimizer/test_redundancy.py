import pytest
import z3

from absint.optimizer import Maximize, Optimizer, Value
from absint.optimizer.formula.compiler import Compiler
from absint.optimizer.formula.redundancy import essential


@pytest.mark.parametrize(
    "bounds, row, implied",
    [
        ("(<= x 1) (<= y 2)", "(<= (+ x y) 3)", True),
        ("(<= x 1) (<= y 2)", "(< (+ x y) 3)", False),
        ("(<= x 1) (<= y 2)", "(<= (- x y) 3)", False),
        ("(<= x 1) (<= y 2)", "(= (+ x y) 3)", False),
        ("(<= x 1) (<= y 2)", "(distinct (+ x y) 3)", False),
        ("(<= (* 2 x) 1) (= (* (- 3) y) 6)", "(<= (- (* 2 x) y) 3)", True),
        ("(<= (* 2 x) 1) (= (* (- 3) y) 6)", "(<= (- (* 2 x) y) 2.9)", False),
        ("(not (> x 1)) (not (< y 2))", "(not (> (- x y) (- 1)))", True),
        ("(<= x 1) (not (= y 2))", "(<= (+ x y) 3)", False),
        ("(<= x 1) (or (<= y 2) (<= x 0))", "(<= (+ x y) 3)", False),
    ],
)
def test_only_implied_rows_are_dropped(bounds, row, implied):
    text = f"(declare-const x Real) (declare-const y Real) (assert (and {row} {bounds}))"
    (formula,) = z3.parse_smt2_string(text)
    compiler = Compiler(formula.ctx)
    conjuncts = list(compiler.graph.conjuncts(compiler.literal(formula)))
    assert len(conjuncts) - len(essential(compiler.graph, conjuncts)) == implied


def test_a_row_counts_again_once_the_bounds_are_popped():
    x, y = z3.Ints("x y")
    optimizer = Optimizer()
    optimizer.add(x + y <= 9)
    optimizer.push()
    optimizer.add(x <= 1, y <= 1)
    assert optimizer.optimize([Maximize(x + y)])[0].value == Value.of(2)
    optimizer.pop()
    assert optimizer.optimize([Maximize(x + y)])[0].value == Value.of(9)
    assert optimizer.check([x + y == 10]) == z3.unsat


def test_z3s_settings_are_left_as_they_were():
    optimizer = Optimizer()
    optimizer.add(z3.Int("x") <= 1)
    optimizer.optimize([Maximize(z3.Int("x"))])
    assert z3.get_param("model.compact") == "true"
