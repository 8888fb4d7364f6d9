#!/usr/bin/env python3
"""Runs `absint analyze` on short programs that could take unbounded time or memory.

    run_limits.py [NAME...] [--keep FOLDER]

Each runs under a cap on memory and time. The exit status is 1 if one gets the wrong answer, or
takes more than 1 GiB, or more processor time than its timeout plus 2 s, or 25 s without one.
"""

import argparse
import os
import random
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

MEMORY = 1024  # MiB
SECONDS = 25
SLACK = 2
SAFE, UNSAFE, REFUSED, UNKNOWN = range(4)
HEADER = "#include <assert.h>\nint input(void);\nunsigned long long wide(void);\n"


def call_tree(depth: int = 20) -> str:
    """Each function calls the next twice, and the last has a small loop."""
    lines = ["int f0(int x) { int s = 0; for (int i = 0; i < x; i++) s += 2; assert(s == 2 * x);"]
    lines.append("return s / 2; }")
    lines += (f"int f{n + 1}(int x) {{ return f{n}(f{n}(x)); }}" for n in range(depth - 1))
    lines.append("int main(void) { int x = input(); if (x < 0 || x > 9) return 0;")
    return "\n".join([*lines, f"assert(f{depth - 1}(x) == x); }}"])


def arithmetic(count: int = 300) -> str:
    """Products, quotients and remainders of 64-bit values."""
    generator, names = random.Random(0), "abcdef"
    lines = ["int main(void) {", *(f"unsigned long long {name} = wide();" for name in names)]
    for _ in range(count):
        target, left, right = (generator.choice(names) for _ in range(3))
        operator = generator.choice("*/%")
        operand = right if operator == "*" else f"({right} | 1)"
        lines.append(f"{target} += {left} {operator} {operand};")
    return "\n".join([*lines, "assert(a != 12345 || b != 54321 || c != 777); }"])


def distant_element() -> str:
    return """char a[1000000000] = {[999999999] = 1};
int main(void) { int i = input(); if (i >= 0 && i < 1000000000) assert(a[i] <= 1); }"""


def nested_ranges() -> str:
    return """char a[2000][2000][2000] = {[0 ... 1999] = {[0 ... 1999] = {[0 ... 1999] = 1}}};
int main(void) { assert(a[input() & 1023][5][7] == 1); }"""


class Case(NamedTuple):
    source: str
    statuses: tuple[int, ...]  # those that are right
    options: tuple[str, ...] = ()
    seconds: float = SECONDS


CASES = {
    "call-tree": Case(call_tree(), (SAFE, UNKNOWN)),
    "call-tree-effort": Case(call_tree(), (SAFE, UNKNOWN), ("--effort=1000",)),
    "call-tree-timeout": Case(call_tree(), (SAFE, UNKNOWN), ("--timeout=3",), 3 + SLACK),
    "arithmetic": Case(arithmetic(), (SAFE, UNSAFE, UNKNOWN)),
    "arithmetic-effort": Case(arithmetic(), (SAFE, UNSAFE, UNKNOWN), ("--effort=1000",)),
    "arithmetic-timeout": Case(arithmetic(), (SAFE, UNSAFE, UNKNOWN), ("--timeout=3",), 3 + SLACK),
    "distant-element": Case(distant_element(), (SAFE,)),
    "nested-ranges": Case(nested_ranges(), (REFUSED,)),
}


def _cap() -> None:
    """Well above the targets, so that a miss is measured and not hidden."""
    resource.setrlimit(resource.RLIMIT_AS, (4 * MEMORY << 20,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (2 * SECONDS,) * 2)


def run(name: str, folder: Path) -> bool:
    """Prints a row of the table, and tells whether the case meets the targets."""
    case, program = CASES[name], folder / f"{name}.c"
    program.write_text(f"{HEADER}{case.source}\n")
    command = ["absint", "analyze", str(program), *case.options]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdout=quiet, stderr=quiet, preexec_fn=_cap) as process:
        _, ending, usage = os.wait4(process.pid, 0)
    status = os.waitstatus_to_exitcode(ending)
    seconds, memory = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    print(f"| {name} | {status} | {seconds:.1f} s | {memory:.0f} MiB |", flush=True)
    return status in case.statuses and seconds <= case.seconds and memory <= MEMORY


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(CASES))
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="write the programs here")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in CASES]:
        parser.error(f"unknown case {unknown[0]!r}")
    print("| Case | Exit status | Time | Memory |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        met = [run(name, folder) for name in options.names or CASES]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
