"""No claim about floating values that a native run refutes is proved. FLOAT_SEEDS=A:B runs more."""

import os

import pytest

from absint.frontend.c.options import COptions
from absint.frontend.target import DATA_MODELS
from support.claims import analyse, proofs_alone
from support.float_programs import MACHINES, broken_invariants, refuted_program, wrong_proofs
from support.gcc import require_gcc


@pytest.mark.parametrize("seed", range(*map(int, os.environ.get("FLOAT_SEEDS", "0:2").split(":"))))
def test_refuted_claims_are_not_proved(seed, tmp_path):
    machine = list(MACHINES)[-seed % len(MACHINES)]
    flags, model = MACHINES[machine]
    require_gcc(flags[-1])
    source = refuted_program(seed, machine, tmp_path)
    with proofs_alone():
        analysis = analyse(source, options=COptions(DATA_MODELS[model]), checks=("assert",))
    assert "// false" in source
    assert not analysis.internal_errors
    assert not wrong_proofs(source, analysis), source
    assert not broken_invariants(source, analysis.invariants, machine, tmp_path), source
