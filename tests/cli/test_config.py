"""absint.toml."""

import os

import pytest

from support.command import UNSAFE

DIVIDES = '#include "d.h"\nint f(void) { return 1 / D / E; }\n'
CONFIG = """\
files = ["src/p.c"]
entry = "f"
include-dirs = ["include"]
defines = ["E=1"]
timeout = 60

[analyze]
checks = ["division"]
format = "json"
"""


@pytest.fixture
def project(shell):
    shell.write({"absint.toml": CONFIG, "src/p.c": DIVIDES, "include/d.h": "#define D 1\n"})
    return shell


def test_paths_are_relative_to_the_file_which_is_found_from_below(project):
    os.chdir("src")
    report = project.analyze().json
    assert (report["verdict"], report["files"], report["entry"]) == ("safe", ["p.c"], "f")


def test_the_command_line_wins(project):
    project.write({"other/d.h": "#define D 0\n"})
    assert project.analyze("-DE=0").json["verdict"] == "unsafe"
    assert project.analyze("-Iother").json["verdict"] == "unsafe"
    assert project.analyze("--format", "text").text.splitlines()[-1].startswith("safe")
    project.analyze("--entry", "main").refused("'main' is not defined")
    project.analyze("--no-config").refused("name a file")


def test_cost_has_its_own_table(shell):
    config = 'entry = "f"\n[cost]\nmaximize = "g"\nformat = "json"\n[analyze]\neach-file = true\n'
    shell.write({"absint.toml": config, "p.c": "int g; void f(int x) { g = x > 0 ? 41 : 5; }"})
    assert "jobs" not in shell.report("p.c", "--no-each-file")
    assert shell.run("cost", "p.c").json["upper"] == 41
    assert shell.run("cost", "p.c", "--minimize", "g").json["lower"] == 5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_saves_it(project, encoding):
    project.write({"absint.toml": CONFIG.replace("\n", "\r\n").encode(encoding)})
    assert project.analyze().json["verdict"] == "safe"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n[analyze]\ndomian = 'zone'", ":3: domian: unknown key; did you mean domain?"),
        ("[analyse]\ndomain = 'zone'", ":1: analyse: unknown key; did you mean analyze?"),
        ("[analyze]\ndomain = 'cube'", ":2: domain: 'cube' is not one of auto, "),
        ("timeout = 1\n[analyze]\ntimeout = -1", ":3: timeout: expected a positive number"),
        ("timeout = true", ":1: timeout: expected a number"),
        ("entry = 3", ":1: entry: expected a string"),
        ("defines = [1]", ":1: defines: expected a list of strings"),
        ("[analyze]\neach_file = 'yes'", ":2: each_file: expected true or false"),
        ("\nanalyze.jobs = 1.5", ":2: jobs: expected a positive whole number"),
        ("[analyze]\nchecks = ['nul']", ":2: checks: unknown check 'nul'"),
        ("analyze = 1", ":1: analyze: expected a table"),
        ("files = ['p.c']\nentry = main", ":2:9: not valid TOML"),
        ('files = ["\\u0000"]', ":1: files: a null character"),
        ("[analyze]\nscheduler = 'tcp://127.0.0.1:1'", ":2: scheduler: source code is sent"),
        ("[analyze]\noutput = '../out'", ":2: output: it lies outside"),
    ],
)
def test_errors_name_the_key_and_the_line(shell, text, message):
    shell.write({"absint.toml": text, "p.c": UNSAFE})
    shell.analyze("p.c").refused(f"absint.toml{message}")


def test_a_named_file_may_write_elsewhere(shell):
    shell.write({"ci/a.toml": "[analyze]\noutput = '../out'", "p.c": UNSAFE})
    assert shell.analyze("p.c", "--config", "ci/a.toml").status == 1
    assert os.path.getsize("out")
