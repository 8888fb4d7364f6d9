"""Malformed scripts get an error with its place, and never a traceback."""

import random
import re

import pytest

from support.scripts import output, replies

HEAD = "(declare-const x Int) ; a ) in a comment\n(declare-const b (_ BitVec 4))\n"
SCRIPT = """; ( " |
(set-option :opt.priority box) (set-info :source |two
lines ) ; |) #| a ( block |#
(declare-fun x () Int) (declare-const |y ;)| Real) (declare-const b (_ BitVec 4))
(define-fun d () Int (+ x 1))
(assert (and (<= 0 x 5) ; comment )
  (< 0 |y ;)| 2) (not (not (not (not (not (not (not (not (bvult b #xa)))))))))))
(echo "a "" ) ; b")
(push 1)
(assert-soft (> x 2) :weight 2 :id g)
(maximize d :id top :upper 4) (minimize b :signed) (minmax x |y ;)|)
(check-sat-assuming ((> g 1))) (get-objectives) (load-objective-model 1) (get-value (top))
(pop 1) (check-sat) (get-model) (get-info :name) (reset) (exit)
"""


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("(assert (> y 0))", "line 3 column 12: unknown constant y"),
        ("  (assert (and true\n   (> y 0)))", "line 4 column 7: unknown constant y"),
        ("(maximize\n (+ x y))", "line 4 column 7: unknown constant y"),
        ("(assert x)", "line 3 .*not Boolean"),
        ("(assert (> x 0) (> x 1))", "line 3 "),
        ("(assert (> x 0)", "line 3 column 1: .*'\\(' is never closed"),
        ('(echo "a)', "line 3 .*string is never closed"),
        ("(assert |a)", "line 3 .*quoted symbol is never closed"),
        (")", "line 3 column 1: expected a command"),
        ("()", "line 3 column 1: expected a command"),
        ("(maximise x)", "line 3 column 1: unknown command 'maximise'"),
        ('(include "other.smt2")', "unknown command 'include'"),
        ("(maximize)", "takes one term"),
        ("(maximize x x)", "takes one term"),
        ("(maximize (> x 0))", "line 3 column 11: an objective must be"),
        ("(maximize x :lower)", ":lower needs a value"),
        ("(maximize x :lower x)", "must be a constant"),
        ("(maximize b :lower 99)", "does not fit"),
        ("(maximize x :least 1)", "unknown attribute :least"),
        ("(minmax x b)", "line 3 column 11: expected a term of sort Int"),
        ("(assert-soft x)", "must be Boolean"),
        ("(assert-soft true :weight x)", "must be a rational constant"),
        ("(assert-soft true :weight (/ 1 0))", "must be a rational constant"),
        ("(declare-const x Int)", "line 3 .*already declared"),
        ("(pop)", "cannot pop 1 scopes"),
        ("(push x)", "expected a numeral"),
        ("(push 999999999)", "scopes are open"),
        ("(set-option :opt.priority best)", "box, lex or pareto"),
        ("(check-sat-assuming (x))", "must be Boolean"),
        ("(get-value x)", "expected a list"),
        ("(get-objectives 1)", "expected \\(get-objectives\\)"),
        ("(assert \0true)", "NUL"),
    ],
)
def test_a_malformed_command_ends_the_script(command, message):
    (reply,) = replies(HEAD + command + "\n(check-sat)")
    assert reply.startswith('(error "line ')
    assert re.search(message, reply)


def test_the_first_error_is_the_one_reported():
    assert output("(assert p)\n(maximise)") == '(error "line 1 column 9: unknown constant p")'


def test_a_dialogue_skips_only_the_malformed_commands():
    script = HEAD + "(assert (< x 9))(maximize y)(assert z)(maximize x)(assert (< x 5))"
    *errors, verdict, objectives = replies(script + "(check-sat)(get-objectives)", keep_going=True)
    assert [error[-3] for error in errors] == ["y", "z"]
    assert (verdict, objectives) == ("sat", "(objectives\n (x 4)\n)")


@pytest.mark.parametrize("size", [1, 2, 7, 50])
def test_the_pieces_in_which_text_arrives_do_not_matter(size):
    whole = replies(SCRIPT)
    assert whole[:2] == ['"a "" ) ; b"', "sat"]
    assert not any(reply.startswith("(error") for reply in whole)
    assert replies([SCRIPT[at : at + size] for at in range(0, len(SCRIPT), size)]) == whole


def test_deep_and_long_terms():
    depth = 10_000
    deep = "(+ 1 " * depth + "x" + ")" * depth
    script = HEAD + f"(assert (<= {deep} 0))(maximize x)(check-sat)(get-objectives)"
    assert output(script) == f"sat (x (- {depth}))"


def mutated(rng):
    tokens = re.findall(r"\s+|[()]|[^\s()]+", SCRIPT)
    odd = ["(", ")", '"', "|", ";", "#", "\\", ":id", "-1", "()", "é", "\0", "||", "1e9", "!", "_"]
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(tokens))
        tokens[at : at + rng.randint(0, 2)] = rng.choice(
            [[], [rng.choice(odd)], [rng.choice(tokens)]]
        )
    return "".join(tokens)


def test_fuzz():
    rng = random.Random(3)
    failures = 0
    for _ in range(150):
        dialect, keep_going = rng.choice(["z3", "optimathsat"]), rng.random() < 0.4
        found = replies(mutated(rng), dialect, keep_going=keep_going, timeout=1)
        errors = [reply for reply in found if reply.startswith("(error")]
        assert all(re.match(r'\(error "line \d+ column \d+: \S', error) for error in errors)
        failures += bool(errors)
    assert 50 < failures < 150


@pytest.mark.parametrize("piece", [7, 1000, 10**6])
@pytest.mark.parametrize("leaf", ["x", "|)é|", "(bv2nat #x0)", "; ))\nx", "#| ) |# x"])
def test_a_deep_term_ends_at_its_own_bracket(leaf, piece):
    term = "(+ 1 " * 600 + leaf + ")" * 600
    script = "(declare-const x Int)(declare-const |)é| Int)(assert (= x |)é| 0))"
    script += f"(maximize {term})(check-sat)(get-objectives)"
    verdict, values = replies([script[at : at + piece] for at in range(0, len(script), piece)])
    assert verdict == "sat"
    assert values.endswith(" 600)\n)")
    assert ";" in leaf or term in values
