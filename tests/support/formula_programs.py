"""Random programs whose loops and recursions share counters, and their costs under gcc."""

import random
import subprocess
from typing import NamedTuple

DRIVER = """\
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
static long cost, most[64];
static sigjmp_buf stop;
static void overflow(int number) { siglongjmp(stop, 2); }
static int odds;
static int pick(void) { return rand() % 8 < odds; }
static void __absint_cost(long n) { if ((cost += n) > 3000) siglongjmp(stop, 1); }
#define ENTER(n) long count##n = 0;
#define BODY(n) if (++count##n > most[n]) most[n] = count##n;
#include "program.c"
int main(void) {
  signal(SIGILL, overflow), signal(SIGTRAP, overflow);
  for (int run = 0; run < 300; run++) {
    int a = rand() % 20 - 6, b = rand() % 20 - 6, len = rand() % 12 - 2;
    struct v v = {0, len}, other = {0};
    cost = 0, odds = rand() % 9;
    for (int n = 0; n < 64; n++) most[n] = 0;
    switch (sigsetjmp(stop, 1)) {
      case 0: f(a, b, &v, rand() % 2 ? &v.len : &other.len); break;
      case 2: continue;
    }
    printf("%d %d %d %ld", a, b, len, cost);
    for (int n = 0; n < 64; n++) printf(" %ld", most[n]);
    puts("");
  }
}
"""
PRELUDE = """\
#ifndef ENTER
#define ENTER(n)
#define BODY(n)
int pick(void);
#endif
struct v { int tag, len; };
"""
# A condition, and a step that makes progress towards its end.
LOOPS = [
    ("X > 0", "X -= K;"),
    ("X > 0", "X--;"),
    ("X < Y", "X += K;"),
    ("X <= Y", "if (pick()) X++; else Y--;"),
    ("X > 0", "X /= 2;"),
    ("X > 0 && X < Y", "X *= 2;"),
    ("X > 0 && pick()", "X--;"),
    ("X > 0", "if (Y > 0) Y--; else X--;"),
    ("X > 0", "X--; Y += K;"),
    ("X < p->len", "X++;"),
    ("p->len > X", "p->len--;"),
]
RECURSIONS = [
    "if (x > 0) r(x - K, y);",
    "if (x > y) { r(x - 1, y); if (pick()) r(x - K, y); }",
    "if (y - x > 1) { int m = x + (y - x) / 2; r(x, m); r(m, y); }",
    "if (x > 0) { r(x / 2, y); r(x / 2 - K, y + 1); }",
    "if (x > 0) { r(x - 1, -y); r(-K, y); } else if (y > 0) r(x, y - 1);",
    "for (int i = 0; i < 2; i++) if (x > 0 && pick()) r(x - 1, y);",
]
STATEMENTS = ["X = Y;", "X = 0;", "X++;", "X += K;", "X = Y - Z;", "p->tag = X;", "*q += K;"]


class Truth(NamedTuple):
    inputs: dict
    cost: int
    iterations: dict  # by line


class _Writer:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.lines, self.loop_lines = PRELUDE.splitlines(), []
        self.recurses = seed % 3 == 0
        (body,) = self.filled(self.rng.choice(RECURSIONS))
        self.lines.append(f"static void r(int x, int y) {{ __absint_cost(1); {body} }}")
        self.lines.append("void f(int a, int b, struct v *p, int *q) { int c = 0;")
        self.loop(1)
        self.block(1)
        self.lines += self.filled("r(X, Y);" * self.recurses + "}")

    def filled(self, *texts):
        names = dict(zip("XYZ", self.rng.sample("abc", 3), strict=True))
        names["K"] = str(self.rng.randint(1, 3))
        return ["".join(names.get(letter, letter) for letter in text) for text in texts]

    def block(self, depth, in_loop=False):
        for _ in range(self.rng.randint(0, 2)):
            choice = self.rng.randrange(7)
            if choice < 3 and depth:
                self.lines.append("if (pick())" * (choice == 0))
                self.loop(depth - 1)
            elif choice == 3:
                self.lines.append("if (pick()) break;" if in_loop else "__absint_cost(2);")
            elif choice == 4:
                self.lines += self.filled("if (X > 0) __absint_cost(X);")
            else:
                self.lines += self.filled(
                    self.rng.choice(["", "if (pick()) "]) + self.rng.choice(STATEMENTS)
                )

    def loop(self, depth):
        number, (test, step) = len(self.loop_lines), self.filled(*self.rng.choice(LOOPS))
        self.lines += f"{{ ENTER({number})", f"while ({test}) {{"
        self.loop_lines.append(len(self.lines))
        self.lines.append(f"BODY({number}) __absint_cost(1); {step}")
        self.block(depth, in_loop=True)
        self.lines.append("} }")


def measured_program(seed, folder):
    """The path of a program with the entry `f`, and what it does on random inputs."""
    writer, path = _Writer(seed), folder / "program.c"
    path.write_text("\n".join([*writer.lines, ""]))
    (folder / "driver.c").write_text(DRIVER)
    # A run that overflows does not count, so it is left out.
    flags = ["-w", "-fsanitize=signed-integer-overflow", "-fsanitize-undefined-trap-on-error"]
    subprocess.run(["gcc", *flags, "driver.c", "-o", "driver"], cwd=folder, check=True)
    output = subprocess.run([folder / "driver"], capture_output=True, text=True, timeout=20).stdout
    truths = []
    for line in output.splitlines():
        a, b, length, cost, *counts = map(int, line.split())
        iterations = dict(zip(writer.loop_lines, counts, strict=False))
        truths.append(Truth({"a": a, "b": b, "p->len": length}, cost, iterations))
    return path, truths
