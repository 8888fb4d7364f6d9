"""A team's way from a first run to a gate: baselines and accepted alarms."""

import json

import pytest

import absint

LIBRARY = """\
int read_size(void);
int sum(const char *text, int length) {
    int total = 0;
    for (int i = 0; i < length; i++)
        total ^= text[i];
    return total;
}
int share(int amount) {
    int parts = read_size();
    return parts < 0 ? 0 : amount / parts;
}
int first(const char *name) { return name ? name[0] : 0; }
"""
DRIVER = """\
int sum(const char *, int), share(int), first(const char *), __VERIFIER_nondet_int(void);
int main(int argc, char **argv) {
    char text[4] = "abc";
    int length = __VERIFIER_nondet_int();
    if (length < 0 || length > 4) return share(100);
    return sum(text, length);
}
"""
REFACTORED = """\
/* Helpers for records. */
int read_size(void);

int initial(const char *name) { return name ? name[0] : 0; }

int
share (int amount)
{
  int count = read_size ();
  if (count < 0) { return 0; }
  return amount/count;
}

int sum(const char *text, int length) {
    int total = 0;
    for (int i = 0; i < length; i++) { total ^= text[ i ]; }
    return total;
}
"""
CONFIG = '[analyze]\nfiles = ["lib.c", "main.c"]\neffort = 300\nbaseline = "baseline.json"\n'


def alarms(report, key):
    return [(each["function"], each["kind"]) for each in report["review"][key]]


def test_the_whole_adoption(shell):
    shell.write({"lib.c": LIBRARY, "main.c": DRIVER})
    first = ("lib.c", "main.c", "--effort", "300", "--keep-going", "--format", "json")
    assert shell.analyze(*first, "-o", "baseline.json").status == 1

    shell.write({"absint.toml": CONFIG})
    result = shell.analyze()
    assert result.status == 0
    *_, gate, verdict = result.text.splitlines()
    assert gate == "alarms: 0 new, 0 accepted, 1 in the baseline, 0 gone: passes"
    assert verdict.startswith("unsafe: ")

    shell.write({"lib.c": REFACTORED})
    assert shell.analyze().status == 0

    planted = REFACTORED.replace("i < length", "i <= length")
    shell.write({"lib.c": planted})
    result = shell.analyze("--keep-going", "--format", "json")
    assert (result.status, alarms(result.json, "new")) == (1, [("sum", "bounds")])
    assert sum(check["status"] == "violated" for check in result.json["checks"]) == 2

    comment = "    // absint: accept bounds: a terminator follows\n"
    shell.write({"lib.c": planted.replace("    for (", comment + "    for (")})
    result = shell.analyze("--keep-going")
    assert result.status == 0
    assert "accepted:\n    lib.c:17:" in result.text
    assert "text[i]: a terminator follows\n" in result.text
    assert result.text.endswith("2 violated\n")
    assert "accepted: a terminator follows" in shell.analyze("--format", "html").text

    repaired = REFACTORED.replace("count < 0", "count < 1")
    shell.write({"lib.c": repaired.replace("    for (", comment + "    for (")})
    result = shell.analyze("--format", "json")
    assert (result.status, alarms(result.json, "gone")) == (0, [("share", "division")])
    assert result.json["warnings"] == [
        "lib.c:16: this comment accepts nothing: there is no bounds alarm here"
    ]


HEAD = "int t[4], x, y;\n"


def compare(shell, before, after, entry="f"):
    """The lines of the new alarms."""
    shell.write({"p.c": HEAD + before})
    words = ("--entry", "f", "--keep-going", "--effort", "100", "--format", "json")
    shell.analyze("p.c", *words, "-o", "base.json")
    shell.write({"p.c": HEAD + after})
    result = absint.analyze("p.c", entry=entry, keep_going=True, effort=100, baseline="base.json")
    assert result.passes == (not result.failing)
    return [check.line for check in result.failing]


GUARDED, BARE = "if (i >= 0 && i < 4) x = t[i];\n", "y = t[i];\n"


