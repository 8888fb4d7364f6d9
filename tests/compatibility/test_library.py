"""A program written against the library of release 0.1.0."""

import pickle
from fractions import Fraction

import pytest
import z3

import absint
from absint import optimizer as omt
from support.command import SAFE, UNDECIDED, UNSAFE

CHECKS = ["assert", "overflow", "division", "shift", "bounds", "null"]
STRATEGIES = "auto guided guided-full symba symba-lp linear binary adaptive inline"
SEARCH = """\
int table[8];
int find(int n) {
    int i = 0;
    while (i < n && i < LIMIT) i++;
    return i;
}
"""


def doubles(variables):
    yield from variables
    yield from (a - 2 * b for a in variables for b in variables if not a.eq(b))


def test_a_safe_program(tmp_path):
    (tmp_path / "p.c").write_text(SAFE)
    found = absint.analyze(
        tmp_path / "p.c",
        entry="main",
        checks=CHECKS,
        domain="octagon",
        templates=["i + j"],
        fixpoint="policy",
        data_model="ILP32",
        include_dirs=[tmp_path],
        defines=["X=1"],
        certificate=True,
        timeout=300,
    )
    assert isinstance(found, absint.Analysis)
    assert (found.verdict, found.reason, found.entry) == (absint.Verdict.SAFE, None, "main")
    assert (found.files, found.undefined_functions) == ((str(tmp_path / "p.c"),), ())
    assert (found.interrupted, found.internal_errors, found.model) == (False, (), None)
    assert all(isinstance(each, str) for each in found.assumptions)
    assert "(check-sat)" in found.certificate
    assert found.statistics.counts["smt_calls"] > 0
    assert "parsing" in found.statistics.seconds
    assert pickle.loads(pickle.dumps(found)) == found

    (loop,) = found.invariants
    assert isinstance(loop, absint.Invariant)
    assert (loop.function, loop.file, loop.line, loop.column) == ("main", found.files[0], 4, 5)
    assert (loop.variables, loop.elements) == (("i", "j"), None)
    assert loop.bounds == {"i": (0, 10), "j": (0, 10)}
    assert "i + j == 10" in loop.expression
    (case,) = loop.cases
    assert absint.Constraint((("i", 1), ("j", 1)), 10, 10, None) in case
    i, j = z3.Ints("a b")
    formulas = [each.formula({"i": i, "j": j}) for each in case]
    assert z3.Solver().check(loop.formula({"i": i, "j": j}) != z3.And(formulas)) == z3.unsat
    assert loop.formula(context=(context := z3.Context())).ctx is context


def test_a_violation_and_an_open_check():
    found = absint.analyze("named.c", source=UNSAFE)
    (check,) = (each for each in found.checks if each.status is absint.Status.VIOLATED)
    assert isinstance(check, absint.Check)
    assert (found.verdict, check.kind, check.function) == ("unsafe", "division", "main")
    assert (check.file, check.line, check.column) == ("named.c", 6, 16)
    assert (check.message, check.ranges) == ("division by zero in 100 / e", {})
    assert check.reason
    assert "__VERIFIER_nondet_int" in check.harness
    (read,), steps = check.trace.inputs, check.trace.steps
    assert (read.name, read.kind, read.value) == ("__VERIFIER_nondet_int", "nondet", "7")
    assert (read.location.file, read.location.line, read.repeat) == ("named.c", 3, 1)
    assert (steps[0].function, steps[0].location.line) == ("main", 3)
    assert (steps[0].assigned, check.trace.omitted_inputs) == ((("d", "7"),), 0)
    assert absint.analyze(source=UNDECIDED, timeout=0.2).verdict is absint.Verdict.UNKNOWN


def test_horn_clauses():
    clauses = """(set-logic HORN) (declare-fun p (Int) Bool) (assert (p 0))
        (assert (forall ((x Int)) (=> (and (p x) (< x 0)) false)))"""
    found = absint.analyze("p.smt2", source=clauses)
    assert (found.verdict, found.model.split()[:2]) == ("safe", ["(define-fun", "p"])


