"""The optimizer's interface: assumptions, limits, interruptions and misuse."""

import os
import signal
import threading
from fractions import Fraction

import pytest
import z3

from absint.optimizer import INFINITY, Maximize, Minimize, Optimizer, Status, Value
from absint.optimizer.rows import Relation

i, j, k = z3.Ints("i j k")


def optimizer_of(*formulas, **options):
    optimizer = Optimizer(**options)
    optimizer.add(*formulas)
    return optimizer


def pigeons(holes=14):
    """Unsatisfiable, and far too hard to finish."""
    seats = [[z3.Bool(f"s{p}_{h}") for h in range(holes)] for p in range(holes + 1)]
    apart = [
        z3.Not(z3.And(seats[p][h], seats[q][h]))
        for h in range(holes)
        for p in range(holes + 1)
        for q in range(p)
    ]
    return z3.And(*map(z3.Or, seats), *apart)


@pytest.fixture(scope="module")
def hard():
    return [i <= 100, z3.Or(i <= 7, pigeons())]


def test_bounds_that_nothing_beats_cost_one_call():
    optimizer = optimizer_of(i >= 0, i <= 9, j == 2 * i)
    goals = [Maximize(j + n, beyond=18 + n) for n in range(40)] + [Minimize(i, beyond=0)]
    results = optimizer.optimize(goals)
    assert {r.status for r in results} == {Status.INFEASIBLE}
    assert (results[0].upper, results[-1].lower) == (Value.of(18), Value.of(0))
    assert optimizer.statistics.smt_calls == 1


def test_reaching_the_limit_needs_no_proof():
    optimizer = optimizer_of(i <= 9)
    (result,) = optimizer.optimize([Maximize(i, beyond=Fraction(17, 2), limit=9)])
    assert (result.status, result.value) == (Status.ATTAINED, Value.of(9))
    assert optimizer.statistics.smt_calls == 1


def test_rows_name_the_assumption_that_needs_them():
    optimizer = optimizer_of(j == i + 1, i >= 0, k == 5 * j)
    (result,) = optimizer.optimize([Maximize(j)], [i >= 0, i <= 7])
    (index,) = result.implicant.linear(i).coefficients
    assumed = [row for row in result.implicant.rows if row.assumption is not None]
    assert assumed == [({index: 1}, Relation.LE, 7, 1)]


def test_an_unused_definition_stays_out_of_the_implicant_but_not_the_model():
    small = z3.Bool("small")
    optimizer = optimizer_of(i >= 0, i <= 9, small == (i < 3), k == z3.If(small, 0, 2 * i))
    (result,) = optimizer.optimize([Maximize(i)])
    assert len(result.implicant.rows) == 2
    assert (result.model[k].as_long(), z3.is_false(result.model[small])) == (18, True)


def test_plain_checks_with_models_and_cores():
    optimizer = optimizer_of(i > j)
    assert optimizer.check([j == 4, i < 6]) == z3.sat
    assert optimizer.model()[i] == 5
    assert optimizer.check([k == 0, j >= i]) == z3.unsat
    assert [str(formula) for formula in optimizer.unsat_core()] == ["j >= i"]
    with pytest.raises(ValueError, match="no model"):
        optimizer.model()


def test_answers_stay_right_when_the_solver_is_renewed():
    optimizer = optimizer_of(j == i + 1)
    optimizer.push()
    optimizer.add(i <= 250)
    for n in range(300):
        assert optimizer.optimize([Maximize(j)], [i <= n])[0].value == Value.of(min(n, 250) + 1)
    optimizer.pop()
    assert optimizer.optimize([Maximize(j)])[0].value == INFINITY


def test_it_works_in_the_callers_context():
    ctx = z3.Context()
    own = z3.Int("own", ctx)
    optimizer = optimizer_of(own % 4 == 1, own < 20, ctx=ctx)
    (result,) = optimizer.optimize([Maximize(own)])
    assert (result.model.ctx, result.model[own].as_long()) == (ctx, 17)
    with pytest.raises(ValueError, match="another z3 context"):
        optimizer.add(i > 0)
    with pytest.raises(ValueError, match="another z3 context"):
        optimizer.optimize([Maximize(i)])


def test_misuse_gets_a_clear_error():
    with pytest.raises(ValueError, match="unknown strategy 'fast'"):
        Optimizer(strategy="fast")
    with pytest.raises(TypeError, match="expected a z3 formula"):
        Optimizer().add(i)
    with pytest.raises(ValueError, match="cannot pop"):
        Optimizer().pop()
    with pytest.raises(TypeError, match="integers or fractions"):
        Optimizer().optimize([Maximize(i, beyond=0.5)])


def assert_sound_partial(result):
    assert result.status is Status.INTERRUPTED
    assert result.lower <= Value.of(7) <= result.upper
    assert result.model is None or result.value == Value.of(result.model[i].as_long())


@pytest.mark.parametrize("strategy", ["auto", "inline"])
def test_a_timeout_gives_bounds(hard, strategy):
    optimizer = optimizer_of(hard, strategy=strategy)
    assert_sound_partial(optimizer.optimize([Maximize(i)], timeout=0.5)[0])
    assert not optimizer.cancelled
    assert optimizer.optimize([Maximize(i)], [i <= 3])[0].value == Value.of(3)


def test_effort_and_rounds_are_limits_too(hard):
    assert_sound_partial(optimizer_of(hard, effort=50_000).optimize([Maximize(i)])[0])
    assert_sound_partial(optimizer_of(hard).optimize([Maximize(i)], rounds=1)[0])


@pytest.mark.parametrize("signalled", [False, True])
def test_ctrl_c_and_interrupt_give_bounds(hard, signalled):
    optimizer = optimizer_of(hard, effort=2 * 10**9)
    optimizer.optimize([Maximize(i)], rounds=1)
    stop = (lambda: os.kill(os.getpid(), signal.SIGINT)) if signalled else optimizer.interrupt
    timer = threading.Timer(0.4, stop)
    timer.start()
    (result,) = optimizer.optimize([Maximize(i)], timeout=30)
    timer.join()
    assert_sound_partial(result)
    assert optimizer.cancelled
    assert optimizer.check([i == 0]) == z3.sat
    assert not optimizer.cancelled


def test_a_spent_effort_is_not_taken_for_ctrl_c(hard):
    optimizer = optimizer_of(hard, effort=20_000)
    for _ in range(2):
        assert optimizer.check([i == 8]) == z3.unknown
        assert not optimizer.cancelled
