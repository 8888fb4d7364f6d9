"""Deterministic models compute what glibc does."""

import random
import shutil
import subprocess

import pytest

from absint.frontend.run import Ending
from support.gcc import require_gcc
from support.library import run, source

pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="no gcc")

HELPERS = """
char b[64], *end;
int sign(int x) { return (x > 0) - (x < 0); }
long at(const char *p) { return p ? p - b : -1; }
int by_value(const void *x, const void *y) { return *(char *)x - *(char *)y; }
void reset(void) { for (int i = 0; i < 64; i++) b[i] = i < 12 ? "hello, world"[i] : i > 12; }
long digest(void) {
    long h = 0;
    for (int i = 0; i < 64; i++) h = (h * 31 + b[i]) % 1000003;
    return h;
}
"""
STRINGS = r"""
strlen(b); strlen("a\0b"); strnlen(b, 3); at(strcpy(b + 2, "xy")); at(stpcpy(b, b + 7))
at(strncpy(b, "ab", 5)); at(strncpy(b, "abc", 2)); at(strcat(b, "!")); at(strncat(b, "abc", 2))
sign(strcmp(b, "hello")); sign(strcmp("\xff", b)); sign(strncmp(b, "help", 3))
sign(strcasecmp(b, "HELLO, World")); sign(memcmp(b, "help", 4)); at(memchr(b, 'w', 7))
at(memchr(b, 'w', 8)); at(strchr(b, 'l')); at(strchr(b, 0)); at(strrchr(b, 'l')); at(strchr(b, 'z'))
at(strstr(b, "lo")); at(strstr(b, "")); at(strstr(b, "lds")); strspn(b, "leh"); strcspn(b, " ,")
at(strpbrk(b, "wr")); at(memmove(b + 1, b, 5)); at(memset(b, 257, 3)); at(memcpy(b, "abc", 3))
(strtok(b, ", "), at(strtok(0, ", "))); (strtok(b, ""), at(strtok(0, "")))
(qsort(b, 12, 1, by_value), at(bsearch("l", b, 12, 1, by_value)))
at(strcpy(b, strdup("copy"))); at(strcpy(b, strndup(b, 2))); ((char *)calloc(3, 2))[5]
at(strcpy(b, realloc(strdup("grown"), 40))); *(char *)realloc(strdup("shrunk"), 1)
"""
NUMBERS = r"""
abs(-3); labs(4); llabs(-5000000000); atoi(" -12x"); atoi("+"); atol("2147483648")
atoll("-99999999999999999999"); strtol("0x1F", 0, 0); strtol("017", 0, 0); strtol("zz", 0, 36)
strtoul("-1", 0, 10); strtoull("-18446744073709551616", 0, 10)
strtoll("9223372036854775808", 0, 10)
(strtol(strcpy(b, " 0xg"), &end, 16), at(end)); (strtol(strcpy(b, " -"), &end, 10), at(end))
__builtin_popcount(0xf0f1); __builtin_parityll(7); __builtin_clz(1); __builtin_clzl(256)
__builtin_ctzll(1ULL << 63); __builtin_ffs(0); __builtin_ffs(12); __builtin_bswap16(0x1234)
__builtin_bswap32(0x12345687); __builtin_bswap64(0x1234567890abcdef); (int)fabs(-2.5); !isnan(1.0)
"""


def cases(table):
    return [case for line in table.strip().splitlines() for case in line.split("; ")]


def formats():
    generator = random.Random(1)
    choose = generator.choice
    for _ in range(40):
        letter = choose("ddiuxXosc")
        flags = choose(["", "-"] if letter in "sc" else ["", "-", "0", "+", " ", "+0", "-0"])
        width = choose(["", "1", "7", "*"])
        precision = "" if letter == "c" else choose(["", "", ".", ".3", ".*"])
        size = "" if letter in "sc" else choose(["", "hh", "ll"])
        stars = [choose(["-6", "0", "5"]) for part in (width, precision) if "*" in part]
        number = choose(["0", "9", "10", "-1", "-128", "4096", "2147483647"]) + "LL" * (
            size == "ll"
        )
        arguments = ", ".join([*stars, {"s": '"text"', "c": "'c'"}.get(letter, number)])
        start = choose(["sprintf(b", "sprintf(b", "snprintf(b, 4", "snprintf(0, 0"])
        yield f'{start}, "<%{flags}{width}{precision}{size}{letter}%%>", {arguments})'


def classes():
    names = "alnum alpha blank cntrl digit graph lower print punct space upper xdigit"
    tests = [f"(is{name})(c)" for name in names.split() if name != "digit"] + ["!!(isdigit)(c)"]
    tests += ["(tolower)(c)", "(toupper)(c)"]
    tests += [f"(*__ctype_{table}_loc())[c]" for table in ("b", "tolower", "toupper")]
    loop = "for (int c = -128; c < 256; c++) h = (h * 31 + {}) % 1000003;"
    return [f"({{ long h = 0; {loop.format(test)} h; }})" for test in tests]


@pytest.mark.parametrize(
    ("expressions", "data_model"),
    [
        pytest.param(cases(STRINGS), "LP64", id="strings"),
        pytest.param(cases(NUMBERS), "LP64", id="numbers"),
        pytest.param(cases(NUMBERS), "ILP32", id="numbers-ILP32"),
        pytest.param(list(formats()), "LP64", id="formats"),
        pytest.param(classes(), "LP64", id="classes"),
    ],
)
def test_results_and_effects(expressions, data_model, tmp_path):
    steps = [f"reset(); {{ unsigned long long r = {expression};" for expression in expressions]
    printing = "\n".join(f'{step} printf("%llu %ld\\n", r, digest()); }}' for step in steps)
    bits = {"LP64": "-m64", "ILP32": "-m32"}[data_model]
    command = ["gcc", bits, "-w", "-x", "c", "-", "-o", tmp_path / "native"]
    require_gcc(bits)
    subprocess.run(command, input=source(printing, HELPERS), text=True, check=True)
    lines = subprocess.check_output([tmp_path / "native"], text=True).splitlines()
    checks = [
        f"{step} assert(r == {result}ULL && digest() == {digest}); }}"
        for step, (result, digest) in zip(steps, map(str.split, lines), strict=True)
    ]
    outcome = run("\n".join(checks), before=HELPERS, data_model=data_model)
    text = source("\n".join(checks), HELPERS).splitlines()
    assert outcome.ending is Ending.FINISHED, (outcome.reason, text[outcome.location.line - 1])
