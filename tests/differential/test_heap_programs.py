"""Generated programs over lists and trees, analysed without runs and then run under sanitizers."""

import os
import re
import subprocess

import pytest

from support.claims import analyse, proofs_alone
from support.heap_programs import buffer_program, heap_program
from support.native import DRIVER

SEEDS = int(os.environ.get("HEAP_SEEDS", "4"))
COMPILE = ["gcc", "-w", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
RUNS = {"SEEDS": "25", "ASAN_OPTIONS": "symbolize=0:detect_leaks=0:log_to_syslog=0"}


def failing_lines(folder, source):
    """The lines of the program at which some native run first has a fault."""
    (folder / "program.c").write_text(source)
    (folder / "driver.c").write_text(DRIVER.replace("if (!fork())", "if (!fork() && !alarm(1))"))

    def output(*command, env=None):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, env=env)
        assert not done.returncode, done.stderr
        return done.stdout + done.stderr

    output(*COMPILE, "program.c", "driver.c")
    log = output("./a.out", env=RUNS)
    lines = set(re.findall(r"program\.c:(\d+):\d+: runtime error", log))
    reports = log.split("ERROR: AddressSanitizer")[1:]
    frames = {found[1] for each in reports if (found := re.search(r"a\.out\+(0x\w+)", each))}
    if frames:
        lines.update(re.findall(r"program\.c:(\d+)", output("addr2line", *frames)))
    return set(map(int, lines))


def open_lines(source, **options):
    with proofs_alone():
        analysis = analyse(source, **{"effort": 20, "checks": ("all",)} | options)
    assert not analysis.internal_errors
    return {check.line for check in analysis.checks if check.status != "proved"}


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_right_programs_are_proved(seed):
    assert open_lines(heap_program(seed)) == set()


def test_no_check_that_a_run_fails_is_proved(tmp_path):
    found = 0
    for seed in range(SEEDS):
        source = heap_program(seed, faulty=True)
        if failing := failing_lines(tmp_path, source):
            found += 1
            assert failing <= open_lines(source), f"seed {seed}:\n{source}"
    assert found


def test_no_access_to_an_old_block_that_a_run_fails_is_proved(tmp_path):
    found = 0
    for seed in range(SEEDS):
        source = buffer_program(seed)
        if failing := failing_lines(tmp_path, source):
            found += 1
            assert failing <= open_lines(source, effort=300, checks=("bounds", "free")), source
    assert found
