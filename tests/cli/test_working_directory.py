"""Nothing in the analysed folder is run, by any of absint's processes."""

import subprocess
import sys
from pathlib import Path

import pytest

from support.command import SAFE
from support.planted import plant_libraries, plant_modules

ABSINT = str(Path(sys.executable).with_name("absint"))


def output(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("words", [(), ("--each-function", "-j", "2")])
def test_the_command_and_its_workers(shell, words):
    shell.write({"p.c": SAFE})
    plant_libraries(Path.cwd())
    plant_modules(Path.cwd())
    assert output(ABSINT, "analyze", "p.c", *words).splitlines()[-1].startswith("safe")
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    "first", ["from absint.optimizer import Optimizer", "import absint.results"]
)
def test_a_program_for_which_absint_imports_z3(shell, first):
    plant_libraries(Path.cwd())
    output(sys.executable, "-c", first)
    assert not Path("ran").exists()
    subprocess.run([sys.executable, "-c", "import z3"], capture_output=True)
    assert Path("ran").exists(), "without absint, z3 does load it"