def test_errors():
    with pytest.raises(absint.InputError) as caught:
        absint.analyze("p.c", source="int x = @;")
    error = caught.value
    assert (error.location.file, error.location.line, error.location.column) == ("p.c", 1, 9)
    assert str(error) == f"p.c:1:9: {error.message}"
    with pytest.raises(TypeError):
        absint.analyze(source=SAFE, checks="assert")


def test_worst_case(tmp_path):
    (tmp_path / "model.toml").write_text("[steps]\nstatement = 1\n[tests]\ncondition = 1\n")
    options = {"source": SEARCH, "entry": "find", "defines": ["LIMIT=4"]}
    found = absint.worst_case(
        **options,
        cost_model=tmp_path / "model.toml",
        order="pareto",
        budget=6,
        loop_annotations=False,
        always_trace=True,
        data_model="LP64",
        include_dirs=[tmp_path],
        timeout=300,
        progress=(shown := []).append,
    )
    assert isinstance(found, absint.CostAnalysis)
    assert (found.files, found.entry, found.order) == (("<text>",), "find", "pareto")
    assert (found.lower, found.upper, found.exact, found.within_budget) == (6, 6, True, True)
    assert (found.best, found.peak, found.budget, found.interrupted) == (False, False, 6, False)
    assert (found.reasons, found.undefined_functions, found.front_complete) == ((), (), True)
    assert shown and found.assumptions and found.statistics.seconds
    (loop,), (steps, _), (run,) = found.loops, found.costs, found.front
    assert loop == absint.LoopBound("find", "<text>", 4, 5, 4, 4, loop.formula, False)
    assert steps == absint.Cost("steps", 6, 6, steps.formula, steps.execution)
    assert isinstance(run, absint.Execution)
    assert run.costs == run.functions["find"] == {"steps": 6, "tests": 5}
    assert (run.finished, run.violation, run.trace.inputs[0].name) == (True, None, "n")
    assert absint.LineCost("find", "<text>", 5, {"steps": 1, "tests": 0}) in run.lines
    assert "find" in run.harness
    assert absint.worst_case(**options, maximize="return").upper == 4
    assert absint.worst_case(**options, minimize="return").lower == 0
    assert absint.worst_case(**options, best=True).lower == 3
    assert absint.worst_case(**options, peak=True).upper == 11
    assert absint.worst_case(source=UNSAFE, counterexample=True).lower == 4


def test_abstraction_and_transformer():
    x, y = z3.Reals("x y")
    box = absint.abstract(z3.And(x > 0, 2 * x <= 3), [x], "interval", timeout=300)
    (bounds,) = box.bounds
    assert isinstance(box, absint.Abstraction) and isinstance(bounds, absint.Bounds)
    assert (box.empty, box.best, bounds.term.eq(x)) == (False, True, True)
    assert (bounds.low, bounds.low_strict) == (0, True)
    assert (bounds.high, bounds.high_strict) == (Fraction(3, 2), False)
    step = absint.Transformer(relation=y == x + 1, before=[x], after=[y], domain="zone")
    assert step.post(step.post(box.formula), timeout=300).bounds[0].high == Fraction(7, 2)


@pytest.mark.parametrize("domain", ["auto", "octahedron", doubles])
def test_transition_system(domain):
    i, j = z3.Ints("i j")
    system = absint.TransitionSystem(ctx=i.ctx)
    system.location(name="loop", variables=[i, j])
    system.initial(location="loop", formula=z3.And(i == 0, j == 0))
    system.transition(source="loop", target="loop", guard=i < 9, values=[i + 1, j + 2])
    system.require(name="small", location="loop", formula=i <= 9)
    solution = system.solve(domain, fixpoint="widening", timeout=300)
    assert isinstance(solution, absint.Solution)
    assert (solution.verdict, solution.properties) == ("safe", {"small": absint.Status.PROVED})
    assert (solution.interrupted, solution.internal_errors) == (False, ())
    assert z3.Solver().check(solution.invariants["loop"], i > 9) == z3.unsat


