"""What globals hold at the entry, and that the report says so."""

import pytest

import absint

PUSH = """\
static int used, cells[4];
const int limit = 4;
int unused = 1;
void push(int value) { static int calls; calls = limit; cells[used++] = value; }
int main(void) { push(1); }
"""
LOOP = "unsigned char rounds = 2;\nvoid f(void) { for (int i = 0; i < rounds; i++); }\n"


def about_globals(assumptions):
    return [each for each in assumptions if "initial " in each]


def test_initial_values_are_an_assumption_unless_the_entry_is_main(shell):
    shell.write({"p.c": PUSH})
    report = shell.report("p.c", "--entry", "push")
    assert report["verdict"] == "safe"
    assert about_globals(report["assumptions"]) == [
        f"p.c:{place}: the global '{name}' has its initial value when push starts"
        for place, name in (("1:12", "used"), ("1:18", "cells"), ("4:35", "calls"))
    ]
    assert about_globals(shell.report("p.c")["assumptions"]) == []


def test_arbitrary_values_by_flag_key_and_argument(shell):
    shell.write({"p.c": PUSH, "free.toml": 'globals = "arbitrary"'})
    for words in (("--globals", "arbitrary"), ("--config", "free.toml")):
        report = shell.report("p.c", "--entry", "push", *words)
        assert (report["verdict"], about_globals(report["assumptions"])) == ("unsafe", [])
    assert absint.analyze("p.c", globals="arbitrary").verdict == "unsafe"
    with pytest.raises(absint.InputError, match="choose from initial, arbitrary"):
        absint.analyze("p.c", globals="any")


def test_each_function_is_arbitrary_unless_told_otherwise(shell):
    shell.write({"p.c": PUSH})
    assert shell.report("p.c", "--each-function")["verdict"] == "unsafe"
    report = shell.report("p.c", "--each-function", "--globals", "initial")
    assert (report["verdict"], len(about_globals(report["assumptions"]))) == ("safe", 3)


def test_a_constructor_does_not_fix_an_arbitrary_global():
    source = "int d; __attribute__((constructor)) void c(void) { d = 1; } int f() { return 1 / d; }"
    assert absint.analyze(source=source, entry="f").verdict == "safe"
    assert absint.analyze(source=source, entry="f", globals="arbitrary").verdict == "unsafe"


def test_cost(shell):
    shell.write({"p.c": LOOP, "absint.toml": '[cost]\nfiles = ["p.c"]\nentry = "f"\nbudget = 100'})
    initial = shell.run("cost")
    assert initial.status == 0 and "p.c:1:15: the global 'rounds' has its" in initial.text
    assert shell.run("cost", "--globals", "arbitrary").status == 1
    found = absint.worst_case("p.c", entry="f", globals="arbitrary")
    assert (found.loops[0].bound, about_globals(found.assumptions)) == (255, [])


def test_many_equal_sentences_are_given_once(shell):
    source = "int a, b, c, d, e;\nint f(void) { return a | b | c | d | e; }"
    shell.write({"p.c": source})
    assert (
        "    the global X has its initial value when f starts, where X is:\n"
        "        a (p.c:1:5), b (p.c:1:8), c (p.c:1:11), d (p.c:1:14)\n"
        "        e (p.c:1:17)\n"
    ) in shell.analyze("p.c", "--entry", "f").text
