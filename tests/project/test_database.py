"""compile_commands.json."""

import json
from pathlib import Path

import pytest

from absint.frontend.c.options import COptions
from absint.project.inputs.database import read_database

MAIN = """\
#include <assert.h>
#include "size.h"
int other(void);
int main(void) { assert(N == 1 && other() == 2 && sizeof(long) == SIZE && sizeof TEXT == 4); }
"""


def database(*entries):
    directory = str(Path("build").resolve())
    return {
        "build/compile_commands.json": json.dumps([{"directory": directory} | e for e in entries])
    }


def command(file, *flags):
    return {"file": f"../{file}", "arguments": ["cc", *flags, "-c", f"../{file}"]}


@pytest.mark.parametrize(("flag", "size"), [("-m32", 4), ("-O2", 8)])
def test_each_file_has_its_own_flags(shell, flag, size):
    line = rf'cc {flag} -DN=1 "-DTEXT=\"a b\"" -I "../my include" -o main.o -c ../main.c'
    shell.write(
        database({"file": "../main.c", "command": line}, command("other.c", flag, "@flags.rsp"))
        | {"main.c": MAIN, "my include/size.h": f"#define SIZE {size}\n"}
        | {"other.c": "int other(void) { return N + M; }"}
        | {"build/flags.rsp": "-DN=0 -include config.h", "build/config.h": "#define M 2\n"}
    )
    report = shell.report("-p", "build")
    assert (report["verdict"], report["files"]) == ("safe", ["main.c", "other.c"])


def test_named_files_and_folders_select(shell):
    shell.write(database(*map(command, ["a.c", "lib/b.c", "lib/c.cpp", "library/d.c", "a.c"])))
    found = read_database("build", ["lib", "a.c"], COptions(), None)
    assert [source.file for source in found.sources] == ["a.c", "lib/b.c"]
    assert found.notes == (
        "a.c is compiled more than once; its first command is used",
        "not C, so left out: lib/c.cpp",
    )
    shell.analyze("-p", "build", "e.c").refused("no command compiles e.c")


def test_flags_that_change_the_meaning_are_told(shell):
    shell.write(database(command("a.c", "-ffast-math")) | {"a.c": "int main(void) {}"})
    result = shell.analyze("-p", "build", "--format", "json")
    assert "-ffast-math is ignored" in result.errors
    assert "-ffast-math is ignored" in result.json["assumptions"][0]
    shell.write(database(command("a.c", "-fms-extensions")))
    shell.analyze("-p", "build").refused("-fms-extensions")


def test_data_models_must_agree_to_link(shell):
    shell.write(database(command("a.c", "-m32"), command("b.c")))
    shell.write({"a.c": "int main(void) {}", "b.c": "int x;"})
    shell.analyze("-p", "build").refused("cannot link a.c (ILP32) with b.c (LP64)")
    assert shell.analyze("-p", "build", "--data-model", "LP64").status == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[\n{", ":2:2: not valid JSON"),
        ("[" * 100_000, ": the JSON nests too deeply"),
        ("{}", ": a compilation database is a JSON array"),
        ("[]", ": no C file is listed"),
        ("[1]", ": entry 1: expected an object"),
        ('[{"command": "cc"}]', ': entry 1: "file"'),
        ('[{"file": "a.c", "arguments": [1]}]', ': entry 1: expected "arguments"'),
        ('[{"file": "a.c", "command": "cc \'a"}]', ": entry 1: cannot split the command"),
        ('[{"file": "a\\u0000", "command": "cc"}]', ": entry 1: a string has a character"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_databases(shell, text, message):
    shell.write({"db.json": text})
    shell.analyze("-p", "db.json").refused(f"db.json{message}")
