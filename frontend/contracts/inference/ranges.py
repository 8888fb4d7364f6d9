"""The conditions on a function's integers that avoid overflow, division by zero and bad indices.

A condition is left out if the function tests for it already, so that a wrong test stays a defect,
or if it would make a branch of the function unreachable.
"""

from collections.abc import Iterator
from math import floor

import z3

from absint.frontend.contracts.inference.bounds import NO_FACTS, Fact, Facts, Form, Symbols
from absint.frontend.contracts.inference.execution import Execution
from absint.optimizer.linear import content

_MOST_GOALS = 400
_MOST_CONDITIONS = 16
_MOST_BRANCHES = 60
_SOLVER_WORK = 200_000


def conditions(run: Execution, wanted: list[tuple[Fact, Facts]], limits: list[Fact]) -> list[Fact]:
    """Each of `wanted` is a fact that must hold where the others do."""
    symbols = run.symbols
    asserted = (Fact(symbols.resolved(each.form), each.differs) for each in run.asserted)
    found = [each for each in asserted if each.form.terms and symbols.text(each.form)]
    found += map(_normal, limits)
    for fact, facts in list(dict.fromkeys(wanted))[:_MOST_GOALS]:
        found += _sufficient(symbols, fact, facts)
    strongest: dict[object, Fact] = {}
    for fact in found:
        key = (fact.form.terms, fact.differs and fact.form.constant, fact.differs)
        if fact.form.constant >= strongest.setdefault(key, fact).form.constant:
            strongest[key] = fact
    return _harmless(run, list(strongest.values())[:_MOST_CONDITIONS]) if strongest else []


def _sufficient(symbols: Symbols, fact: Fact, facts: Facts) -> Iterator[Fact]:
    form = symbols.resolved(fact.form)
    if not form.terms:
        return
    if fact.differs:
        if symbols.text(form) and fact not in facts:
            yield Fact(form, True)
        return
    most = symbols.greatest(form, facts)
    if (most is not None and most <= 0) or symbols.greatest(form, facts, False) is not None:
        return
    for bound in symbols.upper(form, facts) or ():
        most = symbols.greatest(bound.form, NO_FACTS)
        by_string = any(symbols[number].string for number, _ in bound.form.terms)
        if bound.form.terms and (most is None or most > 0) and not by_string:
            yield _normal(Fact(bound.form))


def _normal(fact: Fact) -> Fact:
    divisor = content(k for _, k in fact.form.terms)
    terms = tuple(
        (number, int(k / divisor if k % divisor else k // divisor)) for number, k in fact.form.terms
    )
    return Fact(Form(terms, -floor(-fact.form.constant // divisor)))


def _harmless(run: Execution, candidates: list[Fact]) -> list[Fact]:
    symbols, context = run.symbols, z3.Context()
    solver = z3.SimpleSolver(ctx=context)
    solver.set(rlimit=_SOLVER_WORK)
    variables: dict[int, z3.ArithRef] = {}

    def formula(fact: Fact) -> z3.BoolRef:
        form = symbols.resolved(fact.form)
        total = z3.RealVal(form.constant, context)
        for number, k in form.terms:
            if number not in variables:
                variables[number] = variable = z3.Int(f"s{number}", context)
                if limits := symbols[number].limits:
                    solver.add(limits[0] <= variable, variable <= limits[1])
                elif symbols[number].is_count:
                    solver.add(variable >= 0)
            total += z3.RealVal(k, context) * variables[number]
        return total != 0 if fact.differs else total <= 0

    def mentions(fact: Fact) -> set[int]:
        return {number for number, _ in symbols.resolved(fact.form).terms}

    relevant = {number for each in candidates for number in mentions(each)}
    touching = {f for branch in run.branches for f in branch}
    touching = {f for f in touching if not relevant.isdisjoint(mentions(f))}
    cuts = list(dict.fromkeys(branch & touching for branch in (NO_FACTS, *run.branches)))
    branches = [list(map(formula, sorted(cut))) for cut in cuts[:_MOST_BRANCHES]]
    branches = [each for each in branches if solver.check(*each) != z3.unsat]
    kept = []
    for candidate in candidates:
        condition = formula(candidate)
        if solver.check(z3.Not(condition)) == z3.unsat:
            continue
        if all(solver.check(condition, *each) == z3.sat for each in branches):
            solver.add(condition)
            kept.append(candidate)
    return kept


def condition_texts(symbols: Symbols, facts: list[Fact]) -> Iterator[str]:
    for fact in facts:
        form = fact.form
        is_equation = not fact.differs and Fact(-form) in facts
        if all(k < 0 for _, k in form.terms) and is_equation:
            continue
        relation = "!=" if fact.differs else "==" if is_equation else "<="
        left = Form(tuple(term for term in form.terms if term[1] > 0))
        right = left.minus(form)
        if not left.terms:
            left, right = Form(right.terms), Form.number(-right.constant)
            relation = relation.replace("<", ">")
        elif relation == "<=" and right.terms and right.constant == -1:
            relation, right = "<", Form(right.terms)
        yield f"{symbols.text(left)} {relation} {symbols.text(right)}"
