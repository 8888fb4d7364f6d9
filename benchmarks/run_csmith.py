#!/usr/bin/env python3
"""Hold the analysis against gcc on random programs from csmith (Yang et al., PLDI 2011).

    run_csmith.py --first 1 --count 1000 --keep OUT

Each program runs natively under gcc's sanitizer, with the reported invariants compiled in. It ends
in a loop, whose invariant tells the final state, and in an assertion that fails, so that an
analysis that loses the execution proves too much. Seeds take turns over the domains. Prints each
fault and then the counts, and exits 1 if there is a fault.
"""

import argparse
import re
import subprocess
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

from campaign import Campaign, argument_parser

from absint.analysis.request import Request
from absint.analysis.run import run

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from support.native import Native, disagreements, is_failure_of

DOMAINS = ("auto", "interval", "auto", "zone", "auto", "octagon")
# A volatile read is an input, so it could cause violations that the one native run cannot show.
STYLE = ("--nomain", "--no-checksum", "--concise", "--no-volatiles", "--no-volatile-pointers")
HELPER = re.compile(r"^static [\w ]+\n\((safe_\w+)\).*?^}\n", re.MULTILINE | re.DOTALL)
PRELUDE = "#include <assert.h>\n#include <stdint.h>\n"
MAIN = "int main(void) {\n  func_1();\n  do {} while (0);\n  assert(0);\n}\n"
HANG = 5.0
"""Seconds past the timeout after which an analysis counts as hung."""


def output(command: list[str], folder: Path, given: str = "") -> str:
    return subprocess.run(
        command, cwd=folder, input=given, capture_output=True, text=True, check=True
    ).stdout


def safe_arithmetic(include: str, folder: Path) -> dict[str, str]:
    """The text of csmith's helpers by name, so that a program holds only those it calls."""
    text = output(["gcc", "-E", "-P", f"-I{include}", "-"], folder, '#include "csmith.h"\n')
    # A check's line is compared with the sanitizer's, so each helper stands on one.
    return {match[1]: " ".join(match[0].split()) + "\n" for match in HELPER.finditer(text)}


def generate(seed: int, options: argparse.Namespace, helpers: dict[str, str], folder: Path) -> str:
    limits = {
        "funcs": options.functions,
        "block-depth": options.depth,
        "block-size": options.statements,
        "expr-complexity": options.complexity,
        "array-dim": 2,
        "array-len-per-dim": options.array_length,
    }
    sizes = [word for name, limit in limits.items() for word in (f"--max-{name}", str(limit))]
    text = output(["csmith", "--seed", str(seed), *STYLE, *sizes], folder)
    used = [helpers[name] for name in sorted(set(re.findall(r"\bsafe_\w+", text)))]
    return text.replace('#include "csmith.h"\n', PRELUDE + "".join(used)) + MAIN


def faults(
    source: str, domain: str, options: argparse.Namespace, native: Native, counts: Counter[str]
) -> list[str]:
    request = Request(
        ("program.c",), source, domain=domain, timeout=options.timeout, effort=options.effort
    )
    started = time.monotonic()
    try:
        analysis = run(request)
    except Exception:
        return [f"crash: {traceback.format_exc()}"]
    found = ["hang"] if time.monotonic() - started > options.timeout + HANG else []
    observation = native.observe(source, analysis.invariants, seeds=1)
    found += disagreements(analysis, observation)
    found += [
        f"line {check.line}: the run does not show this violation: {check.message}"
        for check in analysis.checks
        if check.status == "violated"
        and not any(is_failure_of(check, *failure) for failure in observation.failures)
    ]
    counts.update(f"checks {check.status}" for check in analysis.checks)
    counts[f"verdict {analysis.verdict}"] += 1
    counts["timeouts"] += analysis.interrupted
    counts["runs that ended"] += bool(observation.failures)  # the others loop, and are cut short
    counts["invariants"] += len(analysis.invariants)
    counts["invariants evaluated"] += len(observation.visited)
    return found


def parse_arguments() -> argparse.Namespace:
    parser = argument_parser(__doc__, effort=100)
    add = parser.add_argument
    add("--functions", type=int, default=3, help="the most functions in a program")
    add("--depth", type=int, default=2, help="the deepest nesting of blocks")
    add("--statements", type=int, default=3, help="the most statements in a block")
    add("--complexity", type=int, default=4, help="the deepest nesting of expressions")
    add("--array-length", type=int, default=6, help="the most elements in a dimension")
    add("--timeout", type=float, default=3, help="seconds for each analysis")
    add("--include", default="/usr/include/csmith", help="the folder of csmith.h")
    return parser.parse_args()


def main() -> int:
    campaign = Campaign(options := parse_arguments())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        native, helpers = Native(folder), safe_arithmetic(options.include, folder)
        for seed in campaign.seeds:
            source, domain = generate(seed, options, helpers, folder), DOMAINS[seed % len(DOMAINS)]
            found = faults(source, domain, options, native, campaign.counts)
            campaign.counts["lines"] += source.count("\n")
            campaign.record(seed, source, found, f", domain {domain}")
    return campaign.finish()


if __name__ == "__main__":
    sys.exit(main())