@pytest.mark.parametrize(
    ("before", "after", "new"),
    [
        (GUARDED + BARE, BARE + GUARDED, []),
        (BARE, "if (j) x = t[i];\n" + BARE, [3]),
        (BARE, "y = t[j]; x = i;\n", [3]),
        ("if (j) j = 0; else i = 0;\n" + BARE, "i = j;\ny = 1 ^ t[i];\n", []),
        # One is repaired and its twin is broken.
        (
            "i &= 3; x = t[i];\ni = j; y = t[i];\n",
            "i |= 0; x = t[i];\ni = j & 3; y = t[i];\n",
            [3],
        ),
    ],
)
def test_each_earlier_alarm_excuses_only_itself(shell, before, after, new):
    before, after = (f"void f(int i, int j) {{\n{body}}}" for body in (before, after))
    assert compare(shell, before, after) == new


def test_a_renamed_function_keeps_its_alarms_and_a_copy_does_not(shell):
    before, renamed = (f"void {name}(int i) {{ y = t[i]; }}\n" for name in "fg")
    assert compare(shell, before, renamed, "g") == []
    assert compare(shell, before, before + renamed, "g") == [3]


def test_a_report_of_the_first_release_from_another_checkout(shell):
    check = {"kind": "bounds", "file": "/elsewhere/src/p.c", "line": 9, "column": 1}
    check |= {"function": "f", "status": "unknown", "message": "index out of bounds in t[i]"}
    report = {"verdict": "unknown", "reason": None, "entry": "f", "checks": [check]}
    shell.write({"src/p.c": HEAD + "int f(int i) { return t[i]; }", "b.json": json.dumps(report)})
    words = ("src/p.c", "--entry", "f", "--baseline", "b.json")
    assert shell.analyze(*words).status == 0
    shell.write({"b.json": json.dumps(report | {"checks": [check | {"fingerprint": "0:1"}]})})
    assert shell.analyze(*words).status == 1  # what this release left open is now violated


def test_a_run_that_saw_too_little_does_not_pass(shell):
    shell.write({"p.c": "#include <stdio.h>\nint main(void) {}", "b.json": '{"checks": []}'})
    result = shell.analyze("p.c", "--baseline", "b.json", "--timeout", "0.000001")
    assert result.status == 3
    assert "there may be others (p.c: main: time ran out before" in result.text


@pytest.mark.parametrize(
    "content", ["", "[]", '{"runs": []}', '{"checks": [{}]}', "[" * 10**5], ids=len
)
def test_a_baseline_that_is_no_report_is_refused(shell, content):
    shell.write({"p.c": "int main(void) {}", "b.json": content})
    shell.analyze("p.c", "--baseline", "b.json").refused("b.json", "--format json")


@pytest.mark.parametrize(
    ("body", "passes", "warning"),
    [
        ("y = t[i]; // absint: accept bounds: fine", True, None),
        ("/* absint: accept bounds: fine,\n * really */\n// Why.\ny = t[i];", True, None),
        ("y = t[i]; // absint: accept bounds", False, "the reason is missing"),
        ("y = t[i]; /* absint: accept bounds: */", False, "the reason is missing"),
        ("y = t[i]; // absint: accept bound: fine", False, "'bound' is no kind"),
        ("y = t[i]; // absint: accept null: fine", False, "no null alarm"),
        ("// absint: accept bounds: fine\n\ny = t[i];", False, "no bounds alarm"),
        ("y = t[i]; // absint: accept bounds: fine\nx = t[j];", False, None),
        ('y = t[i]; (void)"// absint: accept bounds: fine";', False, None),
    ],
)
def test_what_a_comment_accepts(body, passes, warning):
    source = f"{HEAD}void f(int i, int j) {{\n{body}\n}}"
    result = absint.analyze(source=source, entry="f", keep_going=True, effort=100)
    assert (result.passes, result.verdict) == (passes, "unsafe")
    assert [warning in each for each in result.warnings] == ([True] if warning else [])
