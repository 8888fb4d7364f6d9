"""Proofs and violations agree with an enumeration of all interleavings."""

import os

import pytest

import absint
from absint.frontend.c.lower.interrupts import preemption
from support.interleavings import Generated

SEEDS = range(int(os.environ.get("ABSINT_INTERLEAVINGS", "6")))


@pytest.mark.parametrize("seed", SEEDS)
def test_each_assertion(seed, record_property, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(preemption, "MOST_INLINED", 0)
    program = Generated(seed)
    options = {"target": program.machine, "interrupts": program.handlers}
    analysis = absint.analyze(
        source=program.source,
        keep_going=True,
        effort=600,
        **({} if program.machine == "signals" else options),
    )
    failing = program.failing_lines()
    assert not analysis.internal_errors
    for check in analysis.checks:
        fails = check.kind == "assert" and check.line in failing
        if check.kind == "assert":
            record_property("assertion", (fails, check.status.value))
        assert check.status != ("proved" if fails else "violated"), (check.line, program.source)
    assert failing <= {check.line for check in analysis.checks}
