"""Random programs over floating values, with assertions that native runs have shown to fail.

Native runs find the extremes of each probed value. The analysed program then claims that they are
never reached, so any proof of such a claim is wrong.
"""

import random
import subprocess

MACHINES = {
    "sse": (["-O1"], "LP64"),
    "modes": (["-O0", "-frounding-math", "-DMODES"], "LP64"),
    "x87": (["-O0", "-m32"], "ILP32"),
    "x87-optimised": (["-O2", "-m32"], "ILP32"),
}
DRIVER = r"""
#include <fenv.h>
#include <math.h>
#include <stdio.h>
static unsigned long long state;
static double low[99], high[99];
static char seen[99], is_nan[99];
static unsigned draw(void) {
  state = state * 6364136223846793005ULL + 1442695040888963407ULL;
  return state >> 32;
}
int __VERIFIER_nondet_int(void) { return (int)(draw() % 41) - 20; }
double __VERIFIER_nondet_double(void) {
  static const double edges[] = {0, -0.0, 1, -1, 10, 0x1.fffffep-1, 1e-45, 1e-320, 3e38, -1e308,
                                 INFINITY, -INFINITY, NAN, 0x1.fffffffffffffp-1};
  return draw() % 2 ? edges[draw() % 14] : (int)draw() / 1e8 / (draw() % 2 ? 1 : 20);
}
void probe(int n, long double value) {
  volatile double below = value, above = value;
  if (value != value) { is_nan[n] = 1; return; }
  if (below > value) below = nextafter(below, -INFINITY);
  if (above < value) above = nextafter(above, INFINITY);
  if (!seen[n] || above < low[n]) low[n] = above;
  if (!seen[n] || below > high[n]) high[n] = below;
  seen[n] = 1;
}
void run(void);
int main(void) {
  for (int seed = 0; seed < 4000; seed++) {
#ifdef MODES
    fesetround(seed % 4 << 10);
#endif
    run();
  }
  for (int n = 0; n < 99; n++) printf("%d %d %a %a\n", seen[n], is_nan[n], low[n], high[n]);
}
"""
PRELUDE = """#include <assert.h>
#include <fenv.h>
#include <math.h>
#include <string.h>
int __VERIFIER_nondet_int(void);
double __VERIFIER_nondet_double(void);
void probe(int, long double);
static const float table[20] = {0.1f, -2.5f, 1e-40f, 7};
static float g;
static struct state { float f; double d; } s, t;
static double history[20];
static float clamp(float v, float most) { return v > most ? most : v < -most ? -most : v; }
static void filter(struct state *p, float v) { p->f = 0.75f * p->f + 0.25f * v; p->d += v; }
static double halved(double v, int n) { return n > 0 ? halved(v / 2, n - 1) : v; }
void run(void) {
float x = 1, y = 0.1f; double d = -3, e = 0; long double w = 0.1L; int n = 1;
union { float f; unsigned u; } pun = {1};
g = 2; memset(&s, 0, sizeof s); t = s; memset(history, 0, sizeof history);
"""
PLACES = ["x", "y", "d", "e", "g", "s.f", "s.d", "t.f", "pun.f", "w", "history[n & 15]"]
CONSTANTS = ["0", "1", "0.5f", "0.1f", "0.1", "-3.0f", "10", "1e-30f", "1e30f", "1e200", "0.3L"]


