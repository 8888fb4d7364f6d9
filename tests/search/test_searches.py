import random

import pytest
import z3

from absint.frontend.encode import choices
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.optimizer.deadline import Deadline, OutOfTime
from absint.search import Candidate, Proof, accelerated_search, bounded_search, k_induction
from absint.smt import Solver
from absint.work import Meter
from support.flat_programs import INT, block, check, choose, encoded, op, procedure
from support.searching import findings, loop

x, y, n = (e.Var(name, INT) for name in "xyn")
a = e.Array("a", INT, 1000)
SWAP = "(and (= X y) (= Y x))"


def counting(before, test, body, after):
    blocks = [
        block(s.Assign(x, e.Const(0)), *before, s.Jump(1)),
        block(s.Branch(test, 2, 3)),
        block(*body, s.Assign(x, op(x, "+", 1)), s.Jump(1)),
        block(*after, s.Halt()),
    ]
    return encoded(procedure(blocks))


def lines(proof):
    return [site.location.line for site in proof.sites]


def test_the_shallowest_failure_comes_with_its_inputs():
    body = [choose(y), s.Assume(op(y, "==", op(x, "*", 7)))]
    (found,) = findings(bounded_search, counting([], op(x, "<", 3), body, [check(op(x, "<", 3))]))
    assert len(found.path) == 5
    assert [(c.occurrence, c.value) for c in choices(found.readings)] == [(0, 0), (1, 7), (2, 14)]


def test_running_out_of_paths_proves_only_sites_without_a_candidate():
    before = [choose(n), s.Assume(op(n, "<", 6))]
    after = [check(op(x, "<", 6), line=1), check(op(n, ">=", 0), line=2)]
    *candidates, proof = findings(
        bounded_search, counting(before, op(x, "<", n), [], after), stop=False
    )
    values = [candidate.readings[0].value for candidate in candidates]
    assert len(set(values)) == len(values) > 1 and all(-1000 <= value < 0 for value in values)
    assert lines(proof) == [1]


def test_products_are_exact():
    test = op(op(op(n, "*", y), "!=", 391), "||", op(op(n, "<", 2), "||", op(y, "<=", n)))
    system = encoded(procedure([block(choose(n), choose(y), check(test), s.Halt())]))
    (found,) = findings(bounded_search, system)
    assert [reading.value for reading in found.readings] == [17, 23]


@pytest.mark.parametrize("fill", [[], [s.ArrayFill(a, e.Const(0), e.Const(5), e.Const(900))]])
def test_an_input_array_is_reported_where_it_is_read(fill):
    body = [s.Assume(op(e.Select(a, x), "==", op(x, "+", 40)))]
    system = counting([choose(a, stride=4), *fill], op(x, "<", 2), body, [check(e.Const(0))])
    (found,) = findings(bounded_search, system)
    assert {(c.offset, c.value) for c in choices(found.readings)} >= {(0, 40), (4, 41)}


def test_a_summary_needs_its_invariant_for_a_proof():
    main = procedure([block(choose(n), s.Invoke("f", (n,), (y,)), check(op(y, "==", n)), s.Halt())])
    system = encoded(main, procedure([block(s.Return((x,)))], "f", [x], [INT]))
    end = system.cutpoints[-1]
    identity = {end: end.variables[0].term == end.variables[1].term}
    assert isinstance(*findings(bounded_search, system), Candidate)
    assert findings(k_induction, system) == []
    for search in (bounded_search, k_induction):
        assert isinstance(*findings(search, system, identity), Proof)


def test_an_acceleration_finds_a_deep_failure_and_repeats_its_inputs():
    body = [choose(y), s.Assume(op(y, "==", 5))]
    system = counting([choose(n)], op(x, "!=", n), body, [check(op(x, "<", 2**31 - 1))])
    (found,) = findings(accelerated_search, system, steps=20)
    first, *inner = choices(found.readings)
    assert first.value == sum(choice.repeat for choice in inner) == 2**31 - 1
    assert {choice.value for choice in inner} == {5}


def test_accelerations_follow_phases_and_prove_nothing():
    step = "(and (< x 2000000) (= X (+ x 1)) (= Y (ite (< x 1000000) (+ y 1) (- y 2))))"
    problem = loop("(= x y 0)", step, "(= y (- 1000000))", "(> y 1000000)")
    (found,) = findings(accelerated_search, problem.system, steps=24)
    assert found.site is problem.sites[0]
    assert sum(reading.repeat for reading in found.readings) == 2_000_002


def test_an_acceleration_does_not_jump_over_an_equality():
    problem = loop("(= x y 0)", "(and (distinct x 50) (= X (+ x 1)) (= Y y))", "(> x 50)")
    assert findings(accelerated_search, problem.system, steps=20) == []


