"""What is measured: models, expressions, peaks, orders and budgets."""

import json
import re
import shlex
import subprocess
from pathlib import Path

import pytest

from absint.cli.main import run
from absint.cost import worst_case
from absint.frontend.source import InputError

EXAMPLES = Path(__file__).parents[2] / "c-examples" / "cost"


def controller(**options):
    model = EXAMPLES / "controller.toml"
    return worst_case(EXAMPLES / "controller.c", entry="control", cost_model=model, **options)


def with_model(tmp_path, text, source, **options):
    (tmp_path / "model.toml").write_text(text)
    return worst_case(source=source, entry="f", cost_model=tmp_path / "model.toml", **options)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.c")), ids=lambda path: path.name)
def test_examples_do_what_their_comments_say(path, monkeypatch, capsys):
    monkeypatch.chdir(EXAMPLES)
    text = path.read_text()
    assert run([*shlex.split(re.search(r"// absint (.*)", text)[1]), "--format", "json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["upper"] == report["lower"] == int(re.search(r"expect: exact (\d+)", text)[1])
    stated = [re.search(r"// bound: (\d+)", line) for line in text.splitlines()]
    expected = {line: int(found[1]) for line, found in enumerate(stated, 1) if found}
    assert {loop["line"]: loop["bound"] for loop in report["loops"]} == expected


def test_insertion_sort_is_worst_on_descending_input():
    execution = worst_case(EXAMPLES / "insertion_sort.c").costs[0].execution
    values = [int(each.value) for each in execution.trace.inputs]
    assert len(set(values)) == 8 and values == sorted(values, reverse=True)
    assert sum(line.costs["cost"] for line in execution.lines) == execution.costs["cost"]
    assert execution.functions == {"main": execution.costs}


def test_each_resource_has_its_own_worst_case():
    found = controller()
    assert [(cost.upper, cost.exact) for cost in found.costs] == [(960, True), (2000, True)]


def test_lexicographic_order():
    found = controller(order="lexicographic")
    assert [(cost.upper, cost.exact) for cost in found.costs] == [(960, True), (710, True)]


def test_pareto_front():
    found = controller(order="pareto")
    assert [tuple(each.costs.values()) for each in found.front] == [(960, 710), (209, 2000)]
    assert found.front_complete


def test_best_case():
    source = "int s; void f(int n) { if (n < 5) n = 5; for (int i = 0; i < n; i++) s = i; }"
    found = worst_case(source=source, entry="f", best=True)
    assert found.exact and found.lower == 1 + 2 + 3 * 5


def test_operations_and_arguments_are_priced(tmp_path):
    model = '[c]\nmultiply = 10\ndivide = 100\n[c.calls]\ng = "3 + 2*arg2 - arg1"\n'
    source = "void g(int, int); int f(unsigned char a) { g(1, a); return a * a / 3; }"
    found = with_model(tmp_path, model, source)
    assert found.exact and found.upper == 110 + 3 + 2 * 255 - 1


def test_the_peak_of_a_loop_that_never_ends(tmp_path):
    source = """unsigned char size(void);
        void f(void) { for (;;) { int n = size(); __absint_cost(n); __absint_cost(-n); } }"""
    found = with_model(tmp_path, "[bytes]", source, peak=True)
    assert found.exact and found.upper == 255
    assert not found.costs[0].execution.finished


@pytest.mark.parametrize(
    ("goal", "optimum"),
    [({"maximize": "g + return"}, 30), ({"minimize": "g"}, -20), ({"maximize": "b + 1"}, 2**31)],
)
def test_expressions_at_the_exit(goal, optimum):
    source = """int g; void exit(int); int f(int a, int b) {
        if (a == 77) { g = -99; exit(1); }
        if (a < 0 || a > 10 || b < a || b > 20) return -1;
        g = 2 * a - b; return a + b; }"""
    found = worst_case(source=source, entry="f", **goal)
    assert found.exact and found.upper == optimum


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("zz", "'zz' is not declared"),
        ("1 +", "not a C expression"),
        ("1); g(2", "not a C expression"),
    ],
)
def test_bad_expressions(expression, message):
    with pytest.raises(InputError, match=message):
        worst_case(source="int main(void) { return 0; }", maximize=expression)


def test_an_expression_needs_an_entry_that_runs_once():
    with pytest.raises(InputError, match="may call itself"):
        worst_case(source="int f(int n) { return n ? f(n - 1) : 0; }", entry="f", maximize="n")


def test_counterexample_counts_only_failing_executions():
    source = "void f(int a) { int s = 0; if (a > 5) { s++; s++; s++; s++; } else s = 9 / a; }"
    found = worst_case(source=source, entry="f", counterexample=True)
    assert found.exact and found.upper == 3
    assert "division by zero" in found.costs[0].execution.violation


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("[a]\nadd = 1\n\nmultiplie = 2\n", 4, "'a.multiplie' is not one of"),
        ("[a]\nadd = 1\n[b]\nadd = 1.5\n", 4, "'b.add' must be an integer"),
        ('[a.calls]\nf = 1\ng = "2*n"\n', 3, "'a.calls.g' must be a term"),
        ('[a]\ncalls = { f = "arg1 arg2" }\n', 2, "'a.calls.f' must be a term"),
        ("statement = 1\n", 1, "'statement' must be inside"),
        ("[a]\nadd = \n", 2, "not valid TOML"),
        ("", 0, "no resource"),
    ],
)
def test_a_bad_model_has_its_key_and_line_named(tmp_path, text, line, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        with_model(tmp_path, text, "void f(void) {}")
    assert caught.value.location.line == line


@pytest.mark.parametrize(
    ("body", "budget", "status"),
    [
        ("if (n) n++;", 2, 0),
        ("if (n) n++;", 1, 1),
        ("while (n) n |= 1;", 1000, 1),
        ("for (unsigned x = rand(); x > 1;) x = x % 2 ? 3 * x + 1 : x / 2;", 10**12, 3),
    ],
)
def test_budget_gives_the_exit_status(tmp_path, body, budget, status):
    (tmp_path / "f.c").write_text(f"void f(unsigned char n) {{ {body} }}")
    assert run(["cost", str(tmp_path / "f.c"), "--entry", "f", "--budget", str(budget)]) == status


def test_the_harness_replays_the_worst_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p.c").write_text("""int __VERIFIER_nondet_int(void);
        int main(void) { int n = __VERIFIER_nondet_int(), s = 0;
          if (n % 9 == 4 && n < 30) for (int i = 0; i < n; i++) s++;
          return s; }""")
    assert run(["cost", "p.c", "--harness", "h.c"]) == 0
    subprocess.run(["gcc", "-w", "p.c", "h.c", "-o", "p"], check=True)
    assert subprocess.run(["./p"]).returncode == 22


@pytest.mark.parametrize("option", ["defines", "include_dirs"])
def test_a_string_is_not_taken_for_a_list_of_letters(option):
    with pytest.raises(TypeError, match=f"{option} must be a list"):
        worst_case(source="int main(void) { return 0; }", **{option: "NDEBUG"})


def test_what_is_proved_is_reported_when_memory_runs_out(monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr("absint.cost.search.climbing.InputSearch.improve", exhaust)
    source = "void f(unsigned char n) { for (int i = 0; i < n; i++); }"
    analysis = worst_case(source=source, entry="f")
    assert analysis.interrupted
    assert analysis.reasons == ("memory ran out",)
    assert analysis.loops[0].bound == 255
