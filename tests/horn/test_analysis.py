"""`absint analyze` on Horn clauses."""

import re

import pytest

from absint.analysis.request import Request
from absint.horn.run import run
from absint.horn.session import REACHABILITY
from support import clauses
from support.other_solver import answers


@pytest.fixture
def solve(shell):
    def solve(text, *options):
        shell.write({"p.smt2": text})
        return shell.analyze("p.smt2", *options)

    return solve


def assert_model(text, model):
    """cvc5 finds no clause that the definitions break."""
    formulas = re.findall(r"^\(assert (.*)\)$", text, re.MULTILINE)
    checks = "".join(f"(push 1)(assert (not {each}))(check-sat)(pop 1)" for each in formulas)
    assert answers(f"(set-logic ALL){model}{checks}") == ["unsat"] * 3


@pytest.mark.parametrize(
    "name", ["DOUBLE", "SQUARES", "HALVING", "CREEPING", "TOGGLE", "STORED", "SWAPPED"]
)
def test_sat_comes_with_a_model(solve, name):
    result = solve(text := getattr(clauses, name))
    answer, opening, *model, closing = result.text.splitlines()
    assert (result.status, answer, opening, closing, result.errors) == (0, "sat", "(", ")", "")
    assert_model(text, "\n".join(model))


@pytest.mark.parametrize("text", [clauses.HALVING, clauses.CREEPING], ids=["limit", "strict"])
def test_policy_iteration_on_reals(solve, text):
    report = solve(text, "--domain", "interval", "--fixpoint", "policy", "--format", "json").json
    assert (report["answer"], report["verdict"], report["internal_errors"]) == ("sat", "safe", [])
    assert_model(text, report["model"])


def test_unsat(solve):
    result = solve(clauses.REACHED)
    assert (result.status, result.text) == (1, "unsat\n")
    (query,) = solve(clauses.REACHED, "--format", "json").json["checks"]
    assert (query["line"], query["status"]) == (5, "violated")


def test_induction_over_two_steps_gives_no_model():
    analysis = run(Request(("p.smt2",), clauses.SWAPPED, without=(REACHABILITY,)))
    assert (analysis.verdict, analysis.model) == ("safe", None)
    assert analysis.checks[0].reason == "k-induction"


def test_a_named_domain_proves_alone_and_takes_templates(solve):
    options = ("--domain", "octagon", "--effort", "300")
    result = solve(clauses.DOUBLE, *options)
    assert (result.status, result.text) == (3, "unknown\n")
    assert solve(clauses.DOUBLE, *options, "--template", "y - 2*x").status == 0


def test_timeout_and_statistics(solve):
    result = solve(clauses.DOUBLE, "--timeout", "1e-9")
    assert (result.status, result.text) == (3, "unknown\n")
    assert "time ran out" in result.errors
    assert "smt calls" in solve(clauses.DOUBLE, "--stats").errors


def test_clauses_without_a_query_get_invariants(solve):
    text = re.sub(r".*false.*\n", "", clauses.DOUBLE)
    assert "(<= x 100)" in solve(text).text


def test_a_query_without_a_predicate(solve):
    assert solve("(assert (forall ((x Int)) (=> (> x 0) false)))").text == "unsat\n"
    assert solve("(assert (forall ((x Int)) (=> (> x x) false)))").text == "sat\n(\n)\n"


def test_refusals(solve):
    solve(clauses.DOUBLE, "--template", "x + z").refused("no predicate has x and z")
    solve(clauses.DOUBLE, "--format", "html").refused("text or json")
    solve(clauses.DOUBLE, "--each-file").refused("--each-file")
    solve(clauses.DOUBLE, "other.c").refused("only input")
    solve(clauses.DOUBLE, "--certificate", "p.smt2").refused("it is an input")
