#!/usr/bin/env python3
"""Show what each technique of `absint analyze` is worth, by leaving it out.

    techniques.py --clones DIR [--set NAME]... [--work 5000]

Each program is analysed with everything, and again without each technique that decided one of its
checks. Runs are limited by counted work and not by time, so the table does not depend on the load.
"""

import argparse
import csv
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

from run_programs import check_out

from absint.analysis.request import Request
from absint.analysis.run import run
from absint.frontend.c.options import COptions
from absint.frontend.target import target_of

ALWAYS_ON = {"ranges", "guards"}
PART_OF = {"the only execution": "concrete runs"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clones", type=Path, required=True)
    parser.add_argument("--set", action="append")
    parser.add_argument("--work", type=int, default=5000)
    args = parser.parse_args()
    with Path(__file__).with_name("programs.tsv").open() as rows:
        tasks = [task for task in csv.DictReader(rows, delimiter="\t") if task["kind"] != "bounds"]
    used, needed = Counter(), Counter()
    for task in tasks:
        if args.set and task["set"] not in args.set:
            continue
        request = Request(
            (str(check_out(task, args.clones)),),
            options=COptions(target_of(task["model"])),
            checks=(task["kind"],),
            effort=args.work,
        )
        analysis = run(request)
        deciding = {"safe": "proved", "unsafe": "violated"}.get(analysis.verdict)
        reasons = {PART_OF.get(c.reason, c.reason) for c in analysis.checks if c.status == deciding}
        lost = [
            name
            for name in sorted(reasons - ALWAYS_ON)
            if run(replace(request, without=(name,))).verdict == "unknown"
        ]
        used.update(reasons)
        needed.update(lost)
        row = (task["path"], task["expected"], analysis.verdict, sorted(reasons), lost)
        print(*row, *analysis.internal_errors, sep="\t", file=sys.stderr, flush=True)
    print("| Technique | Decides first | Unknown without it |\n|---|--:|--:|")
    for name, count in used.most_common():
        print(f"| {name} | {count} | {'' if name in ALWAYS_ON else needed[name]} |")


if __name__ == "__main__":
    main()
