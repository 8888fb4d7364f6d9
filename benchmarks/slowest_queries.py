#!/usr/bin/env python3
"""Collect the slowest transformer queries of the systems set, for run_queries.py.

    slowest_queries.py OUT --clones DIR [--every 8] [--timeout 5] [--count 30]

Every Nth program is analysed with `--domain octagon --dump-queries`. Timing thousands of queries
would take hours, so each program enters its `--candidates` largest distinct ones. They are ranked
by the CPU time of `absint solve` plus that of `z3`, each cut off at `--limit`. The two tools count
alike: ranking by one of them alone would pick the queries that flatter the other.
"""

import argparse
import csv
import resource
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

from run_programs import GRACE, Task, check_out, run


def candidates(task: Task, folder: Path, args: argparse.Namespace) -> list[Path]:
    """The largest queries of one program. Those that differ only in comments count once."""
    program = check_out(task, args.clones)
    command = ["absint", "analyze", str(program), "--domain", "octagon", "--checks", "assert"]
    command += ["--data-model", task["model"], "--timeout", str(args.timeout)]
    run([*command, "--dump-queries", str(folder)], args.timeout + GRACE)
    distinct: dict[str, Path] = {}
    for query in sorted(folder.glob("*.smt2")):
        lines = query.read_text().splitlines()
        distinct.setdefault("\n".join(line for line in lines if line[:1] != ";"), query)
    return [distinct[text] for text in sorted(distinct, key=len, reverse=True)[: args.candidates]]


def cpu_seconds(command: list[str], limit: int) -> float:
    def spent() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    def cut_off() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (limit, limit))

    before = spent()
    with suppress(subprocess.TimeoutExpired):
        subprocess.run(command, capture_output=True, preexec_fn=cut_off, timeout=limit + GRACE)
    return spent() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("--clones", type=Path, required=True)
    parser.add_argument("--every", type=int, default=8, help="analyse every Nth program")
    parser.add_argument("--timeout", type=float, default=5, help="seconds for each analysis")
    parser.add_argument("--candidates", type=int, default=4, help="queries for each program")
    parser.add_argument("--limit", type=int, default=2, help="CPU seconds for each solver run")
    parser.add_argument("--count", type=int, default=30, help="queries to keep")
    args = parser.parse_args()
    with Path(__file__).with_name("programs.tsv").open() as table:
        tasks = [task for task in csv.DictReader(table, delimiter="\t") if task["set"] == "systems"]
    args.out.mkdir(parents=True, exist_ok=True)
    timed = []
    with tempfile.TemporaryDirectory() as scratch:
        for index in range(0, len(tasks), args.every):
            for query in candidates(tasks[index], Path(scratch, str(index)), args):
                name = f"systems-{index:02}-{query.name.removeprefix('query-')}"
                ours = cpu_seconds(["absint", "solve", str(query)], args.limit)
                theirs = cpu_seconds(["z3", str(query)], args.limit)
                print(f"{name:26} absint {ours:5.2f} s  z3 {theirs:5.2f} s", flush=True)
                timed.append((ours + theirs, name, query))
        for _, name, query in sorted(timed, reverse=True)[: args.count]:
            shutil.copy(query, args.out / name)
    print(f"{min(len(timed), args.count)} of {len(timed)} candidates are in {args.out}")


if __name__ == "__main__":
    main()
