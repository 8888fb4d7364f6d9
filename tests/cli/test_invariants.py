"""Invariants over places behind pointers, at lines and at the ends of functions."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import absint
from absint.templates.parse import parse_template
from support.native import Native

NONDET = """int __VERIFIER_nondet_int(void);
#define UPTO(n) ((unsigned)__VERIFIER_nondet_int() % ((n) + 1))
"""
CURSORS = f"""{NONDET}static unsigned copy(char *to, const char *from, unsigned n) {{
    char *out = to;
    const char *in = from, *end = from + n;
    while (in < end) *out++ = *in++;
    return out - to;
}}
int main(void) {{
    char a[100] = "", b[100], c[100];
    unsigned first = copy(b, a, UPTO(100));
    return first + copy(c, a + 50, UPTO(50));
}}
"""
RECORDS = f"""{NONDET}struct reader {{ int tag; struct {{ unsigned pos, size; }} at; }};
static void skip(struct reader *r, unsigned *count) {{
    while (r->at.pos < r->at.size) r->at.pos++, ++*count;
}}
int main(void) {{
    struct reader one = {{0, {{0, 0}}}}, two = {{0, {{0, 9}}}};
    unsigned m = 0, n = 0;
    one.at.size = UPTO(512);
    skip(&one, &m);
    skip(&two, &n);
}}
"""


def loops(source, **options):
    found = absint.invariants(source=source, functions=False, **options)
    assert not found.internal_errors
    return [each.expression for each in found.invariants]


@pytest.mark.parametrize("describe", [absint.analyze, absint.invariants])
def test_relations_survive_callers_that_pass_different_objects(describe, tmp_path):
    native = Native(tmp_path)
    for source, rows in (
        (CURSORS, {"from <= in", "in <= end", "end - from == n", "in - from == out - to"}),
        (RECORDS, {"*count <= r->at.size", "r->at.size <= 512", "*count == r->at.pos"}),
    ):
        (loop,) = describe(source=source).invariants
        assert rows <= set(loop.expression.split(" && "))
        observation = native.observe(source, [loop], 20)
        assert observation.visited and not observation.broken


def test_lines_entries_and_returns():
    found = absint.invariants("p.c", source=CURSORS, at=["p.c:7"])
    assert [each.kind for each in found.invariants] == ["loop", "line"]
    assert "out - to == n" in found.invariants[1].expression
    ends = {each.kind: each for each in found.functions if each.function == "copy"}
    assert ends["entry"].expression == "n <= 100"
    assert "\\result == n" in ends["return"].expression
    assert not found.checks


def test_a_return_does_not_name_a_parameter_that_changed():
    source = "int down(int n) { while (n) n--; return n; } int main(void) { return down(3); }"
    found = absint.invariants(source=source).functions
    assert [each.expression for each in found[:2]] == ["n == 3", "\\result == 0"]


@pytest.mark.parametrize(
    "body",
    [
        "char *p = a; if (UPTO(1)) p = b; char *q = a;",
        "char *p, *q = a;",
        "char *p = a, *q = a; *p = 0; p = b;",
        "char *p = malloc(9), *q = p; if (!p) return 0; free(p);",
        "char *p, *q; { char c[4]; p = q = c; *p = *q = 0; }",
    ],
)
def test_a_pointer_that_may_lead_elsewhere_is_not_named(body):
    source = f"""#include <stdlib.h>\n{NONDET}char a[9], b[9];
        int main(void) {{ {body} for (int i = 0; i < 3; i++) a[i] = 1; }}"""
    (text,) = loops(source)
    assert not re.search(r"\bp\b", text) and "i <= 3" in text


def test_a_record_that_is_defined_later_has_no_members_yet():
    source = """struct s; int step(struct s *);
        void run(struct s *p) { for (int i = 0; i < 3; i++) step(p); }
        struct s { int n; }; int step(struct s *p) { return ++p->n; }
        int main(void) { struct s x = {0}; run(&x); }"""
    assert loops(source) == ["0 <= i && i <= 3"]


def test_what_nothing_reads_is_described():
    source = """void fill(int *out) { *out = 0; for (int i = 0; i < 5; i++) *out = i + 1; }
        int main(void) { int x; fill(&x); }"""
    assert "*out == i" in loops(source)[0]


def test_templates_name_places():
    assert parse_template("2 * *p - (*r).n + r -> a [3]").names == ("*p", "r->a[3]", "r->n")
    assert "in <= end" in loops(CURSORS, domain="interval", templates=["end - in"])[0]
    with pytest.raises(absint.InputError, match="in must be subtracted from a pointer"):
        loops(CURSORS, templates=["in + n"])


@pytest.mark.parametrize("at", ["p.c", "p.c:0", "q.c:7", "p.c:2", "p.c:999"])
def test_a_line_without_a_statement_is_refused(at):
    with pytest.raises(absint.InputError, match=re.escape(at)):
        absint.invariants("p.c", source=CURSORS, at=[at], functions=False, domain="interval")


def test_effort_is_checked():
    assert absint.analyze(source=RECORDS, effort=50).invariants
    with pytest.raises(absint.InputError, match="effort"):
        absint.analyze(source=RECORDS, effort=0)


@pytest.mark.parametrize("format", ["text", "json", "sarif", "html", "acsl", "witness"])
def test_every_format_of_the_command(shell, format):
    shell.write({"p.c": RECORDS + "int unused(void) { return 1 / 0; }"})
    result = shell.run("invariants", "p.c", "--at", "p.c:12", "--format", format)
    assert result.status == 0 and "at.size" in result.data.decode()
    if format == "json":
        loop, _ = json.loads(result.data)["invariants"]
        assert loop["best"] and len(loop["bounds"]) > len(loop["cases"][0])


@pytest.mark.skipif(not shutil.which("frama-c"), reason="needs Frama-C")
def test_frama_c_reads_places_contracts_and_awkward_text(shell):
    awkward = """struct { int x; } s;
        #define x s.x
        int count(void) {
            // /*@ loop assigns \\nothing; */
            for (int i = 0; i < 3; i++) x++;
            /*@ // the user's own
                loop assigns j; */
            for (int j = 0; j < 3; j++) ;
            return x;
        }
    """
    shell.write({"p.c": awkward + CURSORS.replace("return first", "return count() + first")})
    shell.run("invariants", "p.c", "--at", "p.c:17", "--format", "acsl", "-o", "out.c")
    annotated = Path("out.c").read_text()
    assert "ensures" in annotated and "assert" in annotated and annotated.count("s.x") == 1
    done = subprocess.run(["frama-c", "out.c", "-print"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert done.stdout.count("loop invariant") == annotated.count("loop invariant")


def test_a_cursor_with_no_anchor_is_not_null(shell):
    source = """const char *skip(const char *s) { while (*s == ' ') s++; return s; }
        int main(void) { char a[] = "  x"; return *skip(a); }"""
    assert loops(source) == ["s != 0"]
    shell.write({"p.c": source})
    assert b"loop invariant s != \\null;" in shell.analyze("p.c", "--format", "acsl").data
