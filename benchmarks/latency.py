#!/usr/bin/env python3
"""Time short runs of `absint`, whole process, beside a Python that only imports z3.

    latency.py [--runs 15]

Prints the median of each. Exits 1 if a run does not give the expected answer.
"""

import argparse
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLE = Path(__file__).resolve().parent.parent / "c-examples" / "count.c"
HEADERS = """assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal
    stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string tgmath threads
    time uchar wchar wctype unistd"""
PAIRS = 200


def all_headers() -> str:
    includes = "".join(f"#include <{name}.h>\n" for name in HEADERS.split())
    return includes + "int main(void) { assert(rand() >= 0); }\n"


def correlated_chain() -> tuple[str, int]:
    """Each input decides two branches, of which only one is taken. Also gives the worst case."""
    rng = random.Random(1)
    prices = [(rng.randint(1, 9), rng.randint(1, 9)) for _ in range(PAIRS)]
    pairs = "".join(
        f"  int b{n} = __VERIFIER_nondet_int();\n"
        f"  if (b{n}) __absint_cost({first});\n"
        f"  if (!b{n}) __absint_cost({second});\n"
        for n, (first, second) in enumerate(prices)
    )
    return f"void f(void) {{\n{pairs}}}\n", sum(4 + max(pair) for pair in prices)


def seconds(command: list[str], expected: str) -> float:
    start = time.perf_counter()
    output = subprocess.run(command, capture_output=True, text=True).stdout
    if expected not in output:
        sys.exit(f"{' '.join(command)} did not print {expected!r}")
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=15)
    runs = parser.parse_args().runs
    with tempfile.TemporaryDirectory() as scratch:
        headers, chain = Path(scratch, "headers.c"), Path(scratch, "chain.c")
        text, worst = correlated_chain()
        headers.write_text(all_headers())
        chain.write_text(text)
        jobs = {
            "Python importing z3": ([sys.executable, "-c", "import z3"], ""),
            "`analyze` on `c-examples/count.c`": (["absint", "analyze", str(EXAMPLE)], "\nsafe"),
            "`analyze` with every C11 header and `unistd.h`": (
                ["absint", "analyze", str(headers)],
                "\nsafe",
            ),
            f"`cost` on {PAIRS} pairs of correlated branches": (
                ["absint", "cost", str(chain), "--entry", "f"],
                f"lower {worst}, exact",
            ),
        }
        # Interleaved, so that a change in the machine's speed affects all alike.
        rounds = [[seconds(*job) for job in jobs.values()] for _ in range(runs)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    print("| Run | Seconds | Ratio |\n|---|--:|--:|")
    for name, median in zip(jobs, medians, strict=True):
        print(f"| {name} | {median:.2f} | {median / medians[0]:.1f} |")


if __name__ == "__main__":
    main()
