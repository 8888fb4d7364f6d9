"""A harness, run as its comment says, shows the violation."""

import shutil
import subprocess

import pytest

from support.claims import PRELUDE, analyse

pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")


def native_run(folder, source, kind, flags=(), runner=()):
    (check,) = (c for c in analyse(source, checks=(kind,)).checks if c.status == "violated")
    (folder / "p.c").write_text(source)
    (folder / "h.c").write_text(check.harness)
    subprocess.run(["gcc", "-w", "-fno-builtin", *flags, "p.c", "h.c"], cwd=folder, check=True)
    return subprocess.run([*runner, "./a.out"], cwd=folder, capture_output=True, text=True)


@pytest.mark.skipif(not shutil.which("valgrind"), reason="needs valgrind")
def test_valgrind_reports_an_uninitialised_value(tmp_path):
    source = (
        PRELUDE + "int main(void) { int x; if (__VERIFIER_nondet_int() != 77) x = 0; return x; }"
    )
    run = native_run(tmp_path, source, "uninitialised", runner=("valgrind", "-q"))
    assert "uninitialised" in run.stderr


def test_glibc_stops_a_string_that_leaves_its_member(tmp_path):
    source = f"""#include <string.h>
        {PRELUDE}
        struct {{ char name[4]; int rest[4]; }} s;
        int main(void) {{ strcpy(s.name, __VERIFIER_nondet_int() == 77 ? "longer" : "a"); }}"""
    run = native_run(tmp_path, source, "member", flags=("-O2", "-D_FORTIFY_SOURCE=2"))
    assert "buffer overflow detected" in run.stderr
