"""Finds a linear function at each cutpoint that the transitions change in a required way.

A linear program proposes one for the paths seen so far (Podelski and Rybalchenko, VMCAI 2004).
Plain SMT calls on the whole fragments then either confirm it, or give another path.
"""

import math
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import permutations
from typing import NamedTuple

import z3

from absint.cost.symbolic.transitions import (
    Claim,
    Condition,
    Graph,
    Link,
    Path,
    Terms,
    Transition,
    integer_term,
    is_modest,
)
from absint.domains.forms import Form
from absint.domains.values.formulas import TYPICAL, Formula
from absint.optimizer import Statistics
from absint.optimizer.linear import Number
from absint.optimizer.lp.farkas import Synthesis
from absint.optimizer.rows import Linear
from absint.optimizer.terms.build import any_of
from absint.work import Steps

_MOST_ROUNDS = 12
_ONE = Linear.number(1)
_CONSTANT = ""  # among the names of a function's coefficients
HALVING, DOUBLING = Fraction(1, 2), 2


@dataclass(frozen=True, eq=False)
class Count:
    """All `members` together run at most `formula` times."""

    members: tuple[Transition, ...]
    formula: Formula


class Demand(NamedTuple):
    """Where the link is reached and meets the condition, the potential is at least `form`.

    The step's own increment may be added, since its count includes it.
    """

    transition: Transition
    link: Link
    form: Form
    condition: Condition = ()


@dataclass(frozen=True)
class Problem:
    """No step in `scope` raises the potential, unless it has a count or is in `steps`.

    A `ranked` step needs a potential of 1 or more, and lowers it by 1 or multiplies it by `ratio`.
    Under `DOUBLING` the potential is the negative of the value that doubles.
    """

    scope: Sequence[Transition]
    ranked: Collection[Transition] = ()
    ratio: Number = 1
    demands: Sequence[Demand] = ()
    counts: Mapping[Transition, Count] = field(default_factory=dict)
    steps: Mapping[Transition, int] = field(default_factory=dict)
    hidden: Collection[str] = ()  # variables that it may not use
    is_local: bool = False  # the scope is entered from other transitions, not from the entry
    is_flat: bool = False  # it uses no variable
    is_constant: bool = False  # it uses no parameter


class Potential(NamedTuple):
    functions: Mapping[Hashable, Form]  # by cutpoint, or by transition at the entry
    increments: Mapping[Count, Number]  # the most by which one such step raises it


