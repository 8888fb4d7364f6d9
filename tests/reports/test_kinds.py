"""How each kind of check bears on the verdict, in every report."""

from pathlib import Path

import pytest
import yaml

import absint
from absint.analysis.request import CHECKS

DOUBLE_FREE = """\
#include <stdlib.h>
int main(void) { char *p = malloc(1); free(p); free(p); }
"""
# Intervals do not relate the two operands, and no run can fail.
OPEN = """\
int half(double x) { return x > 0 && x < 9 ? x / (x + x) : 0; }
"""
HALF = ("p.c", "--entry", "half", "--effort", "50")


@pytest.mark.parametrize(
    ("checks", "status"), [(None, 1), ("all", 1), ("free", 1), ("default", 1), ("bounds", None)]
)
def test_a_violation_of_a_newer_kind(shell, checks, status):
    shell.write({"p.c": DOUBLE_FREE})
    result = shell.analyze("p.c", "--harness", "h.c", *(("--checks", checks) if checks else ()))
    assert (result.status == 1) == (status == 1) == Path("h.c").exists()
    assert ("p.c:2:48: free violated" in result.text) == (status == 1)
    assert ("no invalid or double free" in result.text) == (status != 1)


def test_sarif_has_a_rule_for_each_kind(shell):
    shell.write({"p.c": DOUBLE_FREE})
    (run,) = shell.analyze("p.c", "--format", "sarif").json["runs"]
    rules, (result,) = [rule["id"] for rule in run["tool"]["driver"]["rules"]], run["results"]
    assert set(CHECKS) <= set(rules)
    assert result["ruleId"] == rules[result["ruleIndex"]] == "free"


def test_an_open_check_is_an_assumption_by_default(shell):
    shell.write({"p.c": OPEN})
    report = shell.report(*HALF, "--certificate", "c.smt2")
    (assumed,) = (each for each in report["assumptions"] if "(conversion not proved)" in each)
    assert (report["verdict"], report["checks"]) == ("safe", [])
    assert assumed.startswith("p.c:1:")
    for format in ("text", "sarif", "html"):
        result = shell.analyze(*HALF, "--format", format)
        assert result.status == 0 and "(conversion not proved)" in result.text
    assert "NOT proved" in Path("c.smt2").read_text()
    found = absint.analyze("p.c", entry="half", timeout=0.3)
    assert [(check.kind, check.status) for check in found.assumed] == [("conversion", "unknown")]


@pytest.mark.parametrize("value", ['"all"', '["conversion"]', '["default", "conversion"]'])
def test_an_open_check_counts_once_it_is_named(shell, value):
    shell.write({"p.c": OPEN, "absint.toml": f"[analyze]\nchecks = {value}"})
    report = shell.report(*HALF)
    assert report["verdict"] == "unknown"
    assert [c["kind"] for c in report["checks"] if c["status"] == "unknown"] == ["conversion"]


def test_a_check_that_one_job_only_assumes_is_not_proved_by_another(shell):
    shell.write({"p.c": OPEN + "int one(void) { return half(2); }"})
    report = shell.report("p.c", "--each-function", "--effort", "50")
    assert [job["counts"]["proved"] for job in report["jobs"]] == [0, 1]
    assert (report["verdict"], report["checks"]) == ("safe", [])


def test_the_report_says_which_kinds_were_left_out(shell):
    shell.write({"p.c": "int main(void) {}"})
    assert "uninitialised values are arbitrary" in shell.analyze("p.c").text
    assert "not checked" not in shell.analyze("p.c", "--checks", "all").text
    assert not any("not checked" in a for a in absint.analyze("p.c", checks=["all"]).assumptions)


def test_a_witness_claims_no_kind_that_is_only_assumed(shell):
    def specification(*words):
        (entry,) = yaml.safe_load(shell.analyze("p.c", "--format", "witness", *words).data)
        return entry["metadata"]["task"]["specification"]

    shell.write({"p.c": "int main(void) {}"})
    assert "valid" not in specification()
    assert specification("--checks", "free") == "CHECK( init(main()), LTL(G valid-free) )"
    assert "G valid-deref" in specification("--checks", "all")
