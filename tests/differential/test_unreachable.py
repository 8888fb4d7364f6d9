"""No run of the interpreter executes a statement that is called unreachable."""

import random

import pytest
import z3

from absint.analysis.concrete import Runs
from absint.analysis.reachability import search
from absint.analysis.request import Request
from absint.analysis.variants import Variants
from absint.frontend.run import Machine
from absint.optimizer.deadline import Deadline
from absint.proof.table import CheckTable
from absint.work import Meter
from support.flattening import lowered
from support.random_c import random_program

SEEDS = 8


class SmallInputs(random.Random):
    def choose(self, site, calls, occurrence, type, offset):
        return type.wrap(self.randint(-3, 9)), 1


def unreachable_steps(program):
    request, meter = Request(("p.c",)), Meter(z3.Context(), Deadline())
    found = search.Reachability(program, Variants(request, program, meter), meter)
    runs = Runs(program, (), CheckTable((), ()), meter)
    list(found.search(program.checks, runs))
    live = {step for each in found.segments if each not in found.unreachable for step in each.steps}
    return {step for each in found.unreachable for step in each.steps} - live


@pytest.mark.parametrize("memory", [False, True], ids=["integers", "memory"])
def test_proofs_alone_call_no_executed_statement_unreachable(memory, monkeypatch):
    monkeypatch.setattr(search, "LARGEST_FOR_RUNS", 0)  # runs would hide a wrong proof
    claims = 0
    for seed in range(SEEDS):
        program = lowered(random_program(seed, memory))
        dead, machine = unreachable_steps(program), Machine(program)
        claims += len(dead)
        for run in range(20):
            outcome = machine.run(SmallInputs(run), fuel=5_000, record=True)
            assert dead.isdisjoint(place for _, place in outcome.step_counts), seed
    assert claims > SEEDS
