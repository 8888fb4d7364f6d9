"""What the catalogue lets absint prove and violate."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from absint.frontend.c.load import load
from absint.frontend.c.options import COptions
from absint.frontend.harness import harness
from absint.frontend.ir.sites import CheckKind
from absint.frontend.run import Explorer, replay
from absint.optimizer.deadline import Deadline
from support.claims import analyse, programs_in, proofs_alone
from support.library import HEADERS

PROGRAMS = programs_in(Path(__file__).with_name("catalogue.txt"))


def cases(wanted):
    return [
        pytest.param(f"{HEADERS}#include <unistd.h>\n{source}", id=name)
        for name, source in PROGRAMS.items()
        if "".join(re.findall(r"// (\w+)$", source, re.M)) in wanted
    ]


def marked_line(source):
    return source[: source.index(" // ")].count("\n") + 1


@pytest.mark.parametrize("source", cases([""]))
def test_correct_program_is_proved(source):
    assert analyse(source, effort=3000, checks=("all",)).verdict == "safe"


@pytest.mark.parametrize("source", cases(["open", "fails"]))
def test_no_proof_rests_on_more_than_is_promised(source):
    with proofs_alone():
        analysis = analyse(source, effort=30, checks=("all",))
    assert any(c.status != "proved" for c in analysis.checks if c.line == marked_line(source))


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
@pytest.mark.parametrize("source", cases(["fails"]))
def test_a_harness_shows_the_violation(source, tmp_path):
    files = {"PROGRAM.c": tmp_path / "program.c", "HARNESS.c": tmp_path / "harness.c"}
    files["PROGRAM.c"].write_text(source)
    program = load([files["PROGRAM.c"]], COptions(), "main", Deadline())
    search = Explorer(program, list(CheckKind)).search(5_000_000, first=True)
    ((site, found),) = search.violations.items()
    assert site.location.line == marked_line(source)
    code = harness(program, replay(program, found.choices, record=True))
    files["HARNESS.c"].write_text(code)
    words = re.findall(r"^ +(gcc .*HARNESS\.c)", code, re.M)[0].split()
    subprocess.run([*(files.get(w, w) for w in words), "-w", "-o", tmp_path / "run"], check=True)
    result = subprocess.run([tmp_path / "run"], capture_output=True, text=True, input="")
    assert re.search(r"Assertion|Sanitizer|runtime error|overlapping|nor EOF", result.stderr)
