"""SIGTERM and Ctrl-C, sent to a command that the test has started."""

import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

MAIN = "from absint.cli.main import main; main()"
HARD = """\
void reach_error(void);
int f(unsigned x, unsigned y, int d) {
    if (x > 1 && y > 1 && (unsigned long)x * y == 9223372036854775783ul) reach_error();
    return d > 0 ? 6 / d : 0;
}
"""


def start(folder, *words, program=MAIN):
    command = [sys.executable, "-c", program, "analyze", "--no-config", "--format=json", *words]
    return psutil.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def until(condition, process):
    while not (found := condition()):
        assert process.poll() is None
        time.sleep(0.02)
    return found


@pytest.mark.parametrize("words", [("--entry", "f"), ("--each-function",)])
def test_sigterm_gives_what_is_proved_so_far(tmp_path, words):
    (tmp_path / "p.c").write_text(HARD)
    process = start(tmp_path, "p.c", "--timeout=900", "--effort=999999999", *words)
    until(lambda: any(p.cpu_times().user > 2.5 for p in (process, *process.children())), process)
    process.terminate()
    process.terminate()  # as `timeout` does
    output, errors = process.communicate(timeout=120)
    report = json.loads(output)
    assert (process.returncode, report["interrupted"]) == (3, True)
    assert b"Traceback" not in errors
    statuses = {check["kind"]: check["status"] for check in report["checks"]}
    assert (statuses["division"], statuses["assert"]) == ("proved", "unknown")


@pytest.mark.parametrize("words", [(), ("--each-file",)])
def test_sigterm_leaves_no_compiler_running(tmp_path, words):
    os.mkfifo(tmp_path / "never.h")
    (tmp_path / "p.c").write_text('#include "never.h"\nint main(void) {}')
    process = start(tmp_path, "p.c", *words)
    with open(tmp_path / "never.h", "w"):  # returns once the compiler has opened it
        started = process.children(recursive=True)
        process.terminate()
        output, _ = process.communicate(timeout=120)
        _, left = psutil.wait_procs(started, timeout=0.5)
        assert started
        assert all(each.status() == psutil.STATUS_ZOMBIE for each in left)
    assert (process.returncode, json.loads(output)["interrupted"]) == (3, True)


@pytest.mark.parametrize("module", ["argparse", "z3"])
def test_ctrl_c_during_start_up_is_quiet(tmp_path, module):
    program = f"""
import os, signal, sys, time
def watch(event, details):
    if event == "import" and details[0] == {module!r}:
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(100)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(watch)
{MAIN}"""
    process = start(tmp_path, "p.c", program=program)
    assert process.communicate(timeout=120) == (b"", b"")
    assert process.returncode == 128 + signal.SIGINT
