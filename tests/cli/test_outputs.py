"""No output destroys an input, another output, or an earlier result."""

import json
import os
import resource
import stat
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from support.command import SAFE, UNSAFE

ABSINT = str(Path(sys.executable).with_name("absint"))
COMMAND = {"directory": ".", "file": "p.c", "command": "cc @flags -c p.c"}
TASK = "format_version: '2.0'\ninput_files: p.c\nproperties:\n- property_file: reach.prp\n"
INPUTS = {
    "p.c": f'#include "empty.h"\n{UNSAFE}',
    "empty.h": "/* nothing */\n",
    "forced.h": "#include <vendor.h>\n",
    "system/vendor.h": "#define VENDOR 1\n",
    "broken.c": '#include "of_broken.h"\nint (;',
    "of_broken.h": "\n",
    "flags": "-isystem system -include forced.h",
    "compile_commands.json": json.dumps([COMMAND]),
    "absint.toml": "timeout = 300\n",
    "model.toml": "[cost]\nstatement = 1\n",
    "task.yml": TASK,
    "reach.prp": "CHECK( init(main()), LTL(G ! call(reach_error())) )\n",
    "p.smt2": "(set-logic HORN)",
}


@pytest.mark.parametrize(
    "line",
    [
        "analyze p.c -o empty.h",
        "analyze p.c --harness empty.h",
        "analyze p.c --certificate symbolic",
        "analyze p.c -o hard",
        "analyze p.c -o absint.toml",
        "analyze p.c --format acsl -o ./",
        "analyze -p . -o compile_commands.json",
        "analyze -p . -o flags",
        "analyze -p . -o forced.h",
        "analyze -p . -o system/vendor.h",
        "analyze -p . --each-function --harness system/vendor.h",
        "analyze p.c broken.c --each-file -o of_broken.h",
        "analyze task.yml -o task.yml",
        "analyze task.yml --format witness -o reach.prp",
        "analyze p.smt2 --certificate p.smt2",
        "cost p.c -o empty.h",
        "cost p.c --harness absint.toml",
        "cost p.c --cost-model model.toml -o model.toml",
    ],
)
def test_no_file_that_was_read_is_written(shell, line):
    shell.write(INPUTS)
    os.symlink("empty.h", "symbolic")
    os.link("empty.h", "hard")
    shell.run(*line.split()).refused("it is an input")
    assert {name: Path(name).read_text() for name in INPUTS} == INPUTS


def test_a_header_is_refused_before_the_analysis(shell, monkeypatch):
    monkeypatch.delattr("absint.analysis.run.Session")
    shell.write(INPUTS)
    shell.analyze("p.c", "-o", "empty.h").refused("it is an input")


@pytest.mark.parametrize(
    "line",
    [
        "analyze p.c -o out --certificate ./out",
        "analyze p.c -o out --harness dangling",
        "analyze p.c -o out --dump-queries out",
        "analyze p.c -o query-000001.smt2 --dump-queries .",
        "analyze p.c --format acsl -o copy/ --harness copy/p.c",
        "cost p.c -o out --harness out",
    ],
)
def test_two_outputs_do_not_share_a_file(shell, line):
    shell.write({"p.c": UNSAFE, "copy/other": ""})
    os.symlink("out", "dangling")
    shell.run(*line.split()).refused("another output")


def test_earlier_queries_outlive_bad_input_and_are_no_input(shell):
    shell.write({"p.c": SAFE})
    shell.analyze("p.c", "--dump-queries", "q")
    shell.analyze("absent.c", "--dump-queries", "q").refused("absent.c")
    shell.analyze("q/query-000001.smt2", "--dump-queries", "q").refused("it is an input")
    assert Path("q/query-000001.smt2").exists()


def test_a_replaced_file_keeps_its_mode_and_its_symbolic_links(shell):
    shell.write({"p.c": SAFE, "reports/old": "old"})
    os.chmod("reports/old", 0o640)
    os.symlink("reports/old", "latest")
    assert shell.analyze("p.c", "-o", "latest").status == 0
    assert Path("latest").is_symlink() and os.listdir("reports") == ["old"]
    assert "safe" in Path("reports/old").read_text()
    assert stat.S_IMODE(os.stat("reports/old").st_mode) == 0o640


def test_a_pipe_stays_a_pipe(shell):
    shell.write({"p.c": SAFE})
    os.mkfifo("pipe")
    received = []
    reader = threading.Thread(target=lambda: received.append(Path("pipe").read_text()), daemon=True)
    reader.start()
    assert shell.analyze("p.c", "-o", "pipe", "--harness", os.devnull).status == 0
    reader.join()
    assert Path("pipe").is_fifo() and "safe" in received[0]


def test_standard_output_by_name_is_appended_to_and_may_be_shared(shell):
    shell.write({"p.c": UNSAFE, "log": "before\n"})
    with open("log", "a") as log:
        done = subprocess.run([ABSINT, "analyze", "p.c", "--harness", "/dev/stdout"], stdout=log)
    report, _, harness = Path("log").read_text().partition("\nunsafe: ")
    assert done.returncode == 1
    assert report.startswith("before\n") and "__VERIFIER_nondet_int(void)" in harness


def test_a_failed_write_keeps_the_earlier_report(shell):
    shell.write({"p.c": UNSAFE, "out/report": "earlier"})
    done = subprocess.run(
        [ABSINT, "analyze", "p.c", "--format", "json", "-o", "out/report"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert done.stderr == "absint: cannot write out/report: File too large\n"
    assert (os.listdir("out"), Path("out/report").read_text()) == (["report"], "earlier")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no device that is always full")
@pytest.mark.parametrize(
    "line", ["analyze p.c", "cost p.c", "solve p.smt2", "--version", "--help", "--unknown"]
)
def test_a_full_disk_gives_status_2_even_if_it_cannot_be_reported(shell, line):
    shell.write({"p.c": UNSAFE, "p.smt2": "(check-sat)"})
    with open("/dev/full", "w") as full:
        assert subprocess.run([ABSINT, *line.split()], stdout=full, stderr=full).returncode == 2
