"""Bounds against exhaustive runs of compiled programs."""

import pytest

from absint.cost import worst_case
from absint.cost.bounds import execution
from absint.cost.bounds.execution import AbstractProgram
from absint.cost.program.instrument import Rules
from absint.cost.program.model import Resource
from absint.cost.program.probes import probed_program
from absint.frontend.c.load import load
from absint.frontend.c.options import COptions
from absint.optimizer.deadline import Deadline
from support.cost_programs import measured_program, value

CHARGES_ONLY = (Resource("charges", explicit=1),)


def check_abstract_execution(seed, folder):
    """Each effort alone must be sound, since a later one could hide the fault of an earlier one."""
    path, truths = measured_program(seed, folder)
    assert truths
    program = load([path], COptions(), "f", Deadline())
    probed = probed_program(program, Rules(CHARGES_ONLY, {}, ()), (), Deadline())
    abstract = AbstractProgram(probed, 1, (), True, Deadline())
    for allowance in (0, 300):
        found = abstract.bounds(allowance, Deadline())
        (tally,) = found.account
        for truth in truths:
            assert tally.level[0] <= truth.total <= tally.level[1]
            assert tally.peak[0] <= truth.peak <= tally.peak[1]
            for loop in program.loops:
                count = truth.iterations[loop.location.line]
                assert count <= found.observations.iterations.get(loop, 0)


def check_analysis(seed, folder):
    path, truths = measured_program(seed, folder)
    (folder / "model.toml").write_text("[charges]\n")
    best, peak = seed % 4 in (1, 3), seed % 4 in (2, 3)
    found = worst_case(path, entry="f", cost_model=folder / "model.toml", best=best, peak=peak)
    costs = [truth.peak if peak else truth.total for truth in truths]
    optimum = min(costs) if best else max(costs)
    assert (found.upper if best else found.lower) in costs
    assert found.lower is None or found.lower <= optimum
    assert found.upper is None or optimum <= found.upper
    if formula := found.costs[0].formula:
        assert all(cost <= value(formula, t.inputs) for cost, t in zip(costs, truths, strict=True))
    for loop in found.loops:
        if loop.formula:
            assert all(t.iterations[loop.line] <= value(loop.formula, t.inputs) for t in truths)
        most = max(truth.iterations[loop.line] for truth in truths)
        assert loop.reached <= most
        assert loop.bound is None or most <= loop.bound
    return found


@pytest.mark.parametrize("seed", range(20))
def test_abstract_execution_covers_every_run(seed, tmp_path):
    check_abstract_execution(seed, tmp_path)


@pytest.mark.parametrize("seed", range(30, 40))
def test_recursion_that_is_not_followed_is_covered_too(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(execution, "_DEEPEST_CALL", 2)
    check_abstract_execution(seed, tmp_path)


@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_lies_between_the_bounds(seed, tmp_path):
    check_analysis(seed, tmp_path)
