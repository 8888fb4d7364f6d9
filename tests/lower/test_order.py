"""Where C leaves the order of evaluation open, no result rests on one order."""

import random
import shutil
import subprocess

import pytest

from absint.frontend.ir.sites import OrderSite
from absint.frontend.ir.statements import Input
from absint.frontend.run import Ending, replay
from support.claims import analyse, proofs_alone, wrong_claims
from support.lowering import lowered, statements

PRELUDE = """
struct big { long a, b, c; } record = {1, 2, 3}, records[2];
int g = 1, h = 1, table[4] = {1, 2, 3, 4}, *cursor = table, *alias = &h;
int next(void) { return g++ & 3; }
int peek(void) { return g & 3; }
int through(int *p) { return ++*p & 3; }
int move(void) { cursor = table + (cursor == table); return 1; }
int reset(void) { return ++record.a & 3; }
int pair(int x, int y) { return (5 * x + y) & 1023; }
int use(int x, struct big v) { return 4 * x + v.a; }
struct big make(void) { return (struct big){next()}; }
int (*callee)(int, int) = pair;
int other(int x, int y) { return x - y; }
int swap(void) { callee = other; return 2; }
int nonzero(int x) { if (!x) exit(0); return x; }
int fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }
"""
FIRST_LINE = PRELUDE.count("\n") + 1


def program(body):
    return f"{PRELUDE}int main(void) {{ {body} }}"


def order_sites(lowering):
    return [each.site for each in statements(lowering, Input) if isinstance(each.site, OrderSite)]


# Each passes in one order and fails in another.
DEPENDENT = [
    "assert(g - next() == 0);",
    "assert(next() - g == -1);",
    "assert(next() - next() == -1);",
    "assert((g - peek()) + 0 * next() == 0);",
    "assert(*alias - through(&h) == -1);",
    "assert(cursor[move()] == 2);",
    "assert(move()[cursor] == 3);",
    "table[g] = next(); assert(table[1] == 1);",
    "table[g] += next(); assert(table[2] == 4);",
    "*cursor = move(); assert(table[1] == 2);",
    "assert(use(reset(), record) == 9);",
    "records[reset() & 1] = record; assert(records[0].a == 2);",
    "assert(callee(swap(), 1) == 11);",
    "int a[] = {g, next()}; assert(a[0] == 1);",
    "assert((struct big){g, next()}.a == 1);",
    "int m[next()][next()]; assert(sizeof m[0] == sizeof(int));",
    "assert((h ? g : 0) - next() == 0);",
    "assert(h && ({ g - next(); }) == 0);",
    "int i = 0; table[i] = i++ + 7; assert(table[1] == 7);",
    "int zero = 0; return pair(1 / zero, nonzero(zero));",
    "int local = 1; assert(local - through(&local) == -1);",
]


@pytest.mark.parametrize("body", DEPENDENT)
def test_an_outcome_that_depends_on_the_order_is_neither_proved_nor_violated(body):
    lowering = lowered(program(body))
    outcome = replay(lowering, ())
    assert outcome.ending is not Ending.CHECK_FAILED and not outcome.exhaustive
    assert not any("order" in assumption.text for assumption in lowering.assumptions)


@pytest.mark.parametrize(
    "body",
    [
        "return fib(5);",
        "return __VERIFIER_nondet_int() + __VERIFIER_nondet_int();",
        'printf("%d", next());',
        "return h + next() + table[1];",
        "int a = 0, b = 0; return through(&a) + through(&b);",
        "return record.b + reset();",
        "g += next(); g = next(); return next() && next() ? next() : (next(), g);",
        "assert(next() && next());",
        "return unknown(1) + unknown(2) + g;",
        "int *p = table, *q = table + h; *p++ = *q++;",
    ],
)
def test_independent_operands_have_one_order(body):
    lowering = lowered(program(body))
    assert not order_sites(lowering)
    assert not any("order" in assumption.text for assumption in lowering.assumptions)


@pytest.mark.parametrize(
    ("body", "verdict"),
    [
        ("assert(next() + next() == 3);", "safe"),
        ("int n = __VERIFIER_nondet_int(); g = n & 1; assert(g + next() <= 3);", "safe"),
        ("assert(g + next() == 7);", "unsafe"),
        ("assert(pair(next(), next()) == 7);", "unsafe"),
        ("struct big b = {.b = next() - 1, .a = next() - 1}; return 6 / b.a;", "unsafe"),
        ("int n = g + through(&g) + __VERIFIER_nondet_char(); assert(n < 100);", "unsafe"),
    ],
)
def test_verdicts(body, verdict):
    assert analyse(program(body)).verdict == verdict


