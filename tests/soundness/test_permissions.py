"""The kinds `free`, `lifetime`, `readonly` and `conversion`: proofs, violations and harnesses."""

import re
import subprocess
from pathlib import Path

import pytest

from support.claims import analyse, programs_in, proofs_alone

PRELUDE = """#define any __VERIFIER_nondet_int
typedef unsigned long size_t; void *malloc(size_t), *realloc(void *, size_t), free(void *);
void *memset(void *, int, size_t), *memcpy(void *, const void *, size_t), assert(int);
char *strcpy(char *, const char *); size_t strlen(const char *); int atexit(void (*)(void));
void *fopen(const char *, const char *); int fclose(void *);
"""
FILE = Path(__file__).parent / "programs" / "permissions.txt"
PROGRAMS = {name: PRELUDE + text for name, text in programs_in(FILE).items()}


def marked(source, pattern):
    lines = enumerate(source.split("\n"), 1)
    return {(n, *found.groups()) for n, line in lines if (found := re.search(pattern, line))}


def with_status(analysis, status):
    return {(check.line, check.kind) for check in analysis.checks if check.status == status}


@pytest.mark.parametrize("name", PROGRAMS)
def test_exactly_the_marked_checks_are_violated(name):
    analysis = analyse(PROGRAMS[name], effort=600)
    assert not analysis.internal_errors
    assert with_status(analysis, "violated") == marked(PROGRAMS[name], r"// fails (\w+)$")


@pytest.mark.parametrize("name", PROGRAMS)
def test_proofs_cover_all_but_the_marked_lines(name):
    """A line that ends in `// open` is right, but beyond the abstraction."""
    kinds = ("free", "lifetime", "readonly", "conversion", "bounds", "assert")
    with proofs_alone():
        unknown = with_status(analyse(PROGRAMS[name], checks=kinds, effort=300), "unknown")
    assert marked(PROGRAMS[name], r"// fails (\w+)$") <= unknown
    assert {(line,) for line, _ in unknown} <= marked(PROGRAMS[name], r"// (?:fails \w+|open)$")


def test_checks_that_no_target_can_fail_are_not_listed():
    source = "void set(int *p) { *p = 1; } int main(void) { { int x; set(&x); } }"
    assert {check.kind for check in analyse(source, checks=("all",)).checks} <= {
        "null",
        "bounds",
        "uninitialised",
        "member",
    }


def test_a_run_does_not_prove_a_conversion_that_it_cannot_evaluate():
    source = "int main(void) { long double x = 1e10L; x *= x; int k = x; return 0; }"
    assert analyse(source, checks=("conversion",)).verdict != "safe"


@pytest.mark.parametrize(("last", "verdict"), [(4, "safe"), (5, "unsafe")])
def test_every_execution_decides_a_closed_program(last, verdict):
    source = f"""{PRELUDE} int main(void) {{
      int *rows[5], n = 0;
      while (n < 5 && (rows[n] = malloc(8))) rows[n++][1] = 0;
      for (int i = 0; i < n; i++) free(rows[i]);
      if (n == {last} && n > 4) free(rows[0]);
    }}"""
    assert analyse(source, checks=("free", "bounds"), effort=600).verdict == verdict


def test_every_execution_needs_all_inputs_to_be_decisions():
    source = f"""{PRELUDE} int any(void); int main(void) {{
      char *p = malloc(1);
      free(p);
      if (!p) return 0;
      unsigned x = any();
      if (x * x * 2654435761u == 0x9e3779b1u * 1234567u * 1234567u) free(p);
    }}"""
    assert analyse(source, checks=("free",)).verdict != "safe"


@pytest.mark.parametrize(
    ("body", "report"),
    [
        ("char *p = malloc(8); free(p); if (any() == 7) free(p);", "double-free"),
        ("int *p; { int t[2] = {0}; p = t; } return p[1];", "stack-use-after-scope"),
        ("return *leak();", "stack-use-after-return"),
        ('char *s = "abc"; s[0] = 1;', "SEGV"),
        ("double d = 1e30; return d;", "outside the range"),
    ],
)
def test_the_command_in_a_harness_shows_the_fault(tmp_path, body, report):
    leak = "int any(void); int *leak(void) { int x = 0, *p = &x; return p; }"
    source = f"{PRELUDE}{leak}\nint main(void) {{ {body} }}"
    [check] = [check for check in analyse(source).checks if check.status == "violated"]
    (tmp_path / "PROGRAM.c").write_text(source)
    (tmp_path / "HARNESS.c").write_text(check.harness)
    command = re.search(r"gcc .*HARNESS.c", check.harness)[0].split()
    subprocess.run([*command, "-w"], cwd=tmp_path, check=True)
    done = subprocess.run(["./a.out"], cwd=tmp_path, capture_output=True, text=True, timeout=30)
    assert report in done.stderr
