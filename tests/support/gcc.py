"""Skips a test only where gcc lacks a target, so that a faulty program still fails it."""

import shutil
import subprocess
from functools import cache

import pytest


def require_gcc(flag):
    if not _builds(flag):
        pytest.skip(f"gcc cannot build with {flag}")


@cache
def _builds(flag):
    command = ["gcc", flag, "-xc", "-", "-o", "/dev/null"]
    source = b"#include <assert.h>\nint main(void) {}"
    return shutil.which("gcc") and not subprocess.run(command, input=source).returncode
