"""A build's command never leads to another program in silence, and nothing in it is run."""

import json
import os
import shutil
import subprocess

import pytest

from absint.frontend.c.options import COptions
from absint.frontend.c.syntax import parse_file
from absint.frontend.source import InputError
from absint.frontend.target import I386, X86_64
from absint.project.inputs.database import read_database
from support.syntax import initial_value

needs_gcc = pytest.mark.skipif(not shutil.which("gcc"), reason="no gcc")
PROBE = "#ifndef X\n#define X 0\n#endif\nint x = X;\n"
REFUSED = """
    -fsingle-precision-constant -fms-extensions -fplan9-extensions -undef
    -fsso-struct=big-endian -fexec-charset=IBM1047 -finput-charset=latin1 -fpack-struct=3
    -fwide-exec-charset=UTF-16 -malign-double -mlong-double-64 -traditional-cpp -mx32 -mthumb
    -mcpu=cortex-m4 -march=armv7-a -mlongcalls -std=c++17
"""
HEADERS = {
    "src/config.h": "#define X 9\n",
    "gen/config.h": "#define X 1\n",
    "here.h": "#define X 1\n",
    "gen/here.h": "#define X 8\n",
}


@pytest.fixture
def build(shell):
    def build(line, text=PROBE, target=None):
        entry = {"directory": os.getcwd(), "file": "src/a.c", "command": f"{line} -c src/a.c"}
        shell.write({"compile_commands.json": json.dumps([entry]), "src/a.c": text} | HEADERS)
        return read_database(".", [], COptions(), target)

    return build


def tree_of(database):
    (source,) = database.sources
    return parse_file(source.file, source.options)


SPELLINGS = """
    --define-macro=X; --define-macro X; --defin X; -D X; -Wp,-DY,-DX; -Wp,-DX -UX; -DX -L -DX=2;
    -Xpreprocessor -D -Xpreprocessor X; -DX=2 --undefine-macro X -DX; --include here.h;
    --include=here.h; --imacros here.h; -Igen -include here.h; -Igen -include config.h;
    -iquote gen -includeconfig.h; -isystem gen -imacros config.h; @quotes; @nested; -Wp,@quotes;
    --include-directory=gen --include config.h; --include-directory-after gen -include config.h
"""


@needs_gcc
@pytest.mark.parametrize("flags", [flags.strip() for flags in SPELLINGS.split(";")])
def test_spellings(flags, build, shell):
    shell.write({"quotes": "'-DY=a\\' -UX' \"-D\\X\"=\\1 -DZ=\\ -UX\n", "nested": "-Wall @quotes"})
    database = build(f"gcc {flags}")
    assert (initial_value(tree_of(database), "x"), database.notes) == ("1", ())
    native = subprocess.run(["gcc", *flags.split(), "-E", "-P", "src/a.c"], capture_output=True)
    assert native.stdout.split() == b"int x = 1;".split()


@pytest.mark.parametrize(
    ("line", "text", "value"),
    [
        ("gcc --std c99", "int x = __STDC_VERSION__;", "199901L"),
        ("c99", "int x = __STDC_VERSION__;", "199901L"),
        ("gcc --ansi", "int x = __STRICT_ANSI__;", "1"),
        ("gcc --trigraphs", "int x = // ??/\n2 +\n1;", "1"),
        ("gcc -trigraphs -std=gnu11", 'char *x = "??!";', '"??!"'),
        ("gcc -std=c11", 'char *x = "??!";', '"|"'),
        ("gcc -include limits.h", "int x = CHAR_BIT;", "8"),
        ("clang -Xclang -include -Xclang here.h", PROBE, "1"),
        ("env CPATH=gen ccache gcc", "#include <config.h>\nint x = X;", "1"),
    ],
)
def test_what_is_modelled(line, text, value, build, shell, monkeypatch):
    shell.write({"src/limits.h": "#define CHAR_BIT 9\n"})
    assert initial_value(tree_of(build(line, text)), "x") == value
    monkeypatch.setenv("PATH", "")
    assert initial_value(tree_of(build(line, text)), "x") == value


def test_a_prelude_beside_the_source_is_not_found(build):
    with pytest.raises(InputError, match=r"src/a\.c: config\.h: No such file"):
        tree_of(build("gcc -include config.h"))


@pytest.mark.parametrize(
    "line",
    [
        "ccache /usr/bin/x86_64-linux-gnu-gcc-12 -g -O2 -ffile-prefix-map=/a=. -Wformat -pipe "
        "-fstack-protector-strong -Wdate-time -D_FORTIFY_SOURCE=2 -MD -MT a.o -MF a.o.d -o a.o",
        "sccache clang --target=x86_64-pc-linux-gnu -fcolor-diagnostics -fPIC -fvisibility=hidden "
        "-fno-omit-frame-pointer -mno-omit-leaf-frame-pointer -flto=auto -std=gnu11 -pthread",
        "CCACHE_DIR=/c distcc cc -march=x86-64 -mtune=generic -fno-plt -fexceptions -Wp,-MMD,a.d "
        "-fstack-clash-protection -fcf-protection -fno-strict-aliasing --param ssp-buffer-size=4",
        "gcc -funsigned-char -fsigned-char -fshort-enums -fno-short-enums -fwrapv -fno-wrapv "
        "-fexec-charset=UTF-8 -Wl,-z,now -lm -L lib -isystem gen -x c",
    ],
)
def test_ordinary_builds_need_no_note(line, build, shell):
    text = (
        "#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n#include <fcntl.h>\n"
        'int main(void) { char b[4]; strcpy(b, "abc"); memset(b, 0, 4); return b[3]; }'
    )
    assert build(line, text).notes == ()
    assert shell.report("-p", ".")["verdict"] == "safe"


