"""Clauses with several bodies, against z3's own Horn solver and with every model read back."""

import random

import pytest
import z3

from absint.analysis.request import Request
from absint.horn.run import run
from absint.horn.session import REACHABILITY

FIBONACCI = """
(declare-fun fib (Int Int) Bool)
(assert (forall ((n Int)) (=> (and (<= 0 n) (<= n 1)) (fib n n))))
(assert (forall ((n Int) (a Int) (b Int))
  (=> (and (> n 1) (fib (- n 1) a) (fib (- n 2) b)) (fib n (+ a b)))))
(assert (forall ((n Int) (r Int)) (=> (and (fib n r) QUERY) false)))
"""


def solve(text, **options):
    analysis = run(Request(("p.smt2",), text, effort=1500, **options))
    assert not analysis.internal_errors
    if analysis.model is not None:
        clauses = text[text.index("(assert") :]
        for clause in z3.parse_smt2_string(analysis.model + clauses):
            assert z3.Solver().check(z3.Not(clause)) == z3.unsat
    return analysis


def test_a_summary_of_two_recursive_calls():
    assert solve(FIBONACCI.replace("QUERY", "(< r (- n 1))")).model
    assert solve(FIBONACCI.replace("QUERY", "(= r 8)")).verdict == "unsafe"


def test_templates_take_the_other_bodies_as_premises():
    analysis = solve(FIBONACCI.replace("QUERY", "(< r 0)"), domain="interval")
    assert analysis.model and analysis.checks[0].reason == "interval"


def test_an_empty_premise_does_not_hide_another_clause():
    text = """(declare-fun p (Int) Bool) (declare-fun never (Int) Bool)
    (assert (p 0))
    (assert (forall ((x Int)) (=> (never x) (never (+ x 1)))))
    (assert (forall ((x Int)) (=> (and (p x) (never x)) (p 7))))
    (assert (forall ((x Int)) (=> (p x) (p (+ x 1)))))
    (assert (=> (p 3) false))"""
    assert solve(text, without=(REACHABILITY,)).verdict == "unsafe"


@pytest.mark.parametrize("name", ["|let|", "|forall|", "|and|", "|a b|", "|1x|", "|-1|", "|;|"])
def test_a_model_is_valid_for_any_name(name):
    text = f"""(declare-fun |p q| (Int Int) Bool)
    (assert (|p q| 0 0))
    (assert (forall (({name} Int) (y Int)) (=> (|p q| {name} y) (|p q| (+ {name} 1) (+ y 1)))))
    (assert (forall (({name} Int) (y Int)) (=> (|p q| {name} y) (= y {name}))))"""
    assert solve(text).model


def random_clauses(seed):
    generator = random.Random(seed)
    names = [f"p{number}" for number in range(4)]

    def term():
        variable, k = generator.choice("wxyz"), generator.randint(0, 3)
        return generator.choice((variable, variable, str(k), f"(+ {variable} {k})"))

    def atom(name):
        return f"({name} {term()} {term()} {generator.choice(('b', '(not b)', '(< x y)'))})"

    def clause(head, bodies):
        relations = (generator.choice(("<", "<=", "=", "distinct")) for _ in range(2))
        parts = [f"({relation} {term()} {term()})" for relation in relations]
        parts += [atom(generator.choice(names)) for _ in range(bodies)]
        parts += [f"(<= 0 {variable} 5)" for variable in "wxyz"]
        bound = "(w Int) (x Int) (y Int) (z Int) (b Bool)"
        return f"(assert (forall ({bound}) (=> (and {' '.join(parts)}) {head})))\n"

    text = "".join(f"(declare-fun {name} (Int Int Bool) Bool)\n" for name in names)
    text += "".join(clause(atom(name), 0) for name in names[:2])
    text += "".join(clause(atom(name), generator.randint(1, 2)) for name in [*names, *names[2:]])
    return text + clause("false", 1) + clause("false", 2)


@pytest.mark.parametrize("seed", range(16))
def test_random_clauses_agree_with_spacer(seed):
    spacer = z3.SolverFor("HORN")
    spacer.from_string(text := random_clauses(seed))
    expected = {"sat": "safe", "unsat": "unsafe"}[str(spacer.check())]
    assert solve(text).verdict == expected
    assert solve(text, domain="octagon").verdict in (expected, "unknown")
