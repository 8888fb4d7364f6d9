"""Random C programs that charge costs, and their true costs from gcc over all inputs."""

import random
import re
import subprocess
from dataclasses import dataclass

INPUTS = [(a, b) for a in range(-2, 8) for b in range(6)]

PRELUDE = """\
#ifndef REAL
#define ENTER(n)
#define BODY(n)
#endif
int g;
static int twice(int n) { __absint_cost(2); g++; return n + n; }
static int down(int n) { __absint_cost(1); return n <= 0 ? 0 : 1 + down(n - 2); }
void f(int a, int b) {
  __VERIFIER_assume(-2 <= a && a < 8 && 0 <= b && b < 6);
  int x = a, y = b, t[6] = {3, 0, 4, 1, 5, 2};
"""
DRIVER = """\
#include <stdio.h>
static long level, peak, count[64], most[64];
#define ENTER(n) count[n] = 0;
#define BODY(n) if (++count[n] > most[n]) most[n] = count[n];
#define __VERIFIER_assume(c)
static void __absint_cost(long n) { if ((level += n) > peak) peak = level; }
#define REAL
#include "program.c"
int main(void) {
  for (int a = -2; a < 8; a++)
    for (int b = 0; b < 6; b++) {
      level = peak = g = 0;
      for (int n = 0; n < 64; n++) most[n] = 0;
      f(a, b);
      printf("%ld %ld", level, peak);
      for (int n = 0; n < 64; n++) printf(" %ld", most[n]);
      puts("");
    }
}
"""
# Each has the code before the loop, its first line, the start of its body and its last line.
LOOPS = [
    ("int I = V;", "for (; I < E; I += S) {", "", "}"),
    ("int I = 0;", "for (; I <= V; I++) {", "", "}"),
    ("int I = E;", "for (; I > V; I -= S) {", "", "}"),
    ("unsigned I = b;", "while (I--) {", "", "}"),
    ("int I = 0;", "for (; I != 2 * b; I += 2) {", "", "}"),
    ("unsigned I = 0, J = b + E * E;", "for (; I != J; I++) {", "", "}"),
    ("int I = -3, J = b;", "for (; I != J; I++) {", "if (C && I + 1 < J) I++;", "}"),
    ("unsigned char I = 253;", "for (; I != b; I++) {", "", "}"),
    ("int I = 3 * E;", "for (; I > 0; I /= 2) {", "", "}"),
    ("int I = 1;", "for (; I < E; I <<= 1) {", "", "}"),
    ("int I = V;", "do {", "I += S;", "} while (I < E);"),
    ("int I = 0;", "while (I < E) {", "I += C ? 1 : 2;", "}"),
    ("int I = 0, J = E;", "while (I < J) {", "if (C) I++; else J--;", "}"),
    ("int I = 0, J = 0;", "while (I < a && J < b) {", "if (C) I++; else J++;", "}"),
    ("int I = 0, J = E;", "while (I <= J) {",
     "int m = (I + J) / 2; if (m < b) I = m + 1; else J = m - 1;", "}"),
    ("int I = 0, *pI = t, *eI = t + b;", "for (; pI != eI; pI++) {", "I += *pI;", "}"),
    ("int I = a + 3, J = b;", "while (J) {", "int r = I % J; I = J; J = r;", "}"),
    ("int I = 0;", "for (;;) {", "if (I++ >= E) break;", "}"),
]  # fmt: skip


class _Writer:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.lines = PRELUDE.splitlines()
        self.loop_lines = []
        self.charges = ["1", "2", "5", "b"] + ["-3", "a", "-b"] * (seed % 3 == 0)

    def value(self, names):
        return self.rng.choice([*names, str(self.rng.randint(0, 5))])

    def expression(self, names):
        form = self.rng.choice(["{}", "{}", "{}", "({} + {})", "({} - {})", "({} / 2)", "t[b]"])
        return form.format(self.value(names), self.value(names))

    def condition(self, names):
        names = [*names, "x", "y", "g"]
        relation = self.rng.choice(["<", "<=", "==", "!=", ">", "% 2 =="])
        return f"{self.value(names)} {relation} {self.expression(names)}"

    def block(self, names, depth, in_loop):
        for _ in range(self.rng.randint(1, 3)):
            self.statement(names, depth, in_loop)

    def statement(self, names, depth, in_loop):
        rng, emit = self.rng, self.lines.append
        match rng.randrange(9):
            case 0 | 1 | 2 if depth:
                self.loop(names, depth)
            case 3 if depth:
                emit(f"if ({self.condition(names)}) {{")
                self.block(names, depth - 1, in_loop)
                emit("} else {")
                self.block(names, depth - 1, in_loop)
                emit("}")
            case 4:
                jump = rng.choice(["break", "continue", "return"]) if in_loop else "return"
                emit(f"if ({self.condition(names)}) {jump};")
            case 5:
                value = self.value(names)
                amount = rng.choice(["1", value, f"twice({value})", f"down({value})"])
                emit(f"{rng.choice('xy')} {rng.choice(['+=', '-=', '='])} {amount};")
            case _:
                emit(f"__absint_cost({rng.choice(self.charges)});")

    def loop(self, names, depth):
        number = len(self.loop_lines)
        fillers = {
            "I": f"i{number}", "J": f"j{number}", "V": self.value(names),
            "E": self.expression(names), "C": self.condition(names),
            "S": str(self.rng.randint(1, 3)),
        }  # fmt: skip
        before, head, start, end = (
            "".join(fillers.get(letter, letter) for letter in text)
            for text in self.rng.choice(LOOPS)
        )
        self.lines += f"{{ {before} ENTER({number})", head, f"BODY({number}) {start}"
        self.loop_lines.append(len(self.lines) - 1)
        self.lines.append("__absint_cost(1);")
        self.block([*names, f"i{number}"] if "unsigned" not in before else names, depth - 1, True)
        self.lines.append(f"{end} }}")


def value(formula, inputs):
    """Of a formula as absint prints it. The keys of `inputs` are texts such as `p->len`."""
    for text in sorted(inputs, key=len, reverse=True):
        formula = re.sub(rf"(?<![\w>]){re.escape(text)}(?!\w)", f"({inputs[text]})", formula)
    return eval(formula.replace("/", "//"), {"log2": lambda x: x.bit_length() - 1})


@dataclass
class Truth:
    inputs: dict
    total: int
    peak: int
    iterations: dict  # by line


def measured_program(seed, folder):
    """The path of a program with the entry `f`, and what it does on each input."""
    writer = _Writer(seed)
    writer.loop(["a", "b"], 2)
    writer.block(["a", "b"], 2, False)
    writer.lines.append("down(a + b);" * (seed % 2))
    path = folder / "program.c"
    path.write_text("\n".join([*writer.lines, "}", ""]))
    (folder / "driver.c").write_text(DRIVER)
    subprocess.run(["gcc", "-w", "driver.c", "-o", "driver"], cwd=folder, check=True)
    output = subprocess.run([folder / "driver"], capture_output=True, text=True, timeout=20).stdout
    truths = []
    for (a, b), line in zip(INPUTS, output.splitlines(), strict=True):
        total, peak, *counts = map(int, line.split())
        iterations = dict(zip(writer.loop_lines, counts, strict=False))
        truths.append(Truth({"a": a, "b": b}, total, peak, iterations))
    return path, truths
