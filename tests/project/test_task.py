"""SV-COMP task definitions."""

import pytest

PROGRAM = """\
void reach_error(void);
int __VERIFIER_nondet_int(void);
int main(void) {
    if (sizeof(long) != 4) reach_error();
    return __VERIFIER_nondet_int() + 1;
}
"""


def task(*properties):
    listed = "".join(f"  - property_file: ../properties/{name}.prp\n" for name in properties)
    options = "options:\n  language: C\n  data_model: ILP32\n"
    text = f"format_version: '2.0'\ninput_files: 'p.c'\nproperties:\n{listed}{options}"
    return {"set/t.yml": text, "set/p.c": PROGRAM}


def test_properties_choose_the_checks_and_the_task_the_data_model(shell):
    shell.write(task("unreach-call", "termination", "no-overflow"))
    both = shell.report("set/t.yml")
    assert [(c["kind"], c["status"]) for c in both["checks"]] == [
        ("assert", "proved"),
        ("overflow", "violated"),
    ]
    assert both["assumptions"][0].endswith("left out: termination")
    one = ("set/t.yml", "--property", "unreach-call")
    assert shell.report(*one)["verdict"] == "safe"
    assert shell.report(*one, "--data-model", "LP64")["verdict"] == "unsafe"
    assert shell.report("set/t.yml", "--checks", "assert")["verdict"] == "safe"


def test_a_property_file_says_more_than_its_name(shell):
    shell.write(task("unreach-call") | {"set/p.c": "int f(int x) { return -x; }"})
    shell.write({"properties/unreach-call.prp": "CHECK( init(f()), LTL(G ! overflow) )\n"})
    report = shell.report("set/t.yml")
    assert (report["entry"], report["verdict"]) == ("f", "unsafe")


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        (
            "valid-deref",
            "int *p; { int x = 0; p = &x; return *p; }",
            "int *p; { int x = 0; p = &x; } return *p;",
        ),
        ("valid-free", "char *p = malloc(2); free(p);", "char *p = malloc(2); free(p + 1);"),
    ],
)
def test_dereferences_and_frees_are_decided(shell, name, right, wrong):
    for body, verdict in ((right, "safe"), (wrong, "unsafe")):
        shell.write(task(name) | {"set/p.c": f"#include <stdlib.h>\nint main() {{ {body} }}"})
        assert shell.report("set/t.yml")["verdict"] == verdict


def test_memory_safety_is_refuted_but_never_claimed(shell):
    name = "valid-memsafety"
    shell.write(task(name) | {"set/p.c": "int a[2]; int main() { return a[1]; }"})
    report = shell.report("set/t.yml")
    assert report["verdict"] == "unknown"
    assert report["reason"] == f"only a part of {name} is checked"
    shell.write({"set/p.c": "int a[2]; int main() { return a[2]; }"})
    assert shell.report("set/t.yml")["verdict"] == "unsafe"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("unreach-call", "termination", "cannot check termination"),
        ("'2.0'", "'9'", "format_version"),
        ("'p.c'", "q.c", "there is no file q.c"),
        ("'p.c'", "{a: b}", "input_files must be"),
        ("'p.c'", "'p.c", "not valid YAML"),
        ("ILP32", "LP128", "data_model"),
        ("language: C", "language: Java", "language must be C"),
        ("property_file", "file", "needs a property_file"),
    ],
)
def test_bad_tasks(shell, old, new, message):
    files = task("unreach-call")
    shell.write(files | {"set/t.yml": files["set/t.yml"].replace(old, new)})
    shell.analyze("set/t.yml").refused("set/t.yml", message)
