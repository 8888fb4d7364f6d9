"""Harnesses are compiled with their programs by gcc, and must show the failure."""

import re
import shutil
import subprocess

import pytest

from absint.frontend.c.load import load
from absint.frontend.c.options import COptions
from absint.frontend.harness import harness
from absint.frontend.ir.sites import CheckKind
from absint.frontend.run import Explorer, replay
from absint.frontend.target import target_of
from absint.optimizer.deadline import Deadline
from support.runs import PRELUDE

pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
N = "__VERIFIER_nondet_int()"
REACHED = "reach_error() is reached"


def write_harness(source, text, kind=CheckKind.ASSERT, entry="main", model="LP64", **options):
    source.write_text(f"{PRELUDE}\n{text}\n")
    program = load([source], COptions(target_of(model)), entry, Deadline(), **options)
    (found,) = Explorer(program, [kind]).search(60_000_000, first=True).violations.values()
    return harness(program, replay(program, found.choices, record=True))


def reproduce(folder, text, name="program.c", command=0, **options):
    """Follows the instructions in the harness, and returns what the run prints as errors."""
    source, written = folder / name, folder / "harness.c"
    written.write_text(code := write_harness(source, text, **options))
    words = re.findall(r"^ +(gcc .*HARNESS\.c)", code, re.M)[command].split()
    files = {"PROGRAM.c": source, "HARNESS.c": written}
    subprocess.run([*(files.get(w, w) for w in words), "-w", "-o", folder / "run"], check=True)
    result = subprocess.run([folder / "run"], capture_output=True, text=True, input="", timeout=60)
    assert result.returncode != 0
    return result.stderr


PROGRAMS = {
    "types": """
        char __VERIFIER_nondet_char(void); _Bool __VERIFIER_nondet_bool(void);
        float __VERIFIER_nondet_float(void); double level(int); unsigned long long wide(void);
        int main(void) {
            if (__VERIFIER_nondet_char() == -3) if (__VERIFIER_nondet_bool())
            if (__VERIFIER_nondet_float() == 2.5f) if (level(1) < -1) if (wide() + 1 == 0)
                reach_error();
        }""",
    "order": f"""
        int differ(int a, int b) {{ if (a == 5) return b == 9; return 0; }}
        int main(void) {{ {N}; __VERIFIER_assume({N} == 4);
            if (differ({N}, {N})) reach_error(); }}""",
    "repeats": f"""
        int main(void) {{
            unsigned n = 0;
            while ({N} && n < 3000000) if (!{N}) n++; else return 0;
            if (n == 3000000) reach_error();
        }}""",
    "externals": """
        struct node { int key; struct node *next; }; struct pair { double x; int n; };
        extern int mode, table[]; extern struct node root;
        struct node *find(void); struct pair measure(void); void unused(void); extern int other;
        void never_called(void) { unused(); other++; }
        int main(void) {
            struct node *n = find();
            if (mode == 3) if (table[5] == -8) if (root.next) if (root.next->key == 12)
            if (n) if (n->next) if (n->next->key == 41) if (measure().n == 6) reach_error();
        }""",
    "library": """
        #include <stdio.h>
        #include <stdlib.h>
        int main(void) {
            int n; short h; char word[4], line[3];
            printf("ready\\n");
            if (rand() == 77) if (getchar() == 'x') if (scanf("%d %*d %hd %3s", &n, &h, word) == 3)
            if (n == -5) if (h == 300) if (word[0] == 'q') if (fgets(line, 3, stdin))
            if (line[1] == 'z') if (malloc(4)) if (!malloc(4)) reach_error();
        }""",
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_inputs(name, tmp_path):
    assert REACHED in reproduce(tmp_path, PROGRAMS[name])


@pytest.mark.parametrize(
    ("kind", "body", "report"),
    [
        (CheckKind.OVERFLOW, f"int x = {N}; return x * 3;", "signed integer overflow"),
        (CheckKind.DIVISION, f"int x = {N}; return 9 / (x ^ 4);", "division by zero"),
        (CheckKind.SHIFT, f"return 1u << {N};", "shift exponent"),
        (CheckKind.BOUNDS, f"char *p = malloc(5); if (p) p[{N} & 7] = 1;", "heap-buffer-overflow"),
        (CheckKind.NULL, "char *p = malloc(5); *p = 1;", "null pointer"),
    ],
)
def test_run_time_errors(kind, body, report, tmp_path):
    text = f"#include <stdlib.h>\nint main(void) {{ {body} }}"
    assert report in reproduce(tmp_path, text, kind=kind)


ENTRY = """
    struct point {{ float x, y; long z; }}; struct big {{ long a[5]; }}; {0} int limit = 1;
    {0} struct big check(short n, struct point p, int *q) {{
        if (n == -9) if (p.y == 1) if (p.z == 4) if (q) if (q[2] == 7) if (limit == 88)
            reach_error();
        return (struct big){{0}};
    }}
    {1}"""


@pytest.mark.parametrize(
    ("storage", "main", "command"),
    [("", "", 0), ("", "int main(void) { return 0; }", 0), ("static", "int main(void) {}", 1)],
)
def test_other_entries(storage, main, command, tmp_path):
    options = {"entry": "check", "command": command, "arbitrary_globals": True}
    assert REACHED in reproduce(tmp_path, ENTRY.format(storage, main), **options)


def test_the_arguments_of_main(tmp_path):
    text = """int main(int argc, char **argv) {
        if (argc == 3) if (argv[2][0] == '-') if (argv[2][1] == 'v') reach_error();
    }"""
    assert REACHED in reproduce(tmp_path, text)
    assert "cannot force" not in (tmp_path / "harness.c").read_text()


def test_names_stay_text(tmp_path):
    folder = tmp_path / "a*"
    folder.mkdir()
    text = "int größe(void); int main(void) { if (größe() == 2) reach_error(); }"
    assert REACHED in reproduce(folder, text, name="x ??.c")


def test_it_says_what_it_cannot_force(tmp_path):
    code = write_harness(tmp_path / "p.c", "int main(void) { int u; if (u == 5) reach_error(); }")
    assert re.search(r"cannot force.*\n.*p\.c:2\S* u \(uninitialised\) is 5", code)
