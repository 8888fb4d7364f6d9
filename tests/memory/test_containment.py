"""The flat program has the execution that the concrete interpreter finds."""

import pytest

from absint.frontend.memory import flatten
from absint.frontend.run import Ending, replay
from absint.optimizer.deadline import Deadline
from support.flat_paths import Paths
from support.flattening import lowered
from support.memory_programs import memory_program


def observed(program):
    outcome = replay(program, (), Deadline())
    assert outcome.ending is Ending.FINISHED, (outcome.reason, outcome.location)
    seen = {v.name: value for v, value in outcome.globals.items() if v.name.startswith("seen")}
    assert any(seen.values())
    return seen


class Ends(Paths):
    """Keeps what the finished paths have observed."""

    def __init__(self, program, pinned):
        super().__init__(program, pinned, forks=50)
        self.ends = []

    def step(self, path):
        before, goes_on = self.finished, super().step(path)
        if self.finished > before:
            found = {v.name: x for v, x in path.values.items() if v.name in self.pinned}
            self.ends += [found] if found == self.pinned else []
        return goes_on


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("budget", [0, 30_000])
def test_flat_program_contains_the_run(seed, budget):
    program = lowered(memory_program(seed, exact=False))
    flat = flatten(program, Deadline(), budget=budget)
    assert Ends(flat, observed(program)).explore(until=lambda paths: paths.ends).ends


@pytest.mark.parametrize("seed", [*range(15), 123, 129])
def test_flat_program_has_no_other_run_where_layouts_agree(seed):
    program = lowered(memory_program(seed, exact=True))
    expected, results = observed(program), []

    class Results(Paths):
        def set(self, path, target, value):
            if target.name in expected and (not isinstance(value, int) or value):
                results.append(
                    (target.name, not self.feasible(path, value != expected[target.name]))
                )
            return super().set(path, target, value)

    paths = Results(flatten(program, Deadline())).explore()
    assert not paths.failed
    assert {name for name, _ in results} >= {name for name in expected if expected[name]}
    assert [name for name, right in results if not right] == []
