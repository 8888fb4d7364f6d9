import pytest
import z3

from absint.frontend.horn import read_horn
from absint.frontend.source import InputError
from absint.optimizer.deadline import Deadline, OutOfTime
from absint.search import Candidate, Proof, accelerated_search, bounded_search
from support.searching import findings, horn, loop

P = "(declare-fun p (Int) Bool)\n"
MIXED = """(set-logic HORN) ; a comment with ( and |
(set-info :source |two
lines|)
(declare-fun |my inv| (Int Bool Real) Bool)
(declare-fun unused ((Array Int Int)) Bool)
(declare-fun done () Bool)
(assert (|my inv| 0 true 0.5))
(assert (forall ((|größe| Int) (even Bool) (|a r| Real) (n Int) (e Bool))
  (=> (and (|my inv| |größe| even |a r|) (= n (+ |größe| 1)) (= e (not even))) (|my inv| n e 0.5))))
(assert (forall ((i Int) (b Bool) (r Real)) (=> (and (|my inv| i b r) b (= i 3)) done)))
(assert (=> done false))
(check-sat)
(get-model)
(exit)
"""


def test_equalities_are_substituted():
    problem = loop("(= x y 0)", "(and (< x 9) (= (- X x) 1) (= Y (+ X y)))", "(< y 0)")
    fragment = problem.system.fragments[problem.system.cutpoints[1]]
    x, y = (variable.term for variable in fragment.source.variables)
    (exit,) = fragment.exits
    assert not fragment.locals
    assert [z3.simplify(a - b).as_long() for a, b in zip(exit.values, (x, x + y), strict=True)] == [
        1,
        1,
    ]
    assert [site.location.line for site in problem.sites] == [4]


@pytest.mark.parametrize("text", [MIXED, "\ufeff" + MIXED.replace("\n", "\r\n")])
def test_a_model_is_printed_in_the_scripts_names_and_sorts(text):
    problem = horn(text)
    _, inv, _, done = problem.system.cutpoints
    count, even, real = (variable.term for variable in inv.variables)
    invariants = {inv: z3.And((count + even) % 2 == 1, real <= 0.5), done: z3.BoolVal(False)}
    printed = problem.definitions(invariants)
    assert "(define-fun |my inv| ((|größe| Int) (even Bool) (|a r| Real)) Bool" in printed
    assert "(define-fun unused ((x0 (Array Int Int))) Bool\n  true)" in printed
    assert problem.sites[0].location.line == 11
    clauses = z3.parse_smt2_string(printed + MIXED[MIXED.index("(assert") : MIXED.index("(check")])
    assert z3.Solver().check(z3.Not(z3.And(clauses))) == z3.unsat
    assert problem.is_model(invariants, Deadline())
    assert not problem.is_model(invariants | {inv: count >= 0}, Deadline())


@pytest.mark.parametrize(
    ("clause", "derivable"),
    [
        ("(forall ((x Int)) (=> (p x) (> x 5)))", True),
        ("(forall ((x Int)) (=> (p x) (> x 4)))", False),
        ("(not (exists ((x Int)) (and (p x) (= (* x x) 25))))", True),
        ("(forall ((x Int)) (or (not (p x)) (distinct (* x x x) 25)))", False),
        ("(forall ((x Int)) (=> (exists ((y Int)) (and (p y) (= y (* 2 x)))) false))", False),
        ("(forall ((x Int)) (=> (p (+ x 1)) (forall ((y Int)) (=> (> y x) (> y 5)))))", True),
        ("(forall ((x Int)) (let ((q (p x))) (=> (and q q (= (mod x 2) 1)) false)))", True),
        ("(forall ((x Int) (y Int)) (=> (and (p x) (> y 1) (= (mod x y) 2)) false))", True),
        ("(forall ((x Int)) (=> (and (p x) (= (abs (- x)) 5)) false))", True),
        ("(! (not (p 5)) :named goal)", True),
        ("(not (p 6))", False),
        ("false", True),
        ("true", False),
    ],
)
def test_forms_of_clauses(clause, derivable):
    problem = horn(f"{P}(assert (p 5))(assert {clause})")
    (found,) = findings(bounded_search, problem.system)
    assert isinstance(found, Candidate if derivable else Proof)
    assert not derivable or problem.derivation(found.site, found.readings, Deadline()) is not None


@pytest.mark.parametrize(("value", "kind"), [(2, Candidate), (3, Proof)])
def test_arrays_are_exact(value, kind):
    problem = horn(f"""(declare-fun p ((Array Int Int) Int) Bool)
      (assert (forall ((a (Array Int Int))) (p a 0)))
      (assert (forall ((a (Array Int Int)) (i Int))
        (=> (and (p a i) (< i 4)) (p (store a i i) (+ i 1)))))
      (assert (forall ((a (Array Int Int))) (=> (and (p a 4) (= (select a 2) {value})) false)))""")
    assert isinstance(*findings(bounded_search, problem.system), kind)
    for fragment in problem.system.fragments.values():
        assert not any("select" in each.fails.sexpr() for each in fragment.obligations)


def test_only_a_true_derivation_is_confirmed():
    problem = loop("(= x y 0)", "(and (= X (+ x 1)) (= Y y))", "(= x 300)", "(= (div 1 y) 7)")
    by_line = {c.site.location.line: c for c in findings(accelerated_search, problem.system)}
    deep, undefined = by_line[4], by_line[5]
    assert problem.derivation(deep.site, deep.readings, Deadline()) is not None
    assert problem.derivation(deep.site, deep.readings[:-1], Deadline()) is None
    assert problem.derivation(undefined.site, undefined.readings, Deadline()) is None


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (P + "(assert (or (p 1) (p 2)))", 2, "2 heads"),
        (P + "(assert (=> (or (p 1) (p 2)) false))", 2, "p occurs inside"),
        (P + "(assert (exists ((x Int)) (p x)))", 2, "quantifier"),
        (P + "\n(assert\n (q 1))", 4, "unknown constant q"),
        (P + "(assert (p 1 2))", 2, "p"),
        (P + "(assert 1)", 2, "Boolean"),
        (P + "(assert (p 1)", 2, "never closed"),
        (P + "(assert (p 1)))", 2, "expected a command"),
        (P + "(assert (p \0))", 2, "null"),
        (P + "(assert (p 1))\n(check-sat)\n(assert (p 2))", 4, "after check-sat"),
        (P + '(include "other.smt2")', 2, "include is not supported"),
        (P + "()", 2, "not supported"),
        ("(declare-fun p ((_ BitVec 8)) Bool)\n(assert true)", 1, "BitVec"),
        ("(declare-const x Int)\n(assert (> x 0))", 1, "not a predicate"),
        ("(declare-fun)\n(assert true)", 1, "symbol"),
        ("; nothing", 0, "no Horn clauses"),
    ],
)
def test_refusals_name_the_cause_and_line(text, line, words):
    with pytest.raises(InputError) as caught:
        horn(text)
    assert caught.value.location.line == line
    assert words in caught.value.message


def test_options_have_no_effect(tmp_path):
    target = tmp_path / "out"
    horn(f'(set-option :regular-output-channel "{target}")(echo "x"){P}(assert (p 1))')
    assert not target.exists()


def test_the_callers_context_and_deadline_are_used():
    context = z3.Context()
    system = read_horn(MIXED, "t.smt2", context, Deadline.after(60)).system
    assert all(fragment.formula.ctx is context for fragment in system.fragments.values())
    assert findings(bounded_search, system, steps=10) == []
    with pytest.raises(OutOfTime):
        read_horn(MIXED, "t.smt2", context, Deadline(0))
