"""The searches for costly inputs, the limits on them, and assumptions about the entry's call."""

import json
from pathlib import Path

import pytest

from absint.cli.main import run
from absint.cost import runs, session, worst_case
from absint.frontend.source import InputError
from absint.optimizer import engine

SORT = """void f(int *a) {
  for (int i = 0; i < 39; i++) for (int j = 0; j < 39 - i; j++)
    if (a[j] > a[j + 1]) { int t = a[j]; a[j] = a[j + 1]; a[j + 1] = t; __absint_cost(1); } }"""
LOOP = "int g; void f(int n) { for (int i = 0; i < n; i++) g = i; }"
HASH = """int g; void f(unsigned x) {
  for (int i = 0; i < 20000; i++) x = x * x + 1;
  if (x == 4) g++; }"""
CHARGES = {"charges": {}}


def analyse(source, **options):
    return worst_case(source=source, entry="f", **options)


def test_a_sort_gets_its_input_in_reverse():
    assert analyse(SORT, cost_model=CHARGES, effort=600).lower == 39 * 40 // 2


def test_comparisons_lead_through_guards(monkeypatch):
    monkeypatch.setattr(session, "MOST_STATEMENTS", 0)
    monkeypatch.setattr(session, "costly_starts", lambda *_: iter(()))
    source = """void f(unsigned *p) {
      for (int k = 0; k < 5; k++) { if (p[k] != 74565u * k + 77) return; __absint_cost(1); } }"""
    assert analyse(source, cost_model=CHARGES).lower == 5


def test_the_optimizer_leads_to_a_loop_that_is_too_long_to_unroll():
    source = """int g; void f(short x, short y, short z) {
      if (3 * x + 7 * y == 123457 && x - y == 1009 + z && z >= 0 && z < 3)
        for (int i = 0; i < 50000; i++) g ^= i; }"""
    assert analyse(source).exact


def test_few_inputs_are_all_run():
    source = """void f(unsigned char n) {
      for (unsigned x = n; x > 1; x = x % 2 ? 3 * x + 1 : x / 2) __absint_cost(1); }"""
    found = analyse(source, cost_model=CHARGES)
    assert (found.upper, found.lower, found.loops[0].bound) == (127, 127, 127)


def test_inputs_of_which_one_runs_forever_give_no_bound():
    found = analyse("void f(unsigned char n) { while (n * n % 251 == 4) n = 251 - n; }")
    assert found.upper is None


def test_the_effort_is_used_and_ends_the_search():
    short, long = (analyse(HASH, effort=effort) for effort in (50, 1200))
    assert short.upper == long.upper and not long.exact and not long.interrupted
    assert long.reasons == ("the effort was spent",)
    counts = [found.statistics.counts["concrete_runs"] for found in (short, long)]
    assert 5 * counts[0] < counts[1]


def test_an_assumption_restricts_the_parameters_and_costs_nothing():
    found = analyse(LOOP, assume=["n <= 64"])
    assert (found.upper, found.lower) == (3 * 64 + 2, 3 * 64 + 2)
    assert "n <= 64 holds when f is called" in found.assumptions


def test_assumptions_may_speak_of_members_and_globals():
    source = """struct v { int len; }; int g, most;
      void f(struct v *p, struct v x) { for (int i = 0; i < p->len; i++) g = i; }"""
    given = ["p->len <= x.len", "x.len <= most && most < 8"]
    found = analyse(source, assume=given, globals="arbitrary")
    assert (found.upper, found.lower) == (23, 23)


def test_an_assumption_that_never_holds_gives_no_bound():
    found = analyse(LOOP, assume=["n < 0", "n > 0"])
    assert (found.upper, found.lower) == (None, None) and "no execution meets" in found.reasons[0]


@pytest.mark.parametrize(
    "text, message",
    [("m < 3", "in an assumption: .*'m'"), ("n <", "not a C"), ("", "not a C"), ("n++", "assign")],
)
def test_a_bad_assumption_is_named(text, message):
    with pytest.raises(InputError, match=message):
        analyse(LOOP, assume=[text])


def test_files_and_options_come_from_the_build_and_the_project(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("a.c").write_text("void g(int); void f(int n) { g(n + N); }")
    Path("b.c").write_text("void g(int n) { __absint_cost(n * N); }")
    commands = [
        {"directory": str(tmp_path), "file": file, "command": f"cc -DN={n} -c {file}"}
        for file, n in (("a.c", 1), ("b.c", 100))
    ]
    Path("compile_commands.json").write_text(json.dumps(commands))
    Path("absint.toml").write_text('[cost]\nassume = ["n >= 0", "n < 5"]\neffort = 5000\n')
    assert run(["cost", "-p", ".", "--entry", "f", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["upper"] == 502


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_the_bounds_outlive_a_stop_while_the_trace_is_made(monkeypatch, error):
    def stop(*_):
        raise error

    monkeypatch.setattr(runs.Runs, "record", stop)
    found = analyse(LOOP, assume=["n < 3"])
    assert (found.upper, found.lower, found.interrupted) == (8, 8, True)


def test_ctrl_c_within_the_optimizer_ends_the_analysis(monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(engine.Optimizer, "_compile", stop)
    found = analyse("int g; void f(int n) { if (n > 3) g++; if (n < 2) g++; }")
    assert found.interrupted and found.reasons == ("interrupted",) and found.upper == 4