class Search:
    """A ranking function is shared out among a step's successors. Any other is passed on whole."""

    def __init__(self, problem: Problem, graph: Graph) -> None:
        self._problem, self._graph, self._checker = problem, graph, graph.checker
        scope = set(problem.scope)
        self._onward = {
            each: [
                (link, condition)
                for link in each.links
                if (condition := graph.condition(each, link, scope)) is not None
            ]
            for each in problem.scope
        }

    def run(self) -> Steps[Potential | None]:
        checker = self._checker
        for _ in range(_MOST_ROUNDS):
            potential = self._propose()
            yield
            if potential is None:
                return None
            claims = {each: self._claim(each, potential) for each in self._problem.scope}
            models = {t: checker.model(c.fragment, *c.formulas) for t, c in claims.items()}
            failures = {each: model for each, model in models.items() if model is not None}
            if not failures:
                checker.claims += claims.values()
                return potential
            for each, model in failures.items():
                path = checker.path(each, model)
                if any(self._kind(each, path) == self._kind(each, seen) for seen in each.paths):
                    return None
                each.paths.append(path)
        return None

    def _place(self, transition: Transition) -> Hashable:
        return transition if transition in self._graph.starts else transition.fragment.source

    def _rows(self, path: Path, link: Link, condition: Condition) -> list[Linear] | None:
        """The condition as rows, if the path's sample reaches the link and meets it."""
        if not path.sample[self._checker.compiler.literal(link.guard)]:
            return None
        forms = [self._checker.linear(form, link.values) for form in condition]
        if any(form.at(path.sample) > 0 for form in forms):
            return None
        return [path.conjunction.row(form) for form in forms]

    def _kind(self, transition: Transition, path: Path) -> Hashable:
        """Paths of one kind require the same of the potential."""
        demands = [(d.link, d.condition) for d in self._problem.demands if d[0] is transition]
        links = (*self._onward[transition], *demands)
        return path.key, tuple(self._rows(path, *each) is None for each in links)

    def _propose(self) -> Potential | None:
        problem, meter, statistics = self._problem, self._checker.meter, Statistics()
        program = Synthesis(statistics, meter.deadline)
        functions: dict[Hashable, dict[str, Linear]] = {}
        costs: list[tuple[Linear, Number]] = []
        settled: list[Linear] = []
        constants: list[Linear] = []
        for each in problem.scope:
            if (place := self._place(each)) in functions:
                continue
            is_bare = problem.is_flat or (problem.is_constant and place is each)
            names = [_CONSTANT, *(n for n in each.terms if not is_bare and n not in problem.hidden)]
            if place is not each and not problem.is_local:
                functions[place] = {name: program.unknown() for name in names}
                continue
            functions[place] = {}
            for name in names:
                functions[place][name], magnitude = program.measured()
                costs.append(
                    (magnitude, TYPICAL if name else Fraction(1, 1 + 99 * problem.is_local))
                )
                (settled if name else constants).append(functions[place][name])
        counts = dict.fromkeys(filter(None, map(problem.counts.get, problem.scope)))
        increments = {count: program.unknown(signed=False) for count in counts}
        for count, increment in increments.items():
            costs.append(
                (
                    increment,
                    1 + count.formula.size * TYPICAL ** min(4, int(count.formula.degree // 2)),
                )
            )
        for each in problem.scope:
            increment = increments[problem.counts[each]] if each in problem.counts else Linear()
            for path in {self._kind(each, path): path for path in each.paths}.values():
                for rows, products in self._requirements(each, path, functions, increment):
                    multipliers = program.require(rows, products)
                    # A function that follows from the loop's own tests is likely to be tight.
                    assumed = (m for row, m in multipliers.items() if row not in path.tested)
                    costs += ((m, 4 * TYPICAL) for m in assumed if problem.is_local)
        if solved := program.minimise(Linear.combination(costs)):
            for unknown in (*settled, *increments.values()):
                program.fix(unknown)
            sign = -1 if problem.ratio == DOUBLING else 1
            program.minimise(
                Linear.combination((constant, 1) for constant in constants if sign > 0)
            )
        meter.charge(1 + program.entries * (20 + statistics.pivots) / 2_000)
        if not solved:
            return None
        forms = {}
        for place, function in functions.items():
            values = {name: program.value(unknown) for name, unknown in function.items()}
            constant = values.pop(_CONSTANT)
            forms[place] = Form.of(values, constant)
        return Potential(forms, {count: program.value(x) for count, x in increments.items()})

    def _requirements(
        self,
        transition: Transition,
        path: Path,
        functions: Mapping[Hashable, Mapping[str, Linear]],
        increment: Linear,
    ) -> Iterator[tuple[list[Linear], list[tuple[Linear, Linear]]]]:
        """Rows, and products whose sum must be at most 0 where those hold."""
        problem, compiler, reduced = self._problem, self._checker.compiler, path.conjunction.reduced

        def value(place: Hashable, terms: Terms, factor: Number) -> list[tuple[Linear, Linear]]:
            return [
                (unknown, (reduced(compiler.linear(terms[name])) if name else _ONE).times(factor))
                for name, unknown in functions[place].items()
            ]

        hidden = {
            compiler.linear(term).terms[0][0]
            for name, term in transition.terms.items()
            if name in problem.hidden
        }
        # An equality may have put a hidden variable in the place of a visible one.
        visible = (term for name, term in transition.terms.items() if name not in problem.hidden)
        hidden -= {v for term in visible for v, _ in reduced(compiler.linear(term)).terms}

        def usable(more: list[Linear]) -> list[Linear]:
            rows = () if problem.is_flat else dict.fromkeys((*path.conjunction.rows, *more))
            return [
                r for r in rows if r.terms and is_modest(r) and hidden.isdisjoint(r.coefficients)
            ]

        place, terms = self._place(transition), transition.terms
        ratio, step = self._change(transition)
        if transition in problem.ranked:
            sign = -1 if ratio == DOUBLING else 1
            yield usable([]), [(_ONE, _ONE), *value(place, terms, -sign)]
        allowance = [*value(place, terms, -ratio), (increment.shifted(step), -_ONE)]
        found = [(link, self._rows(path, link, c)) for link, c in self._onward[transition]]
        active = [(link, rows) for link, rows in found if rows is not None]
        for shared in [active] if problem.ranked and active else [[each] for each in active]:
            rows = usable([row for _, more in shared for row in more])
            later = [x for link, _ in shared for x in value(link.target, link.values, 1)]
            yield rows, later + allowance
            for link, _ in shared if shared[1:] else ():
                yield rows, value(link.target, link.values, -1)
        for source, link, form, condition in problem.demands:
            if source is transition and (more := self._rows(path, link, condition)) is not None:
                wanted = reduced(self._checker.linear(form, link.values))
                yield usable(more), [(_ONE, wanted), (increment, -_ONE), *value(place, terms, -1)]

    def _change(self, transition: Transition) -> tuple[Number, int]:
        """The factor and the summand that limit the next value, but for an increment."""
        problem = self._problem
        if transition in problem.ranked:
            return problem.ratio, -(problem.ratio == 1)
        return 1, problem.steps.get(transition, 0)

    def _claim(self, transition: Transition, potential: Potential) -> Claim:
        """That no step breaks a requirement. It is stated without the paths and their compiler."""
        problem, checker = self._problem, self._checker
        context, count = checker.meter.context, problem.counts.get(transition)
        demands = [demand for demand in problem.demands if demand.transition is transition]
        ratio, fixed = self._change(transition)
        increment = potential.increments[count] if count else 0
        step = fixed + increment
        forms = [*potential.functions.values(), *(demand.form for demand in demands)]
        numbers = [step, *(n for f in forms for n in (f.constant, *f.coefficients.values()))]
        unit = ratio.denominator * math.lcm(*(number.denominator for number in numbers))

        def scaled(form: Form, terms: Terms) -> z3.ArithRef:
            parts = [(c * unit, terms[name]) for name, c in form.terms]
            return integer_term(context, parts, form.constant * unit)

        def reached(link: Link, condition: Condition) -> z3.BoolRef:
            return z3.And(link.guard, checker.holds(condition, link.values))

        function = potential.functions[self._place(transition)]
        now = scaled(function, transition.terms)
        limit = scaled(function.times(ratio).shifted(step), transition.terms)
        later = [
            (reached(link, condition), scaled(potential.functions[link.target], link.values))
            for link, condition in self._onward[transition]
        ]
        faults = [
            z3.And(
                reached(d.link, d.condition),
                scaled(d.form.shifted(-increment), d.link.values) > now,
            )
            for d in demands
        ]
        if transition in problem.ranked:
            faults.append((-now if ratio == DOUBLING else now) < unit)
        if problem.ranked and later[1:]:
            total = z3.Sum([z3.If(guard, value, 0) for guard, value in later])
            faults.append(z3.And(any_of(context, [guard for guard, _ in later]), total > limit))
            faults += (z3.And(a, b, value < 0) for (a, value), (b, _) in permutations(later, 2))
        else:
            faults += (z3.And(guard, value > limit) for guard, value in later)
        terms = " + ".join([*(f"{c}*{name}" for name, c in function.terms), str(function.constant)])
        role = "ranks it" if transition in problem.ranked else f"rises by at most {step}"
        label = f"{transition.name}: the potential {terms} {role}"
        return Claim(transition.fragment, label, (transition.guard, any_of(context, faults)))
