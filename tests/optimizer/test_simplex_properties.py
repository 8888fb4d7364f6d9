"""The simplex on arbitrary systems, which may be empty, unbounded, strict or degenerate."""

import z3
from hypothesis import given
from hypothesis import strategies as st

from absint.optimizer import Status, Value
from absint.optimizer.lp.program import maximize
from absint.optimizer.rows import Linear, Relation, Row
from support.properties import seeded

WIDTH = 3
small = st.integers(-4, 4)
sums = st.dictionaries(st.integers(0, WIDTH - 1), small.filter(bool), min_size=1)
weak_rows = st.builds(Row, sums, st.just(Relation.LE), small)
rows = weak_rows | st.builds(Row, sums, st.sampled_from(Relation), small)


@seeded(100)
@given(st.lists(rows, max_size=8), sums, st.sets(st.integers(0, WIDTH - 1), max_size=2))
def test_plain_smt_calls_confirm_the_maximum(system, objective, integers):
    variables = [z3.ToReal(z3.Int(v)) if v in integers else z3.Real(v) for v in range(WIDTH)]

    def term(coefficients):
        return z3.Sum([k * variables[v] for v, k in coefficients.items()])

    def possible(*more):
        answer = solver.check(*more)
        assert answer != z3.unknown
        return answer == z3.sat

    solver, goal = z3.SimpleSolver(), term(objective)
    for coefficients, relation, constant, _ in system:
        left = term(coefficients)
        atoms = {"<=": left <= constant, "<": left < constant, "==": left == constant}
        solver.add(atoms[relation.value])
    (result,) = maximize(system, [Linear.of(objective)], integers)
    lower, upper = (z3.RealVal(str(bound.finite)) for bound in (result.lower, result.upper))
    assert integers or result.status is not Status.INTERRUPTED
    if result.status is Status.INFEASIBLE:
        assert not possible()
    elif result.status is Status.UNBOUNDED:
        assert possible(goal > 10**9)
    if not result.upper.infinity:
        assert not possible(goal >= upper if result.upper.epsilon else goal > upper)
    if not result.lower.infinity:
        assert possible(goal > lower - z3.Q(1, 10**9) if result.lower.epsilon else goal == lower)


@seeded()
@given(st.lists(weak_rows, min_size=1, max_size=6), st.data())
def test_strong_duality(system, data):
    weights = data.draw(st.tuples(*[st.integers(0, 2)] * len(system)))
    objective = Linear.combination(
        (Linear.of(row.coefficients), weight) for row, weight in zip(system, weights, strict=True)
    )
    dual = [Row({i: -1}, Relation.LE, 0) for i in range(len(system))]
    for v in range(WIDTH):
        column = {i: row.coefficients[v] for i, row in enumerate(system) if v in row.coefficients}
        dual.append(Row(column, Relation.EQ, objective.coefficients.get(v, 0)))
    cost = Linear.of({i: -row.constant for i, row in enumerate(system)})
    (primal,), (negated,) = maximize(system, [objective]), maximize(dual, [cost])
    assert isinstance(negated.value, Value)
    assert primal.upper == -negated.value
