"""Every public name of release 0.1.0 keeps its parameters, their order and defaults, and members.

A signature may gain optional parameters at its end, and a class may gain members.
"""

import inspect

import pytest

import absint
import absint.cost
import absint.optimizer

SIGNATURES = {
    "abstract": "formula, variables, domain='interval', *, timeout=None",
    "analyze": "*files, source=None, entry='main', checks=..., domain='auto', templates=(), "
    "fixpoint='auto', data_model='LP64', include_dirs=(), defines=(), certificate=False, "
    "timeout=None",
    "worst_case": "*files, source=None, entry='main', cost_model=None, maximize=None, "
    "minimize=None, best=False, peak=False, order='each', counterexample=False, budget=None, "
    "loop_annotations=True, always_trace=False, data_model='LP64', include_dirs=(), defines=(), "
    "timeout=None, progress=...",
    "Abstraction": "formula, bounds, empty, best",
    "Analysis": "files, entry, verdict, checks=(), invariants=(), reason=None, assumptions=(), "
    "undefined_functions=(), interrupted=False, internal_errors=(), statistics=..., model=None, "
    "certificate=None",
    "Bounds": "term, low, high, low_strict=False, high_strict=False",
    "Check": "kind, function, file, line, column, message, status, reason, ranges=..., "
    "trace=None, harness=None",
    "Constraint": "terms, low, high, modulus=None",
    "Constraint.formula": "self, variables",
    "Cost": "resource, lower, upper, formula=None, execution=None",
    "CostAnalysis": "files, entry, costs, best=False, peak=False, order='each', loops=(), "
    "front=(), front_complete=False, budget=None, reasons=(), assumptions=(), "
    "undefined_functions=(), interrupted=False, statistics=...",
    "Execution": "costs, trace, lines, finished, violation, harness",
    "InputError": "message, location=None",
    "Invariant": "function, file, line, column, expression, cases, elements=None",
    "Invariant.formula": "self, variables=None, context=None",
    "LineCost": "function, file, line, costs",
    "LoopBound": "function, file, line, column, bound, reached, formula=None, annotated=False",
    "Solution": "verdict, invariants, properties, interrupted=False, internal_errors=()",
    "Transformer": "relation, before, after, domain='interval'",
    "Transformer.post": "self, states, *, timeout=None",
    "TransitionSystem": "ctx=None",
    "TransitionSystem.initial": "self, location, formula=True",
    "TransitionSystem.location": "self, name, variables",
    "TransitionSystem.require": "self, name, location, formula",
    "TransitionSystem.solve": "self, domain='auto', *, fixpoint='auto', timeout=None",
    "TransitionSystem.transition": "self, source, target, guard=True, values=None",
    "optimizer.Boxed": "*goals, search='hybrid'",
    "optimizer.Implicant.is_integer": "self, variable",
    "optimizer.Implicant.linear": "self, term",
    "optimizer.Lexicographic": "*goals, search='hybrid'",
    "optimizer.MaxMin": "*goals, search='hybrid'",
    "optimizer.MaxSMT": "*members, method='cores'",
    "optimizer.Maximize": "term, *, beyond=None, limit=None",
    "optimizer.MinMax": "*goals, search='hybrid'",
    "optimizer.Minimize": "term, *, beyond=None, limit=None",
    "optimizer.Optimizer": "ctx=None, strategy='auto', *, effort=None",
    "optimizer.Optimizer.add": "self, *formulas",
    "optimizer.Optimizer.check": "self, assumptions=(), timeout=None",
    "optimizer.Optimizer.interrupt": "self",
    "optimizer.Optimizer.is_linear": "self, term",
    "optimizer.Optimizer.model": "self",
    "optimizer.Optimizer.optimize": "self, goals, assumptions=(), timeout=None, *, rounds=None",
    "optimizer.Optimizer.pareto": "self, goal, assumptions=(), timeout=None",
    "optimizer.Optimizer.pop": "self, levels=1",
    "optimizer.Optimizer.push": "self",
    "optimizer.Optimizer.unsat_core": "self",
    "optimizer.Optimum": "status, value=None, lower=..., upper=..., find_model=..., "
    "find_implicant=..., parts=()",
    "optimizer.Order": "term, better",
    "optimizer.Pareto": "*goals, search='hybrid'",
    "optimizer.Signed": "goal",
    "optimizer.Soft": "formula, weight=1",
    "optimizer.Statistics": "smt_calls=0, rounds=0, pivots=0, branches=0, seconds=...",
    "optimizer.Statistics.charge": "self, phase, since",
    "optimizer.Value": "infinity, finite, epsilon=0",
    "optimizer.Value.of": "number, epsilon=0",
}
"""`...` stands for any default."""

OTHER_NAMES = {"Status", "TemplateGenerator", "Verdict"} | {
    f"optimizer.{name}" for name in ("INFINITY", "STRATEGIES", "Implicant", "Status")
}


def resolve(path):
    found = absint
    for name in path.split("."):
        found = getattr(found, name)
    return found


def positional(parameters):
    return [name for name, each in parameters.items() if each.kind is each.POSITIONAL_OR_KEYWORD]


@pytest.mark.parametrize("path", SIGNATURES)
def test_a_released_call_still_fits(path):
    then = inspect.signature(eval(f"lambda {SIGNATURES[path]}: None")).parameters
    now = inspect.signature(resolve(path)).parameters
    assert positional(now)[: len(positional(then))] == positional(then)
    for name, old in then.items():
        assert now[name].kind in (old.kind, old.POSITIONAL_OR_KEYWORD)
        if old.default is ...:
            assert now[name].default is not old.empty
        elif old.default is not old.empty:
            assert now[name].default == old.default
    assert [name for name in now.keys() - then if now[name].default is now[name].empty] == []


def test_every_released_name_is_exported():
    exported = {*absint.__all__, *(f"optimizer.{name}" for name in absint.optimizer.__all__)}
    tops = {path for path in SIGNATURES if "." not in path.removeprefix("optimizer.")}
    assert tops | OTHER_NAMES <= exported
    assert all(resolve(path) is not None for path in exported)
    for name in ("Cost", "CostAnalysis", "Execution", "LineCost", "LoopBound", "worst_case"):
        assert getattr(absint.cost, name) is getattr(absint, name)


@pytest.mark.parametrize(
    ("path", "values"),
    [
        ("Verdict", "safe unsafe unknown"),
        ("Status", "proved violated unknown"),
        ("optimizer.Status", "attained approached unbounded infeasible interrupted"),
    ],
)
def test_enumerations_keep_their_members(path, values):
    members = {member.name: member.value for member in resolve(path)}
    assert members == {value.upper(): value for value in values.split()}
