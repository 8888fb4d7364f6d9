#!/usr/bin/env python3
"""Run absint and z3's Spacer on a seeded sample of CHC-COMP 2024. A disagreement exits 1.

run_horn.py --clones DIR [--track LIA-Lin|LIA|LIA-Lin-Arrays] [--seed 1] [--count 60] [--timeout 10]
"""

import argparse
import json
import random
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from clones import find_clone, listing, read
from run_programs import run

COMMIT = "1e8596fb798baafb55fb1a693afc31b12553d281"


def answer(command: list[str], limit: float) -> str:
    words = (run(command, limit + 2) or "").split()
    return words[0] if words and words[0] in ("sat", "unsat") else "unknown"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clones", type=Path, required=True)
    parser.add_argument("--track", default="LIA-Lin")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=60)
    parser.add_argument("--timeout", type=int, default=10)
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    clone = find_clone(args.clones, "chc-comp/chc-comp24-benchmarks", COMMIT)
    paths = listing(clone, COMMIT, args.track, (".smt2",))
    random.Random(args.seed).shuffle(paths)
    paths = paths[: args.count]

    def both(path: str) -> tuple[str, str] | None:
        if not (text := read(clone, COMMIT, path)):
            return None
        with tempfile.NamedTemporaryFile(suffix=".smt2") as file:
            file.write(text)
            file.flush()
            ours = answer(
                ["absint", "analyze", file.name, "--timeout", str(args.timeout)], args.timeout
            )
            return ours, answer(["z3", f"-T:{args.timeout}", file.name], args.timeout)

    tally: Counter[str] = Counter()
    with ThreadPoolExecutor(args.jobs) as pool:
        for path, answers in zip(paths, pool.map(both, paths), strict=True):
            if answers:
                print(path, *answers, sep="\t", flush=True)
                tally.update(
                    files=1, absint=int(answers[0] != "unknown"), z3=int(answers[1] != "unknown")
                )
                tally.update(WRONG=int(set(answers) == {"sat", "unsat"}))
    print(f"{args.track}: {json.dumps(tally, sort_keys=True)}")
    return 1 if tally["WRONG"] else 0


if __name__ == "__main__":
    sys.exit(main())
