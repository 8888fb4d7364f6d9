#!/usr/bin/env python3
"""Measures how the time and memory of `absint analyze` grow with the size of a program.

    growth.py [SHAPE...] [--lines 1000 10000] [--keep FOLDER]

Every generated program is safe. The exit status is 1 if one is not proved so, if time or memory
grows more than one and a half times as fast as the lines, or if a run takes more than 1 GiB.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

SLACK = 1.5
MEMORY_LIMIT = 1024  # MiB
HEADER = "#include <assert.h>\nextern int __VERIFIER_nondet_int(void);"
INPUT = "__VERIFIER_nondet_int()"
MAIN = f"int main(void) {{\n  int n = {INPUT};\n  if (n < 0 || n > 1000) return 0;"


def statements(lines: int) -> Iterator[str]:
    """One block of assignments, with a relation to prove at its end."""
    yield MAIN
    yield "  int x = n, y = n;"
    for i in range(lines // 2):
        yield f"  x = y + {i % 7};"
        yield f"  y = x - {i % 5};"
    yield f"  assert(y - n == {sum(i % 7 - i % 5 for i in range(lines // 2))});\n}}"


def branches(lines: int) -> Iterator[str]:
    """Branches in sequence, so that the number of paths is exponential."""
    yield MAIN
    yield "  int x = n, y = n;"
    for i in range(lines // 5):
        yield f"  if ({INPUT}) {{\n    x += {i % 3 + 1};\n  }} else {{\n    y -= {i % 2};\n  }}"
    yield "  assert(x >= y);\n}"


def _counting(name: int) -> Iterator[str]:
    """A loop and an assertion that needs a relational invariant of it, in 16 lines."""
    i, j, t = f"i{name}", f"j{name}", f"t{name}"
    yield f"  int {i} = 0;\n  int {j} = n + {name};\n  int {t} = {name % 7};"
    yield f"  while ({i} < n) {{\n    int step = {INPUT};"
    yield f"    if (step > 0) {{\n      {t} = step % 100;\n    }} else {{\n      {t} = 0;\n    }}"
    yield f"    {i}++;\n    {j}--;\n  }}"
    yield f"  assert({j} == {name});\n  assert({t} < 100);\n"


def loops(lines: int) -> Iterator[str]:
    """Loops in sequence, with all their variables in one scope."""
    yield MAIN
    for name in range(lines // 16):
        yield from _counting(name)
    yield "}"


def functions(lines: int) -> Iterator[str]:
    """Functions with a loop each, all called from `main`."""
    names = range(lines // 20)
    for name in names:
        yield from (f"int f{name}(int n) {{", *_counting(name), f"  return t{name};\n}}")
    yield MAIN
    yield from (f"  f{name}(n);" for name in names)
    yield "}"


def globals_(lines: int) -> Iterator[str]:
    """Global variables that are all live in one loop."""
    count = lines // 3
    yield from (f"int g{i};" for i in range(count))
    yield f"{MAIN}\n  while ({INPUT}) {{"
    yield from (f"    if (g{i} < {i % 50 + 1}) g{i}++;" for i in range(count))
    yield "  }"
    yield from (f"  assert(g{i} <= {i % 50 + 1});" for i in range(count))
    yield "}"


SHAPES: dict[str, Callable[[int], Iterator[str]]] = {
    "statements": statements,
    "branches": branches,
    "loops": loops,
    "functions": functions,
    "globals": globals_,
}


@dataclass(frozen=True)
class Measurement:
    verdict: str
    seconds: float
    """Processor time, which other processes disturb less than they do the clock."""
    memory: float
    """Peak resident size in MiB."""


def measure(program: Path) -> Measurement:
    command = ["absint", "analyze", str(program), "--format=json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        report = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    verdict = json.loads(report)["verdict"] if report else "error"
    return Measurement(verdict, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def compare(shape: str, sizes: list[int], folder: Path) -> bool:
    """Prints a row of the table, and tells whether the shape meets the targets."""
    programs = [folder / f"{shape}-{lines}.c" for lines in sizes]
    for program, lines in zip(programs, sizes, strict=True):
        program.write_text("\n".join([HEADER, *SHAPES[shape](lines), ""]))
    small, large = (measure(program) for program in programs)
    time, memory = large.seconds / small.seconds, large.memory / small.memory
    cells = [f"{m.verdict}, {m.seconds:.1f} s, {m.memory:.0f} MiB" for m in (small, large)]
    print(f"| {shape} | {' | '.join(cells)} | {time:.1f}x | {memory:.1f}x |", flush=True)
    return (
        small.verdict == large.verdict == "safe"
        and max(time, memory) <= SLACK * sizes[1] / sizes[0]
        and large.memory < MEMORY_LIMIT
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shapes", nargs="*", metavar="SHAPE", help=", ".join(SHAPES))
    parser.add_argument("--lines", type=int, nargs=2, default=[1_000, 10_000])
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="write the programs here")
    options = parser.parse_args()
    if unknown := [shape for shape in options.shapes if shape not in SHAPES]:
        parser.error(f"unknown shape {unknown[0]!r}")
    print("| Shape | {:,} lines | {:,} lines | Time | Memory |".format(*options.lines))
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        met = [compare(s, options.lines, folder) for s in options.shapes or SHAPES]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
