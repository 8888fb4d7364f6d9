"""Seeded problems: plain SMT calls confirm each optimum, and all strategies agree."""

import pytest
import z3

from absint.optimizer import STRATEGIES, Maximize, Optimizer, Status
from absint.optimizer.lp.program import maximize
from absint.optimizer.rows import Linear
from support.omt import Generator, confirm, rows_hold, solve

KINDS = ("closed", "real", "int", "mixed", "program", "theories")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(20))
def test_strategies_agree_with_each_other_and_with_smt(kind, seed):
    formulas, assumptions, goals = Generator(seed, kind).problem()
    outcomes = [
        [(r.status, r.value) for r in solve(formulas, goals, strategy, assumptions)]
        for strategy in (STRATEGIES if seed < 6 else ("auto", STRATEGIES[seed % len(STRATEGIES)]))
    ]
    assert all(outcome == outcomes[0] for outcome in outcomes)


@pytest.mark.parametrize("kind", KINDS[:-1])
@pytest.mark.parametrize("seed", range(20, 35))
def test_the_rows_of_an_implicant_have_the_same_optimum(kind, seed):
    generator = Generator(seed, kind)
    formulas, assumptions, goals = generator.problem()
    for goal, result in zip(goals, solve(formulas, goals, "auto", assumptions), strict=True):
        if result.status is Status.INFEASIBLE:
            continue
        implicant, sign = result.implicant, 1 if isinstance(goal, Maximize) else -1
        form = Linear.of(*implicant.linear(goal.term)).times(sign)
        used = {v for row in (*implicant.rows, form) for v in row.coefficients}
        (again,) = maximize(implicant.rows, [form], set(filter(implicant.is_integer, used)))
        assert again.lower <= (result.value if sign > 0 else -result.value) == again.upper
        assert rows_hold(implicant, generator.variables, result.model)
        assert all(z3.is_true(result.model.eval(x, True)) for x in implicant.literals)


@pytest.mark.parametrize("kind", KINDS)
def test_one_optimizer_through_pushes_and_pops(kind):
    optimizer, earlier = Optimizer(), []
    for seed in range(40, 52):
        formulas, assumptions, goals = Generator(seed, kind).problem()
        optimizer.push()
        optimizer.add(formulas[:-1])
        optimizer.check(assumptions)
        optimizer.push()
        optimizer.add(formulas[-1:])
        earlier.append((formulas + assumptions, goals, optimizer.optimize(goals, assumptions)))
        optimizer.pop(2)
    for formulas, goals, results in earlier:
        for goal, result in zip(goals, results, strict=True):
            confirm(formulas, goal, result)
