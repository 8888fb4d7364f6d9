"""The worst input as C: compiled with the program, it must cost what the report says."""

import subprocess

import pytest

from absint.cost import worst_case

METER = """#include <stdio.h>
static long total;
void __absint_cost(long n) { total += n; }
__attribute__((destructor)) static void show(void) { printf("%ld", total); }"""
PRELUDE = "void __absint_cost(long);\n#define PAY(c) if (c) __absint_cost(1)\n"
PROGRAMS = {
    "array": (
        "void f(int *a, char *out) { for (int i = 0; i < 4; i++) { PAY(a[i] > a[i + 1]);"
        " out[10 * i] = 1; } }",
        "static int absint_a[5]",
    ),
    "records": (
        "struct p { char tag; struct { short x, y; } at[3]; struct p *next; double w; };"
        "void f(const struct p *p) { PAY(p->at[2].y == 9); PAY(p->w < -1); PAY(p[1].tag == 3);"
        " if (p->next) PAY(p->next->tag == 7); }",
        "[0].at[2].y = 9",
    ),
    "values": (
        "struct s { float u; int v; }; struct big { long a[9]; };"
        "struct big f(struct s s, unsigned long n, long m, float x, struct big b, int unused) {"
        " PAY(s.v == 5); PAY(n == -1ul); PAY(m < -9223372036854775807); PAY(x != x);"
        " PAY(b.a[8] == 2); return b; }",
        ".v = 5",
    ),
    "unions and bits": (
        "struct s { unsigned a : 3, b : 5; union { int i; char c[4]; }; };"
        "void f(struct s *p, void *v) { PAY(p->b == 2); PAY(p[1].i == 6); PAY(p[2].c[1] == 4);"
        " PAY(((short *)v)[3] == 8); }",
        "[3] = 8",
    ),
    "flexible and copied": (
        "struct m { int n; char d[]; }; struct w { int a[20]; } kept;"
        "void f(struct m *m, struct w *w) { PAY(m->n == 1); PAY(m->d[9] == 2); kept = w[1]; }",
        ".d[9] = 2",
    ),
    "globals": (
        "extern struct { int a, b; } config; extern int unread; int mode, table[4];"
        "int g(void) { return unread; }"
        "void f(void) { PAY(config.b == 4); PAY(mode == 3); PAY(table[2] == 1); }",
        ".b = 4",
    ),
    "results": (
        "int get(void); int *find(void); void note(int);"
        "void f(void) { for (int i = 0; i < 3; i++) PAY(get() == i + 5); note(1);"
        " int *p = find(); if (p) PAY(*p == 2); }",
        "{5, 6, 7}",
    ),
    "many results": (
        "int get(void); void f(void) { for (int i = 0; i < 5000; i++) PAY(get() > 0); }",
        "absint_next",
    ),
}


def measured(folder, source, *flags, **options):
    found = worst_case(
        source=PRELUDE + source, entry="f", cost_model={"paid": {}}, always_trace=True, **options
    )
    execution = found.costs[0].execution
    files = {"p.c": PRELUDE + source, "h.c": execution.harness, "meter.c": METER}
    for name, text in files.items():
        (folder / name).write_text(text)
    subprocess.run(["gcc", *flags, *files], cwd=folder, check=True)
    ran = subprocess.run([folder / "a.out"], capture_output=True, text=True, check=True)
    assert int(ran.stdout) == found.lower == found.upper > 0
    return execution


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_initialisers_repeat_the_worst_case(tmp_path, name):
    source, expected = PROGRAMS[name]
    flags = ["-fsanitize=address"] if name in ("array", "flexible and copied") else ["-static"]
    harness = measured(tmp_path, source, *flags, "-Werror", globals="arbitrary").harness
    assert expected in harness
    assert "dlsym" not in harness and "constructor" not in harness


def test_inputs_have_the_names_of_the_source(tmp_path):
    inputs = measured(tmp_path, PROGRAMS["records"][0]).trace.inputs
    assert {"p[0].at[2].y", "p[1].tag", "p[0].next->tag"} <= {each.name for each in inputs}


def test_results_of_the_library_are_replayed_under_static_linking(tmp_path):
    measured(tmp_path, "#include <stdlib.h>\nvoid f(void) { PAY(rand() == 12345); }", "-static")
