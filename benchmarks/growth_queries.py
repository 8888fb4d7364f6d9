#!/usr/bin/env python3
"""Measure how the CPU time and memory of `absint solve` grow with a tenfold query.

    growth_queries.py [SHAPE]... [--size 1000] [--timeout 30] [--keep DIR]

Every answer is compared with the known optimum. Exits 1 if one is missed, or if time or memory
grows by more than 15 times.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

MOST_GROWTH = 15
Query = tuple[list[str], str, int]  # the commands, the term to maximise, and its maximum


def variables(size: int, sort: str = "Int") -> list[str]:
    return [f"(declare-const x{i} {sort})(assert (<= 0 x{i} {i % 7 + 1}))" for i in range(size)]


def total(size: int) -> str:
    return f"(+ {' '.join(f'x{i}' for i in range(size))})"


def flat_sum(size: int) -> Query:
    return variables(size), total(size), sum(i % 7 + 1 for i in range(size))


def bounded_sum(size: int) -> Query:
    return [*variables(size), f"(assert (<= {total(size)} {size}))"], total(size), size


def conditional_sum(size: int) -> Query:
    terms = " ".join(f"(ite (> x{i} 0) 3 1)" for i in range(size))
    return variables(size), f"(+ {terms})", 3 * size


def nested_sum(size: int) -> Query:
    commands, _, maximum = flat_sum(size)
    return commands, "".join(f"(+ x{i} " for i in range(size)) + "0" + ")" * size, maximum


def nested_formula(size: int) -> Query:
    flags = [f"(declare-const p{i} Bool)" for i in range(size)]
    levels = (
        f"(or (and p{i} (<= y {i % 50})) " if i % 2 else f"(and (>= y (- {i})) "
        for i in range(size)
    )
    formula = "".join(levels) + "(<= y 60)" + ")" * size
    return ["(declare-const y Int)", *flags, f"(assert {formula})"], "y", 60


def nested_choice(size: int) -> Query:
    flags = [f"(declare-const p{i} Bool)" for i in range(size)]
    return flags, "".join(f"(ite p{i} {i % 50} " for i in range(size)) + "60" + ")" * size, 60


def chain(size: int) -> Query:
    steps = [f"(declare-const y{i + 1} Int)(assert (= y{i + 1} (+ y{i} 1)))" for i in range(size)]
    return ["(declare-const y0 Int)(assert (<= y0 0))", *steps], f"y{size}", size


SHAPES: dict[str, Callable[[int], Query]] = {
    shape.__name__.replace("_", "-"): shape
    for shape in (
        flat_sum,
        bounded_sum,
        conditional_sum,
        nested_sum,
        nested_formula,
        nested_choice,
        chain,
    )
}


def measure(query: Query, path: Path, timeout: float) -> tuple[float, float, bool]:
    """CPU seconds, peak MiB, and whether the answer is right."""
    commands, term, maximum = query
    path.write_text("\n".join([*commands, f"(maximize {term})", "(check-sat)(get-objectives)\n"]))
    command = ["absint", "solve", "--timeout", str(timeout), str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, _, usage = os.wait4(process.pid, 0)
    right = output.startswith("sat") and output.endswith(f" {maximum})\n)\n")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, right


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*", metavar="SHAPE", help=", ".join(SHAPES))
    parser.add_argument("--size", type=int, default=1000, help="of the smaller query")
    parser.add_argument("--timeout", type=float, default=30)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the queries there")
    args = parser.parse_args()
    if unknown := set(args.shapes) - SHAPES.keys():
        parser.error(f"unknown shape {min(unknown)}: choose from {', '.join(SHAPES)}")
    failed = False
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name in args.shapes or SHAPES:
            (time, memory, right), (more_time, more_memory, still_right) = (
                measure(SHAPES[name](size), folder / f"{name}-{size}.smt2", args.timeout)
                for size in (args.size, 10 * args.size)
            )
            print(
                f"{name:16} {time:5.2f} -> {more_time:5.2f} s ({more_time / time:4.1f}x)",
                f"{memory:4.0f} -> {more_memory:4.0f} MiB ({more_memory / memory:4.1f}x)",
                "ok" if right and still_right else "MISSED",
                flush=True,
            )
            growth = max(more_time / time, more_memory / memory)
            failed |= not (right and still_right) or growth > MOST_GROWTH
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
