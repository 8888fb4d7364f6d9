"""Formulas: their shapes on known programs, and their values against compiled ones."""

import pytest
import z3

from absint.cost import worst_case
from absint.cost.program.instrument import Rules
from absint.cost.program.model import DEFAULT_MODEL, STACK_MODEL, Resource
from absint.cost.program.places import InputNames, with_entry_places
from absint.cost.program.probes import probed_program
from absint.cost.request import Request
from absint.cost.symbolic.analysis import SymbolicAnalysis
from absint.frontend.c.load import load
from absint.frontend.c.options import COptions
from absint.optimizer.deadline import Deadline
from absint.work import Meter
from support.cost_programs import value
from support.formula_programs import measured_program

PRELUDE = "int pick(void); int s; struct v { int tag, len; };\n"
FIBONACCI = "int f(int n) { return n < 2 ? n : f(n - 1) + f(n - 2); }"
HALVES = """int f(int lo, int hi) {
    if (hi - lo < 2) return lo;
    int m = lo + (hi - lo) / 2;
    return f(lo, m) ^ f(m, hi); }"""


def formulas(path, model=DEFAULT_MODEL, peak=False):
    """Without the runs and the abstract execution, which take longer."""
    program = with_entry_places(load([path], COptions(), "f", Deadline()))
    request = Request((str(path),), model=model, peak=peak)
    probed = probed_program(program, Rules(model, {}, ()), (), Deadline())
    meter = Meter(z3.Context(), Deadline())
    analysis = SymbolicAnalysis(probed, request, InputNames(program), program.loops, (), meter)
    for _ in analysis.run():
        if meter.spent > 5_000:
            break
    assert not meter.faults
    return analysis.found


@pytest.fixture
def write(tmp_path):
    def written(source):
        (tmp_path / "f.c").write_text(PRELUDE + source)
        return tmp_path / "f.c"

    return written


@pytest.mark.parametrize(
    ("source", "formula"),
    [
        (
            "void f(int n) { int i = 0; while (i < n) { i++; while (i < n && pick()) i++; } }",
            "2*max(0, n - 1) + 3*max(0, n) + 2",
        ),
        (
            "void f(int n, int m) { for (int i = 0; i < n; i++) m++; while (m > 0) m--; }",
            "3*max(0, n) + 2*max(0, m + max(0, n)) + 3",
        ),
        (
            """void f(int n) { int q = 0; for (int i = 0; i < n; i++) {
                 q++; if (pick()) { for (int k = q; k > 0; k--); q = 0; } } }""",
            "9*max(0, n) + 3",
        ),
        (
            """void f(unsigned n) {
                 for (unsigned i = 0; i < n; i++) for (unsigned j = i; j < n; j++); }""",
            "2*(n*(n + 1) / 2) + 4*n + 2",
        ),
        ("void f(unsigned n) { while (n) n >>= 1; }", "2*log2(max(1, 2*n)) + 1"),
        ("void f(int n) { for (int i = 1; i < n; i *= 2); }", "2*log2(max(1, 2*n - 2)) + 2"),
        ("void f(int *a, int n) { for (int *e = a + n; a < e; a++); }", "2*max(0, n) + 2"),
        ("void f(int *a, int *e) { for (; a < e; a++) *a = 0; }", "3*max(0, e - a) + 1"),
        ("void f(struct v *p) { while (p->len > 0) p->tag = p->len--; }", "2*max(0, p->len) + 1"),
        ("void f(struct v w) { while (w.len > 0) w.len--; }", "2*max(0, w.len) + 1"),
        ("void f(const char *t) { while (*t) t++; }", "2*strlen(t) + 1"),
        (
            "void f(int a, int b) { for (int n = a > b ? a : b; n > 0; n--); }",
            "2*max(0, a) + 2*max(0, b) + 2",
        ),
        (HALVES, "5*max(0, hi - lo - 1) + 2"),
        (FIBONACCI, "max(0, n - 1)*pow(2, max(0, n - 1)) + pow(2, max(0, n - 1))"),
        ("void f(struct v *p, int *q) { while (p->len > 0) p->len--, ++*q; }", "None"),
        ("void f(char *t, char *u) { while (*t) t++, *u++ = 1; }", "None"),
    ],
)
def test_the_cost_formula(source, formula, write):
    assert str(formulas(write(source)).costs.get(0)) == formula


def test_a_logarithm_within_a_loop(write):
    source = (
        "void f(unsigned n) { for (unsigned k = 0; k < n; k++) for (unsigned i = n; i; i /= 2); }"
    )
    assert sorted(map(str, formulas(write(source)).loops.values())) == ["log2(max(1, 2*n))", "n"]


def test_phases_that_exclude_each_other_do_not_add_up(write):
    source = "void f(unsigned char n, int up) { while (n > 0 && n < 100) n += up ? 1 : -1; }"
    assert list(formulas(write(source)).limits.values()) == [99]


@pytest.mark.parametrize(
    ("source", "formula"),
    [(FIBONACCI, "max(0, n - 1) + 1"), (HALVES, "log2(max(1, 2*hi - 2*lo - 2)) + 1")],
)
def test_the_depth_of_a_recursion(source, formula, write):
    assert str(formulas(write(source), STACK_MODEL, peak=True).costs[0]) == formula


def test_the_stack_in_frames_and_in_bytes(write, tmp_path):
    path = write("void g(void) { s++; } void h(void) { g(); } void f(int n) { g(); if (n) h(); }")
    found = worst_case(path, entry="f", stack=True)
    assert (found.upper, found.exact, found.costs[0].resource) == (3, True, "stack")
    (tmp_path / "model.toml").write_text("[bytes]\nframe = 16\nframes.h = 200\n")
    found = worst_case(path, entry="f", stack=True, cost_model=tmp_path / "model.toml")
    assert (found.upper, found.exact) == (232, True)


def test_a_certificate_has_only_unsatisfiable_checks(write):
    path = write("void f(unsigned char n) { for (int i = 0; i != n; i++) s = i; }")
    text = worst_case(path, entry="f", certificate=True).certificate
    assert "cost <= 3*n + 2" in text and "ranks it" in text
    answers = z3.Z3_eval_smtlib2_string((context := z3.Context()).ref(), text).split()
    assert context and answers == ["unsat"] * text.count("(check-sat)")


def check_against_gcc(seed, folder):
    path, truths = measured_program(seed, folder)
    found = formulas(path, (Resource("charges", explicit=1),))
    for truth in truths:
        for formula in found.costs.values():
            assert truth.cost <= min(formula.range[1], value(str(formula), truth.inputs))
        for loop, formula in found.loops.items():
            most = min(found.limits[loop], value(str(formula), truth.inputs))
            assert truth.iterations.get(loop.location.line, 0) <= most
    return truths and found


@pytest.mark.parametrize("seed", range(1, 7))
def test_no_compiled_run_exceeds_a_formula(seed, tmp_path):
    found = check_against_gcc(seed, tmp_path)
    assert found.costs or found.loops