def test_a_static_proof_covers_the_other_order():
    source = program("\ng = __VERIFIER_nondet_int() & 1;\nassert(g - next() == 0); // fails\n")
    with proofs_alone():
        assert wrong_claims(source, analyse(source, effort=30)) == []


@pytest.mark.parametrize(
    "body",
    [
        "int a[] = {next(), next(), next(), next(), next()};",
        "return (next(), next()) - peek();",
        "return ({ while (g < 3) next(); g; }) - next();",
    ],
)
def test_a_place_that_is_too_costly_to_cover_is_listed(body):
    lines = [a.location.line for a in lowered(program(body)).assumptions if "order" in a.text]
    assert lines == [FIRST_LINE]


def test_no_violation_rests_on_an_order_that_is_only_listed():
    body = "assert(next() - next() * next() - next() * next() == 99);"
    outcome = replay(lowered(program(body)), ())
    assert outcome.ending is Ending.INCONCLUSIVE and "order of evaluation" in outcome.reason


def test_each_check_is_listed_once():
    checks = lowered(program("return 1 / g - next();")).checks
    assert sum(site.kind == "division" for site in checks) == 1


LEAVES = ["g", "h", "*alias", "*cursor", "record.a", "2", "next()", "next()", "peek()", "move()"]
LEAVES += ["through(&h)", "through(&g)", "reset()", "make().a"]
FORMS = ["({} + {})", "({} - {})", "(-{} + {})", "({} < {})", "({} ^ (long){})", "pair({}, {})"]
FORMS += ["callee({}, {})", "table[{} & {} & 3]", "use({}, record)", "use({}, make())"]
FORMS += ["({} && {})", "({}, {})", "(struct big){{.b = {}, .a = {}}}.a", "cursor[{} & 1]"]
STATEMENTS = ["r = {};", "sink[{} & 3] = {};", "sink[{} & 3] += {};", "sink[g & 3] = {};"]
DIGEST = "r + 3 * g + 7 * h + 11 * sink[0] + 13 * sink[1] + 17 * sink[2] + 19 * sink[3]"
RESET = "g = h = record.a = 1; cursor = table;"
COMPILERS = [("gcc", "-O0"), ("gcc", "-O2"), ("clang", "-O0")]


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice(LEAVES)
    return rng.choice(FORMS).format(*(random_expression(rng, rng.randrange(depth)) for _ in "ab"))


def native_digests(compiler, bodies, folder):
    calls = "".join(f'{{ {RESET} {body} printf("%ld ", {DIGEST}); }}\n' for body in bodies)
    text = f"#include <stdio.h>\n#include <stdlib.h>\n{program(calls)}"
    subprocess.run(
        [*compiler, "-w", "-xc", "-", "-o", folder / "a"], input=text.encode(), check=True
    )
    return list(map(int, subprocess.check_output([folder / "a"]).split()))


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
def test_random_expressions_against_compilers(tmp_path, seed=1, count=40):
    rng = random.Random(seed)
    bodies = [
        "long r = 0, sink[4] = {0};"
        + rng.choice(STATEMENTS).format(random_expression(rng, 2), random_expression(rng, 1))
        for _ in range(count)
    ]
    compilers = [compiler for compiler in COMPILERS if shutil.which(compiler[0])]
    digests = [native_digests(compiler, bodies, tmp_path) for compiler in compilers]
    covered = 0
    for body, *found in zip(bodies, *digests, strict=True):
        for digest in set(found):
            lowering = lowered(program(f"{body} assert({DIGEST} != {digest});"))
            is_listed = any("order" in assumption.text for assumption in lowering.assumptions)
            covered += bool(order_sites(lowering)) and not is_listed
            outcome = replay(lowering, ())
            if outcome.ending is Ending.FINISHED:
                assert is_listed or not outcome.exhaustive, body
            elif outcome.ending is Ending.CHECK_FAILED:
                assert found[0] == found[1] == digest, body
    assert covered > count // 5
