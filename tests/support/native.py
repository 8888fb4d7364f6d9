"""Holds an analysis against native runs of its program, compiled by gcc with its sanitizer."""

import re
import subprocess
from dataclasses import dataclass

# Each seed runs in a child, since a fault ends it. A run that loops for long just stops.
DRIVER = r"""
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static unsigned long long state;
static long visits;
static char seen[1 << 16];

static unsigned draw(void) {
  state = state * 6364136223846793005ULL + 1442695040888963407ULL;
  return state >> 32;
}
int __VERIFIER_nondet_int(void) {
  static const int edges[] = {-2147483647 - 1, 2147483647, 127, 128, 255, 256, 32767, 65535, -129};
  unsigned kind = draw() % 8;
  return kind == 0 ? edges[draw() % 9] : kind == 1 ? (int)draw() : (int)(draw() % 12) - 3;
}
void __VERIFIER_assume(int holds) { if (!holds) _exit(0); }

void absint_visit(int loop, int holds) {
  if (!seen[loop]) fprintf(stderr, "visited %d\n", loop);
  seen[loop] = 1;
  if (!holds) fprintf(stderr, "broken %d\n", loop);
  if (!holds || ++visits > 300000) _exit(0);
}

__attribute__((constructor)) static void run_each_seed(void) {
  for (int seed = atoi(getenv("SEEDS")); seed; seed--) {
    int status;
    state = seed * 0x9E3779B97F4A7C15ULL;
    if (!fork()) return;
    wait(&status);
    if (WIFSIGNALED(status)) fprintf(stderr, "signal %d\n", WTERMSIG(status));
  }
  _exit(0);
}
"""
COMPILE = ["gcc", "-w", "-O0", "-DNATIVE", "-fsanitize=undefined", "-fno-sanitize-recover=all"]
COMPILE += ["-fno-sanitize=alignment"]
FAULT = re.compile(r"([\w-]+\.c):(\d+):(?:\d+: runtime error:| \w+:) (.*)")
KINDS = {
    "Assertion": {"assert"},
    "shift": {"shift", "overflow"},
    "division by zero": {"division"},
    "cannot be represented": {"overflow"},
    "null pointer": {"null"},
    "out of bounds": {"bounds"},
}


@dataclass(frozen=True)
class Observation:
    visited: set  # the invariants that were evaluated
    broken: set  # those that were false, or whose evaluation was undefined
    failures: set  # each a line, and the sanitizer's or the assertion's message


class Native:
    """Builds and runs programs in one folder. They are named `program.c` in messages."""

    def __init__(self, folder):
        self._folder = folder
        (folder / "driver.c").write_text(DRIVER)
        self._call(["gcc", "-c", "driver.c"])

    def observe(self, source, invariants, seeds):
        (self._folder / "program.c").write_text(instrumented(source, invariants))
        self._call([*COMPILE, "program.c", "driver.o"])
        log = self._call(["./a.out"], env={"SEEDS": str(seeds)})
        visited, broken = (
            {invariants[int(n)] for n in re.findall(rf"^{word} (\d+)$", log, re.MULTILINE)}
            for word in ("visited", "broken")
        )
        faults = FAULT.findall(log)
        broken |= {invariants[int(n) - 1] for file, n, _ in faults if file == "invariant.c"}
        failures = {(int(n), message) for file, n, message in faults if file == "program.c"}
        return Observation(visited, broken, failures)

    def reproduces(self, source, check):
        (self._folder / "program.c").write_text(source)
        (self._folder / "harness.c").write_text(check.harness)
        self._call([*COMPILE, "program.c", "harness.c"])
        faults = FAULT.findall(self._call(["./a.out"], may_fail=True))
        return any(is_failure_of(check, int(line), message) for _, line, message in faults)

    def _call(self, command, may_fail=False, env=None):
        done = subprocess.run(
            command, cwd=self._folder, capture_output=True, text=True, timeout=30, env=env
        )
        if done.returncode and not may_fail:
            raise RuntimeError(f"{command[0]} failed:\n{done.stderr}")
        return done.stderr


def instrumented(source, invariants):
    """The program, with each invariant evaluated at its loop's head. Lines keep their numbers."""
    lines = source.split("\n")
    numbered = sorted(enumerate(invariants), key=lambda pair: -pair[1].column)
    for number, invariant in numbered:
        text, start = lines[invariant.line - 1], invariant.column - 1
        visit = f'\n#line {number + 1} "invariant.c"\nabsint_visit({number}, '
        visit += f'!!({invariant.expression}))\n#line {invariant.line} "program.c"\n'
        if head := re.match(r"while\s*\(|for\s*\([^;]*;\s*", text[start:]):
            visit += ", 1" if text[start + head.end()] == ";" else ","
        else:
            head = re.match(r"do\b|\w+\s*:", text[start:])
            visit = f" if ({visit}, 0); else "
        at = start + head.end()
        lines[invariant.line - 1] = text[:at] + visit + text[at:]
    return 'void absint_visit(int, int);\n#line 1 "program.c"\n' + "\n".join(lines)


def is_failure_of(check, line, message):
    kinds = next((kinds for words, kinds in KINDS.items() if words in message), ())
    return check.line == line and check.kind in kinds


def disagreements(analysis, observation):
    """What the runs show to be wrong with the analysis, in words."""
    found = [f"internal error: {error}" for error in analysis.internal_errors]
    found += sorted(f"line {i.line}: a run breaks {i.expression}" for i in observation.broken)
    for line, message in sorted(observation.failures):
        checks = [check for check in analysis.checks if is_failure_of(check, line, message)]
        if all(check.status == "proved" for check in checks):
            found.append(f"line {line}: proved or not checked, but a run ends with: {message}")
    return found


def quick_violations(analysis):
    """Those that a native run reaches in a moment. A counter may take 2^31 rounds to overflow."""
    return [
        check
        for check in analysis.checks
        if check.status == "violated"
        and sum(getattr(step, "steps", 1) for step in check.trace.steps) < 10**6
    ]
