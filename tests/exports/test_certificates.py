"""Certificates, checked by cvc5."""

import re
from pathlib import Path

import pytest

import absint
from absint.analysis.request import Request
from absint.analysis.run import run
from absint.horn.run import run as run_horn
from absint.horn.session import REACHABILITY
from support import clauses
from support.command import SAFE, UNSAFE
from support.other_solver import answers

PRELUDE = (
    "#include <assert.h>\nint __VERIFIER_nondet_int(void);\n#define ANY __VERIFIER_nondet_int()\n"
)
RANGES = "int main(void) { int i = 0; while (i < 77 && ANY) i++; assert(i <= 77); }"
RELATION = """int main(void) {
    int n = ANY, i = 0, div = 0;
    while (i < n) { i++; div++; }
    assert(i == div);
}"""
ARRAYS = """int main(void) {
    int a[1000], small[3] = {0}, i;
    for (i = 0; i < 1000; i++) { a[i] = 7; if (ANY) small[i % 3] = 5; }
    int k = ANY;
    if (k >= 0 && k < 1000) { assert(a[k] == 7); assert(small[k % 3] <= 5); }
}"""
RECURSION = """int id(int n) { return n <= 0 ? 0 : id(n - 1) + 1; }
int main(void) { int n = ANY; if (n >= 0) assert(id(n) == n); }"""
PRODUCTS = """int main(void) {
    int n = ANY, i = 0, s = 0;
    while (i < n && i < 10000) { s += 2 * i + 1; i++; }
    assert(s == i * i);
}"""
BITS = """int main(void) {
    unsigned m = ANY, x = 0;
    while (ANY) { x = (x ^ (unsigned) ANY) & m & 255; x |= 1u << (m % 8); }
    assert(x < 256);
}"""
ROTATION = """int main(void) {
    int a = ANY, b = ANY, c = ANY;
    if (a == b || b == c || a == c) return 0;
    while (ANY) { assert(a != b); int t = a; a = b; b = c; c = t; }
}"""
SHORT = """int main(void) {
    unsigned x = 1;
    for (int i = 0; i < 5; i++) x = ANY ? 3 * x : 5 * x + 2;
    assert(x != 1001);
}"""
PROGRAMS = {
    name: globals()[name]
    for name in (
        "RANGES",
        "RELATION",
        "ARRAYS",
        "RECURSION",
        "PRODUCTS",
        "BITS",
        "ROTATION",
        "SHORT",
    )
}


def certified(program, *without):
    request = Request(
        ("p.c",), PRELUDE + program, checks=("assert",), certify=True, without=without
    )
    return accepted(run(request))


def accepted(result):
    script = result.certificate
    assert result.verdict is absint.Verdict.SAFE and not result.internal_errors
    count = len(result.checks)
    assert script.startswith(f"; covers {count} of {count} proved checks")
    assert "NOT" not in script and "these assertions are ASSUMED" not in script
    assert answers(script) == ["unsat"] * script.count("(check-sat)")
    return script


def with_invariants(script, body):
    damaged, count = re.subn(r"(?m)^(\(define-fun .* Bool)\n(  .*\n)+", rf"\1 {body})\n", script)
    assert count
    return damaged


@pytest.mark.parametrize("name", PROGRAMS)
def test_programs(name):
    script = certified(PROGRAMS[name])
    assert "sat" in answers(with_invariants(script, "false"))


@pytest.mark.parametrize(
    "program", [RANGES, RELATION, RECURSION], ids=["ranges", "fixpoints", "calls"]
)
def test_invariants_that_say_nothing_are_rejected(program):
    assert "sat" in answers(with_invariants(certified(program), "true"))


@pytest.mark.parametrize("bound", [76, 78])
def test_a_range_of_the_pre_pass_that_is_off_by_one_is_rejected(bound):
    script = certified(RANGES)
    damaged, count = re.subn(
        r"(?s)(\(define-fun .*?\(<= \S+) 77\)", rf"\1 {bound})", script, count=1
    )
    assert count and "sat" in answers(damaged)


def test_k_induction():
    assert "k-induction, k = " in certified(ROTATION, "fixpoints")


def test_an_exhausted_unrolling():
    assert "exhaustion" in certified(SHORT, "fixpoints", "unrolling", "k-induction")


def test_an_unrolled_program():
    assert (
        "unroll"
        in certified(SHORT, "fixpoints", "bounded search", "k-induction").partition("Part")[2]
    )


def test_the_only_execution_gives_way_to_a_proof_that_can_be_checked():
    certified(
        "int main(void) { int j = 0; for (int i = 0; i < 9999; i++) j += 2; assert(j == 19998); }"
    )


def test_what_is_not_covered_is_listed():
    program = """int main(void) {
        unsigned x = 27, steps = 0;
        while (x != 1) { x = x % 2 ? 3 * x + 1 : x / 2; steps++; }
        assert(steps == 111);
    }"""
    request = Request(("p.c",), PRELUDE + program, checks=("assert",), certify=True, effort=1)
    script = run(request).certificate
    assert script.startswith("; covers 0 of 1 proved checks")
    assert re.search(r"; NOT covered:\n; +p.c:7:.*the only execution", script)


@pytest.mark.parametrize("name", ["DOUBLE", "SQUARES", "HALVING", "CREEPING", "TOGGLE", "SWAPPED"])
def test_horn_clauses(name):
    script = accepted(absint.analyze("p.smt2", source=getattr(clauses, name), certificate=True))
    assert "sat" in answers(with_invariants(script, "false"))
    assert "k-induction, k" in script or "sat" in answers(with_invariants(script, "true"))


def test_k_induction_on_horn_clauses():
    request = Request(("p.smt2",), clauses.SWAPPED, certify=True, without=(REACHABILITY,))
    assert "k-induction, k" in accepted(run_horn(request))


def test_names_stay_text():
    text = clauses.DOUBLE.replace("inv", "|a\n(assert false)|")
    script = accepted(absint.analyze("p\n(assert false).smt2", source=text, certificate=True))
    assert "\n(assert false)" not in script


def test_the_command(shell):
    shell.write({"safe.c": SAFE, "unsafe.c": UNSAFE})
    result = shell.analyze("safe.c", "--certificate", "proof.smt2")
    assert result.status == 0 and "proof.smt2: covers" in result.errors
    assert set(answers(Path("proof.smt2").read_text())) == {"unsat"}
    assert "checks not proved: 1" in shell.analyze("unsafe.c", "--certificate", "proof.smt2").errors
    shell.analyze("safe.c", "--certificate", "safe.c").refused("it is an input")
    shell.analyze("safe.c", "--certificate", "c.smt2", "--each-function").refused("one program")


def test_predicates_without_arguments():
    text = """(declare-fun yes () Bool) (declare-fun no () Bool)
    (assert yes) (assert (=> no yes)) (assert (=> no false))"""
    script = accepted(absint.analyze("p.smt2", source=text, certificate=True))
    assert "sat" in answers(with_invariants(script, "true"))