@pytest.mark.parametrize(
    ("flag", "named"),
    [
        ("-Xclang -fshort-wchar", "-fshort-wchar"),
        *((flag, flag) for flag in REFUSED.split()),
    ],
)
def test_flags_that_are_refused(flag, named, build):
    with pytest.raises(InputError, match=named.replace("+", ".")):
        tree_of(build(f"gcc {flag}"))


@pytest.mark.parametrize(
    "word",
    ["-ffast-math", "-Ofast", "-fno-such-flag", "-Wl,--wrap=malloc", "-nostdinc", "$CFLAGS"],
)
def test_flags_that_are_named(word, build):
    (note,) = build(f"gcc {word}").notes
    assert word in note


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("/opt/bin/xtensa-esp32-elf-gcc", "xtensa-esp32-elf-gcc"),
        ("ccache arm-linux-gnueabihf-gcc-10.3.1", "arm-linux-gnueabihf-gcc"),
        ("/opt/m68k-elf/bin/gcc", "m68k-elf"),
        *((name, name) for name in ("sdcc", "emcc", "armclang", "clang-cl")),
        *((name, name) for name in ("x86_64-w64-mingw32-gcc", "x86_64-linux-gnux32-gcc")),
        ("'C:\\VC\\CL.EXE' /DX", "the compiler cl "),
        ("clang --driver-mode=cl", "clang-cl"),
        ("clang -target mips", "mips"),
        ("clang --target=x86_64-pc-windows-msvc", "windows"),
        ("clang -arch arm64", "arm64"),
    ],
)
def test_another_machine_is_refused_unless_a_data_model_is_given(line, named, build):
    with pytest.raises(InputError, match=named):
        build(line)
    database = build(line, target=I386)
    assert named in database.notes[0]
    assert database.sources[0].options.target == I386


@pytest.mark.parametrize("flags", ["/DX", "/D X#1", "-DX", "/Igen /FIconfig.h", "/clang:-DX"])
def test_the_flags_of_msvc(flags, build):
    assert initial_value(tree_of(build(f"clang-cl /nologo {flags}", target=X86_64)), "x") == "1"


@pytest.mark.parametrize(
    ("line", "target"),
    [
        ("i686-linux-gnu-gcc", I386),
        ("clang --target i386-pc-linux-gnu", I386),
        ("gcc --machine-32", I386),
        ("i686-linux-gnu-gcc -m32 -m64", X86_64),
    ],
)
def test_the_target_of_a_command(line, target, build):
    assert build(line).sources[0].options.target == target


def test_a_cxx_compiler_does_not_compile_c(build):
    with pytest.raises(InputError, match="no C file"):
        build("g++")


@pytest.mark.parametrize(
    ("line", "text", "expected"),
    [
        ("gcc", "#ifdef __clang__\n#endif", None),
        ("clang", "/* __clang__ */\n#ifdef A\n#endif", None),
        ("clang", "\n#ifdef __clang__\n#endif", "src/a.c:2: __clang__ is as in gcc 12"),
        ("gcc-9", "#if __GNUC__ > 9\n#endif", "src/a.c:1: __GNUC__ is as in gcc 12"),
        ("gcc", "#line 70\nint a = __LINE__;", "src/a.c:2: __LINE__ counts the lines of its file"),
        ("gcc", "char a[] = __FILE__;", "src/a.c:1: __FILE__ is spelled"),
    ],
)
@needs_gcc
def test_macros_that_may_differ_are_assumptions(line, text, expected, build):
    found = [str(assumption) for assumption in tree_of(build(line, text)).assumptions]
    assert [text[: len(expected or "")] for text in found] == ([expected] if expected else [])


@pytest.mark.parametrize("variable", ["CPATH", "C_INCLUDE_PATH"])
def test_search_paths_of_the_environment(variable, build, shell, monkeypatch):
    monkeypatch.setenv(variable, "gen")
    build("gcc", "#include <config.h>\nint main(void) { return 1 / (X - 1); }")
    report = shell.report("src/a.c")
    assert report["verdict"] == "unsafe"
    assert any(variable in text for text in report["assumptions"])


@needs_gcc
def test_nothing_in_the_folder_is_run(build, shell, monkeypatch, tmp_path):
    for folder in (".", "src"):
        for name in ("cc", "gcc", "cc1", "wrapper"):
            shell.write({f"{folder}/{name}": f"#!/bin/sh\n: > {tmp_path}/ran\n"})
            os.chmod(f"{folder}/{name}", 0o755)
    shell.write({"specs": "*cpp:\n-DX=7\n"})
    monkeypatch.setenv("PATH", f".::src:{os.environ['PATH']}")
    monkeypatch.setenv("COMPILER_PATH", ".")
    monkeypatch.setenv("DEPENDENCIES_OUTPUT", str(tmp_path / "ran"))
    database = build("./gcc -B. -specs=specs -wrapper ./wrapper -fplugin=./p.so -MD -mavx -DX")
    assert initial_value(tree_of(database), "x") == "1"
    assert [note.split()[2] for note in database.notes] == [
        *("-B", "-specs", "-wrapper", "-fplugin=./p.so")
    ]
    assert not (tmp_path / "ran").exists()
