"""Proofs that need the length of a string, or the dimensions of a matrix."""

import pytest

from absint.frontend.ir.printer import program_text
from absint.frontend.memory import flatten
from absint.optimizer.deadline import Deadline
from support.claims import analyse
from support.flattening import lowered

PRELUDE = """#include <stdio.h>
#include <stdlib.h>
#include <string.h>
int __VERIFIER_nondet_int(void);
struct user { int id; char name[24], mail[40]; };
void clear(int r, int c, int m[r][c]) {
    for (int i = 0; i < r; i++) for (int j = 0; j < c; j++) m[i][j] = 0;
}
"""
SIZES = """int r = __VERIFIER_nondet_int(), c = __VERIFIER_nondet_int();
    if (r < 1 || r > 100 || c < 1 || c > 100) return 0;"""
# Each is correct with the first text in the place of `@`, and wrong with the second.
PROGRAMS = {
    "argument": (
        "char name[32]; if (argc > 1 && strlen(argv[1]) < @) strcpy(name, argv[1]);",
        ("32", "33"),
    ),
    "environment": (
        """char path[64]; const char *home = getenv("HOME");
        if (!home || strlen(home) > @) return 1;
        strcpy(path, home); strcat(path, "/.rc");""",
        ("59", "60"),
    ),
    "past the first zero": (
        """char line[128], *p; if (!fgets(line, 128, stdin) || !(p = strchr(line, '='))) return 0;
        *p = 0; for (p += @; *p; p++);""",
        ("1", "2"),
    ),
    "copied by a loop": (
        """char b[40], c[@], *to = c, *from = b; snprintf(b, 40, "%50d", argc);
        while ((*to++ = *from++));""",
        ("40", "39"),
    ),
    "members": (
        """struct user u; char in[100]; if (!fgets(in, 100, stdin)) return 0;
        strncpy(u.name, in, 23); u.name[23] = 0; strcpy(u.mail, u.name); char out[@];
        strcpy(out, u.mail);""",
        ("24", "23"),
    ),
    "matrix parameter": (SIZES + "int m[r][c]; clear(@, c, m);", ("r", "r + 1")),
    "matrix on the heap": (
        SIZES + "void *m = malloc(r * c * @); if (m) clear(r, c, m);",
        ("sizeof(int)", "3"),
    ),
}


def verdict(body, effort):
    return analyse(f"{PRELUDE}int main(int argc, char **argv) {{ {body} }}", effort).verdict


@pytest.mark.parametrize("name", PROGRAMS)
def test_only_the_correct_program_is_proved(name):
    body, (right, wrong) = PROGRAMS[name]
    assert verdict(body.replace("@", right), 1000) == "safe"
    assert verdict(body.replace("@", wrong), 100) != "safe"


@pytest.mark.parametrize(
    ("declaration", "test", "is_followed"),
    [
        ("unsigned char a[16]", "a[i] == ' '", True),
        ("unsigned char a[16]", "a[i] == 255", False),
        ("char a[4][4]", "((char *)a)[i]", True),
        ("unsigned char a[4][4]", "((unsigned char *)a)[i]", False),
    ],
)
def test_zeros_are_not_followed_in_binary_data(declaration, test, is_followed):
    source = f"""{declaration}; int input(void);
    int main(void) {{
        int i = 0;
        ((char *)a)[input() & 15] = input();
        while (i < 16 && {test}) i++;
        return i;
    }}"""
    text = program_text(flatten(lowered(source), Deadline()))
    assert ("a.terminator" in text) is is_followed
