"""Inferred preconditions say what a header would, and hide no defect."""

import json
import shutil
import subprocess

import pytest

import absint
from absint.analysis.request import Request
from absint.analysis.run import run
from absint.cli.main import run as command

RING = "struct r { char *d; unsigned mask, head; };"
INFERRED = {
    "a block": ("void f(int *a) { for (int i = 0; i < 16; i++) a[i] = 0; }", "a + (0 .. 15)"),
    "a countdown": ("void f(char *p, unsigned n) { while (n--) *p++ = 0; }", "p + (0 .. n - 1)"),
    "a callee": (
        "static void g(int *p, int n) { for (int i = 0; i < n; i++) p[i] = 0; }"
        "void f(int *p, int n) { g(p, n); }",
        "p + (0 .. n - 1)",
    ),
    "a copy": (
        "#include <string.h>\nvoid f(void *d, const void *s, size_t n) { memcpy(d, s, n); }",
        r"\separated((char *)d + (0 .. n - 1), (char *)s + (0 .. n - 1))",
    ),
    "an end": (
        "int f(const int *p, const int *e) { int x = 0; while (p < e) x ^= *p++; return x; }",
        "p + (0 .. e - p - 1)",
    ),
    "a string's copy": (
        "void f(char *d, const char *s) { while ((*d++ = *s++)) {} }",
        "d + (0 .. strlen(s))",
    ),
    "a copy by the library": (
        "#include <string.h>\nvoid f(char *d, const char *s) { strcpy(d, s); }",
        "d + (0 .. strlen(s))",
    ),
    "an optional result": ("void f(int *p) { if (p) *p = 0; }", r"p == \null || \valid(p)"),
    "a divisor": ("unsigned f(unsigned a, unsigned b) { return a / b; }", "b != 0"),
    "a signed quotient": ("int f(int a, int b) { return a / b; }", "b != 0"),
    "a sum": ("int f(int a, int b) { return a + b; }", "a + b <= 2147483647"),
    "an index": ("int t[10]; int f(int i) { return t[i]; }", "i <= 9"),
    "a shift": ("unsigned f(unsigned x, int k) { return x << k; }", "k <= 31"),
    "an assertion": ("#include <assert.h>\nvoid f(int *p, int n) { assert(n > 2); }", "n >= 3"),
    "a ring": (
        RING + "void f(struct r *r) { r->d[r->head] = 0; r->head = (r->head + 1) & r->mask; }",
        "r->head <= r->mask",
    ),
    "a capacity": (
        "struct v { int *d; unsigned n, room; };"
        "void f(struct v *v) { if (v->n < v->room) v->d[v->n++] = 0; }",
        "v->d + (0 .. v->room - 1)",
    ),
    "whole blocks": (
        "void f(char *p, unsigned n) { for (unsigned i = 0; i < n; i += 4) p[i + 3] = 0; }",
        "n % 4 == 0",
    ),
    "an index and a limit": (
        "void f(char *p, unsigned i, unsigned n) { if (i < n) p[i] = 0; }",
        "p + (0 .. n - 1)",
    ),
    "pointers that may be equal": ("void f(int *a, int *b) { if (a != b) *a = *b; }", "a == b ||"),
    "a matrix": (
        "void f(char *m, unsigned char w, unsigned char h) { if (w && h) m[w * h - 1] = 0; }",
        "w * h - 1",
    ),
    "a list": (
        "struct n { int v; struct n *next; };"
        "int f(const struct n *p) { int x = 0; for (; p; p = p->next) x ^= p->v; return x; }",
        "valid_links(p, next)",
    ),
    "a list that is freed": (
        "#include <stdlib.h>\nstruct n { struct n *next; };"
        "void f(struct n *p) { while (p) { struct n *q = p->next; free(p); p = q; } }",
        "valid_links(p, next)",
    ),
    "a tree": (
        "struct n { int v; struct n *l, *r; };"
        "int f(struct n *p, int k) { while (p) p = k < p->v ? p->l : p->r; return 0; }",
        "valid_links(p, r, l)",
    ),
    "a release": ("#include <stdlib.h>\nvoid f(int *p) { free(p); }", r"\freeable(p)"),
}
DEFECTS = {
    "a wrong guard": "int t[10]; void f(unsigned i) { if (i <= 10) t[i] = 0; }",
    "a branch that only fails": "int t[10]; void f(int i) { if (i > 20) t[i] = 0; }",
    "a noticed zero": "int g; unsigned f(unsigned d) { if (d == 0) g = 1; return 9 / d; }",
    "a noticed null": "int g; void f(int *p) { if (!p) g = 1; *p = 0; }",
    "a guarded assertion": "#include <assert.h>\nvoid f(int x) { if (x == 42) assert(0); }",
    "a local array": "void f(int *p) { int a[4]; for (int i = 0; i <= 4; i++) a[i] = *p; }",
    "equal pointers": "int f(int *a, int *b) { *a = 1; *b = 0; return a == b ? 1 / *a : 0; }",
    "the absent owner of a list": (
        "struct n { struct n *next; }; struct l { struct n *head; }; int f(struct l *l, int d) {"
        "if (!l) return d ? 0 : 1 / d; for (struct n *p = l->head; p; p = p->next) {} return 0; }"
    ),
    "the third node": (
        "struct n { struct n *next; }; int t[2];"
        "void f(struct n *p) { for (int i = 0; p; p = p->next) t[i++] = 0; }"
    ),
    "a use after free": "#include <stdlib.h>\nint f(int *p) { free(p); return *p; }",
}
MODULE = """static char slots[4];
static unsigned head;
static void advance(void) { if (++head %s 4) head = 0; }
void put(const char *from) { slots[head] = *from; advance(); }
void reset(void) { head = 0; }
"""


