"""Annotated source."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from absint.reports.acsl import annotate
from absint.results import Constraint, Invariant
from support.command import SAFE

AWKWARD = """\
#define REPEAT(i, n) for (int i = 0; i < (n); i++)
#define TWICE(s) s s
typedef int T;
struct { int a; } p;
int any(void);
int main(void) {
    int s = 0, integer = 0, g = 0; unsigned u = 0;
    for (int i = 0; i < 10; i++) for (int j = 0; j < i; j++) s = j;
    if (any()) while (s < 20) s += 2; else do s--; while (s > -5);
    REPEAT(k, 3) { integer++; }
    TWICE(while (u < 5) u++;)
again:
    g++;
    if (g < 7) goto again;
    if (any()) back: if (g++ < 20) goto back;
    /*@ loop invariant p.a >= 0; loop variant 4 - p.a; */
    while (p.a < 4) p.a++;
    //@ loop assigns u;
    while (u < 9) u++;
    { int T = 0; /* for */ while (T < 3) T++; }
    if (0) while (s) s--;
#pragma GCC unroll 2
\tfor (unsigned long long w = 0; w < 18446744073709551615ULL; w++) if (any()) break;
    return 0;
}
"""
needs_frama_c = pytest.mark.skipif(not shutil.which("frama-c"), reason="needs Frama-C")


def frama_c(*words):
    done = subprocess.run(["frama-c", *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    return done.stdout


@needs_frama_c
def test_frama_c_accepts_awkward_loops_and_refutes_no_invariant(shell):
    shell.write({"p.c": AWKWARD})
    result = shell.analyze("p.c", "--effort", "50", "--format", "acsl", "-o", "out.c")
    assert re.findall(r"p.c:(\d+): a loop is not annotated", result.errors) == ["10", "11"]
    annotated = Path("out.c").read_text()
    assert len(re.findall(r"/[*/]@ loop invariant", annotated)) == 9
    assert annotated.count("/*@ assert") == 2
    log = frama_c("out.c", "-eva", "-eva-slevel", "100")
    assert "annot-error" not in log
    assert "invalid" not in log.partition("ANALYSIS SUMMARY")[0]
    assert re.search(r"Assertions +[1-9]\d* valid +\d+ unknown +0 invalid", log)


@needs_frama_c
def test_several_files_and_their_headers_go_into_a_folder(shell):
    header = "static int up(void) { int i = 0; while (i < 3) i++; return i; }\n"
    shell.write({"src/a.c": '#include "../h/up.h"\nint f(void) { return up(); }', "h/up.h": header})
    shell.write({"src/b.c": "int f(void); int main(void) { return f(); }"})
    assert shell.analyze("src/a.c", "src/b.c", "--format", "acsl", "-o", "out").status == 0
    assert "loop invariant 0 <= i <= 3;" in frama_c(
        "out/src/a.c", "out/src/b.c", "-print", "-no-unicode"
    )
    shell.analyze("src/a.c", "src/b.c", "--format", "acsl", "-o", ".").refused("it is an input")


@pytest.mark.parametrize(
    ("encoding", "newline", "written"),
    [("latin-1", "\r\n", "latin-1"), ("utf-8-sig", "\n", "utf-8"), ("utf-16", "\n", "utf-8")],
)
def test_only_comments_are_added(shell, encoding, newline, written):
    source = SAFE.replace("while", 'char *s = "é"; while').replace("\n", newline)
    shell.write({"p.c": source.encode(encoding)})
    annotated = shell.analyze("p.c", "--format", "acsl").data
    assert b"*/ while (i < 10)" in annotated
    assert re.sub(rb"/\*@.*?\*/ ", b"", annotated) == source.encode(written)


def test_constraints_are_mathematical(shell):
    shell.write({"p.c": "while (1);"})
    common = (
        Constraint((("x", 2), ("y", -1)), -3, 2**64),
        Constraint((("x", 1), ("y", -3)), 1, 1, modulus=4),
        Constraint((("real", 1),), 0, 0),
    )
    cases = tuple((*common, Constraint((("x", 1),), n, n)) for n in (-1, 5))
    annotated, _ = annotate("p.c", [Invariant("f", "p.c", 1, 1, "", cases)])
    assert re.findall(r"loop invariant (.*?);", annotated.decode()) == [
        "y - 3 <= 2 * x <= y + 18446744073709551616",
        "(x - 3 * y - 1) % 4 == 0",
        "((x == -1) || (x == 5))",
    ]
