#!/usr/bin/env python3
"""Describe the loops of real libraries, and hold the invariants against native runs.

    run_invariants.py --clones DIR [--name NAME]... [--command invariants|analyze] [--runs N]

Each library of libraries.tsv is compiled with its driver and with each loop's invariant at the
loop's head, under gcc's address and undefined-behaviour sanitizers. It then runs on random input.
An invariant is `broken` if it was false or its evaluation was undefined. Loops from macros are not
instrumented. Times are processor seconds. The exit status is 1 if any is broken.
"""

import argparse
import csv
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from clones import sources
from run_libraries import DRIVERS, loop_tally

from absint.reports.listing import Listing
from absint.results import Invariant

sys.path.insert(0, str(DRIVERS.parents[1] / "tests"))
from support.native import DRIVER, instrumented

INPUTS = r"""
unsigned __VERIFIER_nondet_uint(void) { return draw() % 4 ? draw() % 300 : draw(); }
float __VERIFIER_nondet_float(void) { return (int)(draw() % 2001 - 1000) / 8.0f; }
unsigned char __VERIFIER_nondet_uchar(void) {
  static const char likely[] = "{}[]\"\":,,0123 \n\\u=;%%%dsx-.\0\xf0\x0f";
  unsigned kind = draw() % 8;
  return kind == 0 ? draw() : kind == 1 ? draw() % 5 : likely[draw() % sizeof likely];
}
"""
COMPILE = ["gcc", "-w", "-g", "-fsanitize=address,undefined,pointer-compare,pointer-subtract"]
COMPILE += ["-no-pie", "-Wl,--unresolved-symbols=ignore-in-object-files"]  # of code that never runs
_FAULT = re.compile(r"^broken (\d+)$|^invariant\.c:\d+:.*|^ +#[0-2] .* \S*invariant\.c:\d+", re.M)


def described(command: list[str], folder: Path) -> tuple[list[dict], float, int]:
    """The loops' invariants, the seconds and the peak memory in MiB."""
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as process:
        text = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return json.loads(text)["invariants"], usage.ru_utime + usage.ru_stime, usage.ru_maxrss >> 10


def natively(found: list[dict], words: list[str], folder: Path, runs: int) -> Counter[str]:
    """It rewrites the sources in `folder`."""
    fields = ("function", "file", "line", "column", "expression")
    invariants = [Invariant(*(each[field] for field in fields), ()) for each in found]
    first = 0
    for file in dict.fromkeys(each.file for each in invariants):
        path, own = folder / file, [each for each in invariants if each.file == file]
        text = path.read_text("latin-1")
        plain = [anchor.invariant for anchor in Listing(text).anchors(own)[0]]
        text = instrumented(text, plain)
        path.write_text(
            re.sub(r"absint_visit\((\d+),", rf"absint_visit({first} + \1,", text), "latin-1"
        )
        first += len(plain)
    (folder / "native_driver.c").write_text(DRIVER + INPUTS)
    subprocess.run(
        [*COMPILE, *words, "native_driver.c", "-lm", "-o", "run"], cwd=folder, check=True
    )
    settings = {"SEEDS": str(runs), "ASAN_OPTIONS": "detect_invalid_pointer_pairs=1"}
    log = subprocess.run(["./run"], cwd=folder, env=settings, capture_output=True).stderr.decode(
        "latin-1"
    )
    faults = {fault[0] for fault in _FAULT.finditer(log)}
    print(*sorted(faults), sep="\n", end="\n" if faults else "")
    visited = set(re.findall(r"^visited (\d+)$", log, re.M))
    return Counter(compiled=first, evaluated=len(visited), broken=len(faults))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clones", type=Path, required=True)
    parser.add_argument("--name", action="append")
    parser.add_argument("--command", choices=("invariants", "analyze"), default="invariants")
    parser.add_argument("--runs", type=int, default=100)
    args = parser.parse_args()
    total: Counter[str] = Counter()
    with DRIVERS.with_name("libraries.tsv").open() as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if row["set"] == "libraries"]
    for row in (row for row in rows if row["name"] in (args.name or [row["name"]])):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch) / "library"
            shutil.copytree(
                sources(args.clones, row["repository"], row["commit"], row["folder"]),
                folder,
                symlinks=True,
            )
            shutil.copytree(DRIVERS, folder / "absint-drivers")
            words = [
                *row["sources"].split(),
                f"absint-drivers/{row['driver']}",
                *row["flags"].split(),
            ]
            found, seconds, memory = described(
                ["absint", args.command, *words, "--format", "json"], folder
            )
            tally = loop_tally(found)
            tally["best"] = sum(each.get("best", 0) for each in found if each["cases"])
            tally.update(natively(found, words, folder, args.runs))
        print(
            f"{row['name']:12} {seconds:5.1f} s {memory:4} MiB {json.dumps(tally, sort_keys=True)}",
            flush=True,
        )
        total.update(tally)
    print(f"libraries: {json.dumps(total, sort_keys=True)}")
    return bool(total["broken"])


if __name__ == "__main__":
    sys.exit(main())
