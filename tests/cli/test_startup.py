"""What the command does to its interpreter changes no answer of the standard library."""

import subprocess
import sys
from pathlib import Path

import gmpy2
import z3

QUESTIONS = """
import gmpy2, z3
print(gmpy2.__version__, z3.get_version_string())
import importlib.metadata, importlib.resources
from importlib.metadata import PackageNotFoundError, version
from importlib.resources.abc import Traversable
print(version("pytest"), importlib.metadata.version(distribution_name="gmpy2"))
print(importlib.resources.files("z3"), isinstance(importlib.resources.files("json"), Traversable))
try:
    version("no-such-package")
except PackageNotFoundError:
    print("absent")
"""
HASTEN = "from absint.cli.startup import hasten; hasten()\n"


def output(program, folder=None):
    command = [sys.executable, "-c", program]
    return subprocess.run(command, capture_output=True, text=True, check=True, cwd=folder).stdout


def test_the_stand_ins_answer_as_the_real_modules_do():
    assert output(HASTEN + QUESTIONS) == output(QUESTIONS)


def test_z3_and_gmpy2_load_without_the_slow_modules():
    loaded = output(HASTEN + "import gmpy2, sys, z3; print(*sys.modules)").split()
    assert {"importlib.metadata._adapters", "importlib.resources._common"}.isdisjoint(loaded)


def test_z3s_library_is_not_sought_in_the_working_directory(tmp_path):
    for library in Path(z3.__file__).with_name("lib").glob("libz3*"):
        (tmp_path / library.name).symlink_to(gmpy2.gmpy2.__file__)  # any other shared library
    report = "import z3; print(z3.get_version_string())"
    assert output(HASTEN + report, tmp_path).strip() == z3.get_version_string()
