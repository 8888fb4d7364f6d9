"""Where there is no compiler, preprocessing agrees with gcc's or is refused."""

import random
import shutil

import pytest

from absint import analyze
from absint.frontend.c.command.invocation import Invocation
from absint.frontend.c.options import COptions
from absint.frontend.c.syntax.preprocess.compiler import run_compiler
from absint.frontend.c.syntax.preprocess.headers import Headers
from absint.frontend.c.syntax.preprocess.job import Job
from absint.frontend.c.syntax.preprocess.portable import run_pcpp
from absint.frontend.c.syntax.tokens import TOKEN
from absint.frontend.source import InputError
from absint.optimizer.deadline import Deadline
from support import random_macros

GCC = shutil.which("gcc")
needs_gcc = pytest.mark.skipif(not GCC, reason="no gcc")
STRINGIFY = "#define S(...) #__VA_ARGS__\n#define X(...) S(__VA_ARGS__)\n"


def job(text, flags=""):
    options = COptions(invocation=Invocation.of(["gcc", *flags.split()], "."))
    return Job.of(text, "t.c", options, Deadline())


def tokens(unit):
    return [t for line in unit.text.split("\n") if line[:1] != "#" for t in TOKEN.findall(line)]


def by_gcc(text, flags=""):
    return tokens(run_compiler(GCC, job(text, flags), Headers.SHIPPED))


def by_pcpp(text, flags=""):
    return tokens(run_pcpp(job(text, flags), Headers.SHIPPED))


def disagreements(generate, seeds):
    """Also counts the texts that gcc accepts."""
    wrong, valid = [], 0
    for seed in seeds:
        text = generate(random.Random(seed))
        try:
            expected = by_gcc(text)
        except InputError:
            continue
        valid += 1
        if by_pcpp(text) != expected:
            wrong.append(seed)
    return wrong, valid


@needs_gcc
@pytest.mark.parametrize("generate", [random_macros.conditions, random_macros.macros])
def test_random_texts(generate):
    wrong, valid = disagreements(generate, range(50))
    assert wrong == []
    assert valid >= 25


@needs_gcc
@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("#if (1 ? 0 : 1 ? 1 : 1) || -9 % 4 != -1 || -1 < 0u || (0 && 1 / 0)\na\n#endif\nb", ""),
        ("#define f(a) a*g\n#define g(a) f(a)\nf(2)(9)", ""),
        ("#define E()\n#define D(m) m E()\n#define V(x) x\n#define A() 1\nD(A)() V(D(A)())", ""),
        ("#define F(x) [x]\n#define OPEN F(\nOPEN 1) F\n(2) F\n#if 1\n(3)\n#endif", ""),
        ("#define F(x) [x]\nF(\n#ifdef F\n1\n#else\n2\n#endif\n)", ""),
        ("#define f 1\n#define e 2\n#define u 3\n1.f 1e+e 0x1e+f 1u", ""),
        ('#def\\\nine A\\\nB 1\nAB // c \\\n hidden\n__LINE__ "a\\\nb"', ""),
        ("#define L __LINE__\n#define F(x) x __LINE__\nF(\n__LINE__\nL\n)", ""),
        (STRINGIFY + "#define E\nS( a  \"\\n\"  '\\'' \\n\n b ) X(a E b) X(E a+E) S(,) S()", ""),
        ('"??/n" a??(1??) // ??/\nb', ""),
        ('"??/n" a??(1??) // ??/\nb', "-trigraphs"),
        ('"??/n" a??(1??) // ??/\nb', "-std=c99"),
        ("a //* c */ b\n", "-std=c89"),
        ("#if 0\n#elifdef __STDC__\na\n#endif\nb", "-std=c11"),
        ("#define F(...) a, ## __VA_ARGS__\nF()", "-std=c11"),
        ("#define F(...) a, ## __VA_ARGS__\nF()", ""),
        ("%:define C(a, b) a %:%: b\nC(x, y) C(,) C(<, <) C(L, 'a')", ""),
        ('#if 0\ndon\'t\n#bogus\n#endif\n\f"\f\x85\u2028 "', ""),
        ("#if defined __has_include && defined __LINE__ && !defined __PCPP__\na\n#endif", ""),
        ("#define H <stdio.h>\n#if __has_include(H) && !__has_include(<no/ne.h>)\na\n#endif", ""),
        ("A B(2) C __OPTIMIZE__ __INCLUDE_LEVEL__ __FILE__", "-DA -DB(x)=x+x -DC=1 -UC -O2"),
    ],
)
def test_corners(text, flags):
    assert by_pcpp(text, flags) == by_gcc(text, flags) != []


@needs_gcc
def test_the_search_for_headers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "a.h": "beside",
        "quote/b.h": "quote\n#include_next <b.h>",
        "one/a.h": 'one\n#if __has_include_next("a.h")\n#include_next "a.h"\n#endif',
        "one/b.h": '#include "c.h"',
        "c.h": "not_beside_the_includer",
        "two/a.h": "two __INCLUDE_LEVEL__\n#if __has_include_next(<a.h>)\nlater\n#endif",
        "two/c.h": "#pragma once\nonce",
        "two/macros.h": "dropped\n#define M kept",
        "after/stdbool.h": "too_late",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    headers = ['"a.h"', "<a.h>", '"b.h"', "<b.h>", '"one/../two/c.h"', "<stdbool.h>"]
    text = "".join(f"#include {header}\n" for header in headers) + "M"
    flags = "-idirafter after -Itwo -isystem two -I one -iquote quote -imacros macros.h"
    expected = ["beside", "one", "two", "2", "quote", "once", "kept"]
    assert by_pcpp(text, flags) == by_gcc(text, flags) == expected


@pytest.mark.parametrize(
    ("text", "flags", "reason"),
    [
        ("#if __has_builtin(__builtin_trap)\n#endif", "", "__has_builtin needs a C compiler"),
        ("__COUNTER__\n#if __COUNTER__\n#endif", "", "__COUNTER__ needs a C compiler"),
        ('#define A\n_Pragma("pop_macro(\\"A\\")")', "", "pop_macro.* needs a C compiler"),
        ("#assert machine(x)", "", "#assert is invalid, or needs a C compiler"),
        ("#if #machine(x86_64)\n#endif", "", "'#' is not expected"),
        ("#define F(x) x\nF(\n#define A\nA)", "", "a directive among them"),
        ("#if 1 / 0\n#endif", "", "division by zero"),
        ("", "-mavx2", "-mavx2 are not known without a C compiler"),
    ],
)
def test_what_is_refused(text, flags, reason):
    with pytest.raises(InputError, match=reason):
        by_pcpp(text, flags)


def test_the_report_says_which_preprocessor_ran(preprocessor):
    result = analyze(source="#if -9 % 4 == -1\nint main(void) {}\n#endif")
    assert any("pcpp" in text for text in result.assumptions) == (preprocessor == "pcpp")
