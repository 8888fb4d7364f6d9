#!/usr/bin/env python3
"""Score absint, or Frama-C's Eva, on Toyota ITC's small programs with and without a defect.

    run_defects.py --clones DIR [--tool absint|eva] [--every N] [--jobs 2]

defects.tsv lists the tests whose published label a native run confirms (gcc's sanitizers, and
valgrind for uninitialised memory). Allocations succeed here, as they did in those runs.
  MISSED       a program with a defect was called safe; this exits 1
  FALSE-ALARM  a program without one was called unsafe: the label or the tool is wrong
Eva cannot refute: its alarm counts as unknown.
"""

import argparse
import csv
import json
import re
import sys
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from clones import sources
from run_programs import run

REPOSITORY = "regehr/itc-benchmarks"
COMMIT = "7bfb56a941dd030e302be4cd775eddd4a4decd17"
LIMIT = 120  # seconds before a run is killed; absint is bounded by --effort
GLOBALS = "int idx, sink; double dsink; void *psink; volatile int vflag;\n"
ALLOCATORS = """
#undef malloc
#undef calloc
void *malloc(__SIZE_TYPE__), *calloc(__SIZE_TYPE__, __SIZE_TYPE__), abort(void);
void *sure_malloc(__SIZE_TYPE__ n) { void *p = malloc(n); if (!p) abort(); return p; }
void *sure_calloc(__SIZE_TYPE__ n, __SIZE_TYPE__ m) {
    void *p = calloc(n, m); if (!p) abort(); return p;
}
"""


def absint(source: Path, driver: Path, include: Path) -> str:
    sure = ["-Dmalloc=sure_malloc", "-Dcalloc=sure_calloc"]
    options = ["-I", str(include), *sure, "--checks", "all", "--effort", "3000", "--format", "json"]
    output = run(["absint", "analyze", str(source), str(driver), *options], LIMIT)
    return "hang" if output is None else json.loads(output)["verdict"] if output else "error"


def eva(source: Path, driver: Path, include: Path) -> str:
    options = ["-eva", "-eva-precision", "3", "-eva-no-alloc-returns-null"]
    output = run(
        ["frama-c", f"-cpp-extra-args=-I{include}", *options, str(source), str(driver)], LIMIT
    )
    if output is None or "ANALYSIS SUMMARY" not in output:
        return "error"
    return "unknown" if re.search(r"\[eva:alarm\]|got status (invalid|unknown)", output) else "safe"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clones", type=Path, required=True)
    parser.add_argument("--list", type=Path, default=Path(__file__).with_name("defects.tsv"))
    parser.add_argument("--tool", choices=("absint", "eva"), default="absint")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--every", type=int, default=1, help="run only every Nth program")
    args = parser.parse_args()
    with args.list.open() as rows:
        tests = list(csv.DictReader(rows, delimiter="\t"))[:: args.every]
    root = sources(args.clones, REPOSITORY, COMMIT, ".")
    tool = absint if args.tool == "absint" else eva

    def score(test: dict[str, str]) -> str:
        with tempfile.TemporaryDirectory() as scratch:
            driver, name = Path(scratch, "driver.c"), test["function"]
            call = f"void {name}(); int main(void) {{ {name}(); return 0; }}\n"
            driver.write_text(GLOBALS + call + (ALLOCATORS if args.tool == "absint" else ""))
            verdict = tool(root / test["path"], driver, root / "include")
        return {
            ("safe", "safe"): "proved",
            ("unsafe", "unsafe"): "refuted",
            ("unsafe", "safe"): "MISSED",
            ("safe", "unsafe"): "FALSE-ALARM",
        }.get((test["expected"], verdict), verdict)

    total: Counter[str] = Counter()
    kinds: dict[str, Counter[str]] = defaultdict(Counter)
    with ThreadPoolExecutor(args.jobs) as pool:
        for test, outcome in zip(tests, pool.map(score, tests), strict=True):
            print(outcome, test["path"], test["function"], sep="\t", flush=True)
            for tally in (total, kinds[Path(test["path"]).stem]):
                tally.update([outcome, f"of {test['expected']}"])
    for name, tally in [*kinds.items(), ("defects", total)]:
        print(f"{name}: {json.dumps(tally, sort_keys=True)}")
    return 1 if total["MISSED"] else 0


if __name__ == "__main__":
    sys.exit(main())
