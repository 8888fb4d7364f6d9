import os
import random
import shutil

import pytest
from pycparser import c_ast

from absint.frontend.c.options import COptions
from absint.frontend.c.syntax import parse_file, parse_text
from absint.frontend.source import InputError
from absint.optimizer.deadline import Deadline, OutOfTime
from support.syntax import find, initial_value, parse, place

MACROS = """\
#include <assert.h>
#include <limits.h>
#define TWICE(e) ((e) + (e))
#define NEGATIVE -1
void f(void) {
\tint   a /* here */ =   INT_MAX   -   b;
    assert(c   >   TWICE(d));   e = -NEGATIVE;
    assert(g &&
           h);  i = 1 + \\
      j;
    _Pragma("loopbound max 1")   while (k)   l;
}
"""


def test_names_keep_their_lines_and_columns(preprocessor):
    tree = parse(MACROS)
    lines = MACROS.split("\n")
    for name in "bceghijkl":
        (node,) = find(tree, c_ast.ID, name=name)
        assert lines[node.coord.line - 1][node.coord.column - 1] == name
    calls = find(tree, c_ast.FuncCall)
    assert [place(call) for call in calls] == [("t.c", 7, 5), ("t.c", 8, 5)]
    assert place(find(tree, c_ast.While)[0]) == ("t.c", 11, 34)
    assert len(find(tree, c_ast.UnaryOp, op="-")) == 2


def test_assert(preprocessor):
    text = "#include <assert.h>\nvoid f(int x) { assert(x > 0); }"
    (call,) = find(parse(text), c_ast.FuncCall)
    assert (call.name.name, call.args.exprs[1].value) == ("__absint_assert", '"x > 0"')
    assert not find(parse(text, defines=("NDEBUG",)), c_ast.FuncCall)


@pytest.mark.parametrize("name", ["old.c", "old.i"])
@pytest.mark.parametrize("first", ["", "#define A"])
def test_line_markers_from_elsewhere_are_ignored(name, first, preprocessor):
    tree = parse(f'{first}\n# 70 "a.h" 1 3\nint a;\n#line 5 "b.c"\n  int b;', name)
    assert [place(decl) for decl in tree.ext] == [(name, 3, 5), (name, 5, 7)]


def test_preprocessed_files_are_not_expanded_again():
    assert parse("int linux;", "t.i").ext[0].name == "linux"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16"])
@pytest.mark.parametrize("name", ["-main.c", 'mön "a"/x y.c'])
def test_files_as_people_save_them(encoding, name, preprocessor, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    near = os.path.join(os.path.dirname(name), "nähe.h")
    files = {
        name: '#include "nähe.h"\n#include <far.h>\nchar *größe = FAR;\n',
        near: '#pragma once\n\n  char  *near = "é";\n',
        "-inc dir/far.h": '#include "../other/last.h"\n',
        "other/last.h": '#define FAR "ü"\n',
    }
    for path, text in files.items():
        (tmp_path / path).parent.mkdir(exist_ok=True)
        (tmp_path / path).write_text(text, encoding, newline="\r\n")
    tree = parse_file(name, COptions(include_dirs=("-inc dir",)))
    first, second = (r'"\351"', r'"\374"') if encoding == "latin-1" else ('"é"', '"ü"')
    assert [(decl.name, decl.init.value, place(decl)) for decl in tree.ext] == [
        ("near", first, (near, 3, 10)),
        ("größe", second, (name, 3, 7)),
    ]


def test_flags_of_a_build(preprocessor, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config.h").write_text("#define A 1\n")
    (tmp_path / "b.h").write_text("#define B 2\n")
    flags = "-O2 -Wall -MD -MF deps -o out -include config.h -isystem . -D C=3 -DD -UD -std=c99"
    text = "#include <b.h>\nint a = A, b = B, c = C, e = E(5), v = __STDC_VERSION__, D;"
    tree = parse(text, flags=tuple(flags.split()), defines=("E(x)=x",))
    assert [initial_value(tree, name) for name in "abcev"] == ["1", "2", "3", "5", "199901L"]
    assert sorted(os.listdir()) == ["b.h", "config.h"]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"flags": ("-funsigned-char",)}, "not supported"),
        ({"flags": ("-std=c++17",)}, "not a C standard"),
        ({"flags": ("-I",)}, "needs a path"),
        ({"defines": ("1x",)}, "needs NAME"),
        ({"data_model": "LLP64"}, "unknown data model"),
    ],
)
def test_bad_options(options, reason):
    with pytest.raises(InputError, match=reason):
        parse("", **options)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('#include "absent.h"', "absent.h"),
        ("#error stop", "stop"),
        ("#bogus", "bogus"),
        ("#if 1", "if"),
    ],
)
def test_errors_have_a_place(text, reason, preprocessor):
    with pytest.raises(InputError, match=reason) as caught:
        parse(f"int x;\n{text}\n", "dir/t.c")
    assert (caught.value.location.file, caught.value.location.line) == ("dir/t.c", 2)


def test_a_header_that_includes_itself_is_refused(preprocessor, tmp_path):
    (tmp_path / "a.h").write_text('#include "a.h"\n')
    with pytest.raises(InputError, match="nested"):
        parse_file(tmp_path / "a.h")


def test_endless_expansion_meets_the_deadline(preprocessor):
    doubling = "".join(f"#define M{i + 1} M{i} M{i}\n" for i in range(60))
    with pytest.raises(OutOfTime):
        parse_text(f"#define M0\n{doubling}M60", deadline=Deadline.after(0.3))


@pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")
def test_a_blocked_preprocessor_meets_the_deadline(tmp_path):
    os.mkfifo(tmp_path / "pipe.h")
    with pytest.raises(OutOfTime):
        parse_text('#include "pipe.h"', str(tmp_path / "t.c"), deadline=Deadline.after(0.3))


def test_mutated_directives_parse_or_are_refused(preprocessor):
    generator = random.Random(2)
    refused = 0
    for _ in range(25):
        at = generator.randrange(len(MACROS))
        try:
            parse(MACROS[:at] + generator.choice("#\\\"'(),\n\f*é ") + MACROS[at + 1 :])
        except InputError as error:
            assert error.location.file == "t.c"
            refused += 1
    assert 0 < refused < 25