class Generator:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.places = self.rng.sample(PLACES, 4)
        self.lines, self.probes = [], []
        for place in self.places[:2]:
            self.read(place)
        self.block(7, 2)

    def expression(self, depth=2):
        pick = self.rng.choice
        if not depth or self.rng.random() < 0.2:
            return pick([*self.places * 4, *CONSTANTS, "n", "table[n & 3]"])
        a, b = self.expression(depth - 1), self.expression(depth - 1)
        return pick(
            [f"({a} {op} (float){b})" for op in "+-*/"]
            + [f"((double){a} {op} {b})" for op in "+-*"]
            + [f"(0.5f * {a} + 0.25f * {b})", f"-(float){a}", f"fabs({a})", f"clamp({a}, 5)"]
            + [f"({self.condition()} ? {a} : {b})", f"halved({a}, n & 1)"]
            + [f"{pick(['fmin', 'fmax'])}({a}, {b})"]
        )

    def condition(self):
        pick = self.rng.choice
        place = pick(self.places)
        if self.rng.random() < 0.2:
            return f"{pick(['isnan', 'isfinite', '!isinf'])}({place})"
        return f"{place} {pick(['<', '<=', '>', '>=', '==', '!='])} {self.expression(0)}"

    def read(self, place):
        self.lines.append(f"{place} = __VERIFIER_nondet_double();")
        if guard := self.rng.choice(["", ">= 0 && @ < 1", ">= -10 && @ <= 10", "> 0 && @ <= 1"]):
            self.lines.append(f"if (!({place} {guard.replace('@', place)})) {place} = 0.5;")

    def probe(self, value):
        self.lines.append(len(self.probes))
        self.probes.append(value)

    def block(self, length, depth):
        for _ in range(length):
            self.statement(depth)

    def statement(self, depth):
        pick, lines = self.rng.choice, self.lines
        place, kind = pick(self.places), self.rng.randrange(10 if depth else 7)
        if kind == 0:
            self.read(place)
        elif kind == 1:
            others = ["t = s;", f"filter(&s, {place});", "pun.u ^= 1u << 31;"]
            lines.append(pick([*others, "n = __VERIFIER_nondet_int() % 21;"]))
        elif kind == 2:
            lines.append(f"if ({place} > -1000 && {place} < 1000) n = (int)({place} * 10);")
            self.probe("n")
        elif kind < 7:
            lines.append(f"{place} = {self.expression()};")
        else:
            loop = f"for (int i = 0; i < {pick([3, 40])}; i++) {{"
            lines.append(loop if kind == 7 else f"if ({self.condition()}) {{")
            self.probe(place)
            self.block(2, depth - 1)
            lines.append("}")
        self.probe(place)

    def source(self, probe):
        body = (probe(x, self.probes[x]) if isinstance(x, int) else x for x in self.lines)
        return PRELUDE + "\n".join(body) + "\n}\n"


def refuted_program(seed, machine, folder):
    """The source. Each assertion marked `false` fails in some native run."""
    generator = Generator(seed)
    output = _run(generator.source(lambda n, value: f"probe({n}, {value});"), machine, folder)
    rows = [line.replace("inf", "INFINITY").split() for line in output.splitlines()]

    def claims(n, value):
        seen, is_nan, low, high = rows[n]
        false = [f"!({value} <= {low})", f"!({value} >= {high})"] * int(seen)
        false += [f"{value} == {value}"] * int(is_nan)
        lines = [f"assert({claim}); // false" for claim in false] + [f"assert({value} < 1e9);"]
        return "\n".join(f"if (__VERIFIER_nondet_int()) {line}" for line in lines)

    mode = "fesetround(__VERIFIER_nondet_int());" * (machine == "modes")
    return generator.source(claims) + f"int main(void) {{ {mode} run(); }}\n"


def broken_invariants(source, invariants, machine, folder):
    """The lines of the loops at whose head a native run finds the invariant false."""
    lines = source.split("\n")
    for each in (each for each in invariants if each.function == "run"):
        test = f'({each.expression}) || printf("broken {each.line}\\n"), i <'
        lines[each.line - 1] = lines[each.line - 1].replace("i <", test, 1)
    kept = (line for line in lines if "assert(" not in line and "int main" not in line)
    output = _run("int printf(const char *, ...);\n" + "\n".join(kept), machine, folder)
    return {line for line in output.splitlines() if line.startswith("broken")}


def _run(source, machine, folder):
    (folder / "driver.c").write_text(DRIVER)
    (folder / "run.c").write_text(source)
    command = ["gcc", "-w", *MACHINES[machine][0], "driver.c", "run.c", "-lm"]
    subprocess.run(command, cwd=folder, check=True, timeout=60)
    return subprocess.check_output(["./a.out"], cwd=folder, text=True, timeout=60)


def wrong_proofs(source, analysis):
    lines = source.split("\n")
    return [
        check.line
        for check in analysis.checks
        if (check.kind, check.status) == ("assert", "proved")
        and lines[check.line - 1].endswith("// false")
    ]
