#!/usr/bin/env python3
"""Hold the analysis against gcc's sanitizers, on random programs that use memory.

    run_sanitizers.py --first 1 --count 2000 --keep OUT

Every execution of each program runs natively. A line at which one fails must have a check that is
not proved, and a violation must be at such a line. The program ends by asserting that its checksum
is one of those that the runs gave, or that it is not a certain one of them. Seeds take turns over
the settings and the two generators. Prints each fault and then the counts, and exits 1 if there is
a fault.
"""

import re
import shutil
import subprocess
import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path

import abstraction_programs
import memory_programs
from campaign import Campaign, argument_parser
from memory_programs import INPUTS

from absint.analysis.request import CHECKS, Request
from absint.analysis.run import run

# gcc's sanitizers see neither of these.
KINDS = tuple(kind for kind in CHECKS if kind not in ("uninitialised", "member", "leak"))
# Without concrete runs, a wrong proof cannot hide behind a violation that is found first.
SETTINGS = (
    {},
    {"without": ("concrete runs",)},
    {"without": ("concrete runs", "bounded search", "unrolling")},
    {"domain": "interval"},
)
GENERATORS = {"scopes": memory_programs.Generator, "abstractions": abstraction_programs.Generator}
DRIVER = rf"""
#include <sanitizer/asan_interface.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

int *absint_line;
static int inputs;

int __VERIFIER_nondet_int(void) {{
  int value = inputs % {INPUTS};
  inputs /= {INPUTS};
  return value;
}}

// The sanitizer misses the end of a variable-length array, and takes an array of an earlier
// iteration for that of this one. So a guarded block stands in for each array of a block.
char *absint_begin(int length) {{
  char *block = malloc(16 + length);
  __asan_poison_memory_region(block, 16);
  return block + 16;
}}

void absint_end(char **array) {{ free(*array - 16); }}

__attribute__((constructor)) static void run_each_input(void) {{
  absint_line = mmap(0, sizeof(int), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  for (int status; inputs < {INPUTS * INPUTS}; inputs++) {{
    if (!fork()) return;
    wait(&status);
    if (status) fprintf(stderr, "\nfails %d\n", *absint_line);
  }}
  _exit(0);
}}
"""
DECLARATIONS = "extern int *absint_line; char *absint_begin(int); void absint_end(char **);"
NATIVE = (
    "-DVLA(name, n)=char *name __attribute__((cleanup(absint_end))) = absint_begin(n)",
    "-DARRAY(name, n, text)=VLA(name, n); memcpy(name, text, n)",
    "-DLITERAL(name, n)=VLA(name, n); memset(name, 0, n); *name = 1",
    "-DAT=*absint_line = __LINE__;",
    '-DFINISH=fprintf(stderr, "\\nsum %u\\n", sum); _Exit(0);',
    *("-w", "-pipe", "-fno-builtin", "-fno-sanitize-recover=all"),
    "-fsanitize=address,undefined,float-cast-overflow",
)
LINKER = ("-fuse-ld=gold",) if shutil.which("ld.gold") else ()  # it takes a third of the time
SANITIZERS = {"ASAN_OPTIONS": "symbolize=0:detect_leaks=0:detect_stack_use_after_return=1"}


def observe(text: str, folder: Path) -> tuple[set[int], list[int]]:
    """The lines at which a native run fails, and the checksums of the other runs."""
    (folder / "program.c").write_text(f"{DECLARATIONS}\n#line 1\n{text}")
    subprocess.run(["gcc", *NATIVE, *LINKER, "program.c", "driver.o"], cwd=folder, check=True)
    done = subprocess.run(["./a.out"], cwd=folder, env=SANITIZERS, capture_output=True, timeout=60)
    lines, sums = (
        {int(number) for number in re.findall(rb"^%b (\d+)$" % word, done.stderr, re.MULTILINE)}
        for word in (b"fails", b"sum")
    )
    return lines, sorted(sums)


def finished(
    text: str, failing: set[int], sums: list[int], seed: int, exact: bool
) -> tuple[str, set[int]]:
    """The program with its last assertion, and the lines at which it fails.

    Without `exact`, no effort goes into a proof of the checksum, which long loops put out of reach.
    """
    claim = (" || ".join(f"sum == {total}u" for total in sums) or "0") if exact else "1"
    if sums and seed % 3 == 0:
        claim = f"sum != {sums[seed % len(sums)]}u"
        failing = failing | {text.count("\n", 0, text.index("FINISH")) + 1}
    return text.replace("AT ", "").replace("FINISH", f"assert({claim});"), failing


def faults(request: Request, failing: set[int], counts: Counter[str]) -> list[str]:
    try:
        analysis = run(request)
    except Exception:
        return [f"crash: {traceback.format_exc()}"]
    alarms = {check.line for check in analysis.checks if check.status != "proved"}
    found = [*analysis.internal_errors]
    found += [f"line {line}: a run fails, and no check does" for line in sorted(failing - alarms)]
    found += [
        f"line {check.line}: no run shows this violation: {check.message}"
        for check in analysis.checks
        if check.status == "violated" and check.line not in failing
    ]
    counts[f"{'failing' if failing else 'correct'} called {analysis.verdict}"] += 1
    counts.update(f"checks {check.status}" for check in analysis.checks)
    counts.update(f"violated {each.kind}" for each in analysis.checks if each.status == "violated")
    return found


def main() -> int:
    parser = argument_parser(__doc__, effort=150)
    parser.add_argument("--programs", choices=GENERATORS, help="only those of one generator")
    campaign = Campaign(options := parser.parse_args())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "driver.c").write_text(DRIVER)
        subprocess.run(["gcc", "-c", "driver.c"], cwd=folder, check=True)
        for seed in campaign.seeds:
            kind = options.programs or list(GENERATORS)[seed % 5 % 2]
            text = GENERATORS[kind](seed).program()
            source, failing = finished(text, *observe(text, folder), seed, kind == "scopes")
            settings = SETTINGS[seed % len(SETTINGS)]
            request = Request(("p.c",), source, checks=KINDS, effort=options.effort, **settings)
            campaign.record(seed, source, faults(request, failing, campaign.counts))
    return campaign.finish()


if __name__ == "__main__":
    sys.exit(main())