def analyse(source):
    return absint.analyze(source=source, entry="f", contracts=True, effort=600)


@pytest.mark.parametrize("name", INFERRED)
def test_the_contract_proves_the_function(name):
    source, clause = INFERRED[name]
    analysis = analyse(source)
    assert clause in analysis.contracts[0].acsl
    assert analysis.verdict == "safe"


@pytest.mark.parametrize("name", DEFECTS)
def test_no_contract_hides_a_defect(name):
    assert analyse(DEFECTS[name]).verdict == "unsafe"


def test_a_pasted_contract_is_complete():
    source = INFERRED["a ring"][0]
    comment = analyse(source).contracts[0].acsl
    again = analyse(source.replace("void f", f"\n{comment}\nvoid f"))
    assert again.verdict == "safe"
    assert again.contracts[0].acsl == comment
    assert not any(clause.inferred for clause in again.contracts[0].clauses)


def test_a_size_that_was_guessed_gives_no_violation():
    assert (
        analyse("int f(int *a, const long *at) { return a[at[at[0] & 1]]; }").verdict == "unknown"
    )


def report(path, capsys, *flags):
    command(["analyze", str(path), "--each-function", "--contracts", *flags])
    return capsys.readouterr().out


def test_static_state_is_followed_across_calls(tmp_path, capsys):
    (path := tmp_path / "ring.c").write_text(MODULE % "==")
    found = json.loads(report(path, capsys, "--format", "json"))
    assert found["verdict"] == "safe"
    assert [each["function"] for each in found["contracts"]] == ["put", "reset"]
    assert "\\valid_read(from)" in report(path, capsys, "--format", "html")


def test_the_option_is_a_key_of_the_configuration(tmp_path, capsys, monkeypatch):
    (tmp_path / "f.c").write_text("void f(int *p) { *p = 0; }")
    (tmp_path / "absint.toml").write_text("[analyze]\ncontracts = true\n")
    monkeypatch.chdir(tmp_path)
    assert command(["analyze", "f.c", "--entry", "f", "--format", "sarif"]) == 0
    properties = json.loads(capsys.readouterr().out)["runs"][0]["properties"]
    assert properties["contracts"][0]["acsl"] == r"/*@ requires \valid(p); */"


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
@pytest.mark.parametrize(
    "source",
    [
        MODULE % ">",
        "struct s { int k; const char *d; }; int t[2];"
        r"/*@ requires \valid(s) && \valid_read(s->d + (0 .. n - 1)) && 0 < n < 9; */"
        "int put(struct s *s, int n) { return s->k == 7 && s->d[0] == 5 ? s->d[n] : 0; }",
    ],
    ids=["sequence", "buffers"],
)
def test_gcc_repeats_a_violation(tmp_path, source):
    (path := tmp_path / "program.c").write_text(source)
    sequence = ("put", "reset") if "reset" in source else ()
    analysis = run(Request((str(path),), entry="put", contracts=True, sequence=sequence))
    (harness := tmp_path / "harness.c").write_text(
        next(c.harness for c in analysis.checks if c.harness)
    )
    flags = ["-fsanitize=undefined,address", "-fno-sanitize-recover=all", "-include", path]
    subprocess.run(["gcc", *flags, harness, "-o", tmp_path / "run"], check=True)
    errors = subprocess.run([tmp_path / "run"], capture_output=True, text=True).stderr
    assert "out of bounds" in errors or "heap-buffer-overflow" in errors