def test_accelerations_over_the_reals():
    step = "(and (= X (+ x 0.25)) (= Y y))"
    problem = loop("(= x y 0.0)", step, "(= x 100.0)", sort="Real")
    (found,) = findings(accelerated_search, problem.system, steps=20)
    assert problem.derivation(found.site, found.readings, Deadline()) is not None


def test_induction_reports_its_depth():
    (proof,) = findings(k_induction, loop("(= x y 0)", SWAP, "(< x 0)").system)
    assert proof.depth == 2


def test_induction_does_not_lean_on_a_false_site():
    problem = loop("(= x y 0)", "(and (= X (+ x y)) (= Y (+ y 1)))", "(> x 0)", "(> y 0)")
    assert findings(k_induction, problem.system) == []


def test_sites_support_each_other():
    step = "(and (= X (+ x y)) (= Y (+ x y 1)))"
    problem = loop("(= x y 0)", step, "(< x 0)", "(< y 0)", "(> x 9)")
    (proof,) = findings(k_induction, problem.system)
    assert (lines(proof), proof.depth) == ([4, 5], 1)


def test_induction_succeeds_only_under_the_invariant():
    system = loop("(= x y 0)", "(and (= X (+ x y)) (= Y (+ y 1)))", "(< x 0)").system
    head = system.cutpoints[1]
    assert findings(k_induction, system, steps=20) == []
    assert isinstance(*findings(k_induction, system, {head: head.variables[1].term >= 0}), Proof)


def test_induction_uses_an_array_invariant_at_the_index_read():
    system = counting(
        [s.ArrayFill(a, e.Const(0))],
        op(x, "<", 1000),
        [s.Assume(op(x, ">=", 0)), check(e.Not(e.Select(a, x)))],
        [],
    )
    assert findings(k_induction, system, steps=8) == []
    (proof,) = findings(k_induction, system, {system.cutpoints[1]: z3.Int("@a") == 0})
    assert proof.depth == 0


@pytest.mark.parametrize("seed", range(12))
def test_searches_agree_with_enumeration(seed):
    pick = random.Random(seed).randrange
    c = [pick(5) for _ in range(8)]
    step = f"(= X (mod (+ (* {c[0]} x) y {c[1]}) 5)) (or (= Y x) (= Y (ite (< x {c[2]}) y {c[3]})))"
    bad = [(pick(5), pick(5)) for _ in range(3)]
    queries = [f"(and (= x {u}) (= y {v}))" for u, v in bad]
    problem = loop(f"(and (= x {c[4]}) (= y {c[5]}))", step, *queries)
    reached = {(c[4], c[5])}
    for _ in range(25):
        reached |= {
            ((c[0] * u + v + c[1]) % 5, w) for u, v in reached for w in (u, v if u < c[2] else c[3])
        }
    unsafe = {site for site, state in zip(problem.sites, bad, strict=True) if state in reached}
    for proof in findings(k_induction, problem.system, steps=16):
        assert unsafe.isdisjoint(proof.sites)
    # Each call that z3 gives up on costs steps, so the search runs on until it has found them all.
    found = findings(bounded_search, problem.system, steps=30, awaited=unsafe)
    assert {item.site for item in found if isinstance(item, Candidate)} == unsafe


@pytest.mark.parametrize("search", [bounded_search, k_induction])
def test_a_query_too_hard_for_z3_proves_nothing(search):
    cubes = "(= (+ (* x x x) (* y y y) (* X X X)) 33)"
    assert findings(search, loop("true", "false", cubes).system, steps=4) == []


@pytest.mark.parametrize("search", [bounded_search, accelerated_search, k_induction])
def test_the_deadline_stops_a_search(search):
    problem = loop("(= x y 0)", "(and (= X (+ x 1)) (= Y y))", "(< x 0)")
    with pytest.raises(OutOfTime):
        list(search(problem.system, problem.sites, {}, Meter(z3.main_ctx(), Deadline(0))))


def test_a_row_of_short_loops_takes_one_layer():
    blocks = []
    for first in range(0, 60, 3):
        blocks += [
            block(s.Assign(x, e.Const(0)), choose(n), s.Jump(first + 1)),
            block(s.Branch(op(op(x, "<", 3), "&&", op(x, "!=", n)), first + 2, first + 3)),
            block(s.Assign(x, op(x, "+", 1)), s.Jump(first + 1)),
        ]
    blocks += [block(s.Jump(61)), block(check(op(x, "<=", 3)), s.Halt())]
    (proof,) = findings(bounded_search, encoded(procedure(blocks)))
    assert proof.depth <= 4


@pytest.mark.parametrize("search", [bounded_search, k_induction])
def test_an_interrupted_search_claims_nothing_afterwards(search, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    problem = loop("(= x y 0)", "false", "(< x 0)")
    steps = search(problem.system, problem.sites, {}, Meter(z3.main_ctx(), Deadline()))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Solver, "check", interrupt)
        list(steps)
    assert list(steps) == []