@pytest.mark.parametrize("strategy", STRATEGIES.split())
def test_linear_goals(strategy):
    x, y = z3.Reals("x y")
    optimizer = omt.Optimizer(x.ctx, strategy, effort=10**7)
    optimizer.add(y > 1, y <= 3, x >= y)
    goals = [omt.Maximize(y, limit=3), omt.Minimize(y), omt.Maximize(x), omt.Maximize(y, beyond=3)]
    top, low, free, none = optimizer.optimize(goals, assumptions=(), timeout=300, rounds=100)
    assert strategy in omt.STRATEGIES
    assert isinstance(top, omt.Optimum)
    assert (top.status, top.model[y]) == (omt.Status.ATTAINED, 3)
    assert top.lower == top.value == top.upper == omt.Value.of(3)
    assert (low.status, tuple(low.value)) == (omt.Status.APPROACHED, (0, 1, 1))
    assert (low.value.infinity, low.value.finite, low.value.epsilon) == (0, Fraction(1), 1)
    assert (free.status, free.value) == (omt.Status.UNBOUNDED, omt.INFINITY)
    assert (none.status, none.value, none.model) == (omt.Status.INFEASIBLE, None, None)


def test_the_stack_and_the_implicant():
    x, p = z3.Int("x"), z3.Bool("p")
    optimizer = omt.Optimizer()
    optimizer.add(x >= 0)
    optimizer.push()
    optimizer.add(z3.Implies(p, x < 0))
    assert (optimizer.check([p], timeout=300), optimizer.unsat_core()) == (z3.unsat, [p])
    optimizer.pop(levels=1)
    assert (optimizer.check(), len(optimizer.assertions)) == (z3.sat, 1)
    assert optimizer.model().eval(x, True).as_long() >= 0
    assert optimizer.is_linear(2 * x) and not optimizer.is_linear(x * x)
    (best,) = optimizer.optimize([omt.Maximize(x)], [x <= 5])
    implicant = best.implicant
    linear = implicant.linear(2 * x + 1)
    ((variable, coefficient),) = linear.coefficients.items()
    assert (coefficient, linear.constant, implicant.is_integer(variable)) == (2, 1, True)
    (row,) = (row for row in implicant.rows if row.assumption == 0)
    assert (dict(row.coefficients), row.relation.name, row.constant) == ({variable: 1}, "LE", 5)
    assert z3.Solver().check(*implicant.literals, x > 5) == z3.unsat
    work = optimizer.statistics
    assert isinstance(work, omt.Statistics)
    assert work.smt_calls > 0 and min(work.rounds, work.pivots, work.branches) >= 0
    assert "smt" in work.seconds and not optimizer.cancelled
    optimizer.interrupt()


@pytest.mark.parametrize(
    ("search", "method"), [("hybrid", "cores"), ("binary", "lemma-lifting"), ("linear", "linear")]
)
def test_orders_and_soft_constraints(search, method):
    (x, y), b = z3.Ints("x y"), z3.BitVec("b", 4)
    optimizer = omt.Optimizer()
    optimizer.add(x >= 0, y >= 0, x + y <= 2)
    wishes = omt.MaxSMT(omt.Soft(y > 0, weight=2), omt.Soft(y > 2), method=method)
    both = omt.Maximize(x), omt.Maximize(y)
    ordered, boxed, least, most, signed, own = optimizer.optimize(
        [
            omt.Lexicographic(wishes, both[0], search=search),
            omt.Boxed(*both, search=search),
            omt.MinMax(x, y, search=search),
            omt.MaxMin(x, y, search=search),
            omt.Signed(omt.Maximize(b)),
            omt.Order(x, better=lambda one, other: one > other),
        ]
    )
    assert [part.value.finite for part in (*ordered.parts, *boxed.parts)] == [1, 1, 2, 2]
    assert ordered.model.eval(wishes.penalty == 1)
    assert (least.value.finite, most.value.finite, signed.value, own.value) == (0, 1, 7, 2)
    front = optimizer.pareto(omt.Pareto(*both, search=search), assumptions=[x > 0], timeout=300)
    assert sorted(point.value[0].finite for point in front) == [1, 2]
