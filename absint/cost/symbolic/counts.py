"""How often each transition runs, and how large a value gets, as formulas."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce

from absint.cost.symbolic.potentials import (
    DOUBLING,
    HALVING,
    Count,
    Demand,
    Potential,
    Problem,
    Search,
)
from absint.cost.symbolic.transitions import Graph, Link, Transition, integer_term, is_modest
from absint.domains.forms import Form
from absint.domains.values.formulas import Formula, Parameter
from absint.frontend.graphs import on_cycles, strong_components
from absint.frontend.order import components, postorder, predecessors, weak_topological_order
from absint.frontend.system import Cutpoint
from absint.optimizer.linear import Number
from absint.work import Steps

ZERO, ONE = Formula(), Formula.number(1)
Group = Sequence[Transition]


def smallest(formulas: Iterable[Formula | None]) -> Formula | None:
    found = [formula for formula in formulas if formula is not None]
    return min(found, key=lambda f: (f.degree, f.size, f.constant), default=None)


def _unit(form: Form) -> int:
    """The least factor that makes it integral."""
    return math.lcm(form.constant.denominator, *(c.denominator for _, c in form.terms))


class Counts:
    """`counters` are the variables that only count iterations, of which a ranking needs none.

    A size may be taken apart into cases `depth` times over.
    """

    def __init__(
        self,
        graph: Graph,
        parameters: Mapping[str, Parameter],
        counters: Collection[str],
        depth: int,
    ) -> None:
        self.graph, self._parameters, self._counters = graph, parameters, counters
        self._spare_depth = depth
        self._failed: set[tuple[object, ...]] = set()
        self.known: dict[Transition, Count] = {}
        self.phases = strong_components(graph.starts, graph.successors.__getitem__)[::-1]
        """The strong components, each before those that it leads to."""
        self._sources = predecessors(graph.successors)
        self._cyclic = on_cycles(graph.successors)
        following: dict[Cutpoint, list[Cutpoint]] = defaultdict(list)
        for each in graph.successors:
            following[each.fragment.source] += (x.target for x in each.links if x.target)
        order = weak_topological_order(graph.checker.facts.system.entry, following.__getitem__)
        self._loops = {loop.head: set(loop.members) for loop in components(order)}

    def run(self) -> Steps[None]:
        for phase in self.phases:
            if phase[0] not in self._cyclic and not self.graph.is_tree:
                self.known[phase[0]] = Count(tuple(phase), ONE)
                continue
            while (yield from self._advance(phase)):
                pass

    def _advance(self, phase: Group) -> Steps[bool]:
        """Finds one more count. One that multiplies others is the last resort."""
        grouped = defaultdict(list)
        for each in phase:
            if each not in self.known:
                source = each.fragment.source
                stays = any(link.target in self._loops.get(source, ()) for link in each.links)
                grouped[source, stays].append(each)
        groups = list(grouped.values())
        groups += [[each] for group in groups if group[1:] for each in group]
        cheap = self._by_nesting, self._by_constant, self._by_flow, self._by_ratio, self._overall
        attempts = [(method, group) for group in groups for method in cheap]
        # What has failed is tried again, but only after all that has not.
        attempts.sort(key=lambda each: (each[0], *each[1]) in self._failed)
        for method, group in (*attempts, *((self._by_entries, group) for group in groups)):
            if (formula := (yield from method(group))) is not None:
                self.known |= dict.fromkeys(group, Count(tuple(group), formula))
                return True
            self._failed.add((method, *group))
        return False

    def _by_nesting(self, group: Group) -> Steps[Formula | None]:
        """A loop is left no more often than it is entered."""
        yield
        loop = self._loops.get(group[0].fragment.source, ())
        if self.graph.is_tree or any(x.target in loop for each in group for x in each.links):
            return None
        inside = [each for each in self.graph.successors if each.fragment.source in loop]
        outside = (t for each in inside for t in self._sources[each] if t not in inside)
        if not inside or not all(each in self.known for each in outside):
            return None
        found = self._arrivals(self._entries(inside))
        return found if found.degree <= 1 else None

    def _by_constant(self, group: Group) -> Steps[Formula | None]:
        """As a loop that runs a fixed number of times whenever it is entered."""
        scope = self._before(group, only_unknown=True)
        if self._starts(scope) or any(map(self._scales, group)):
            return None
        if self._unknown_cycles().isdisjoint(group):
            return None
        if (ranking := (yield from self._rank(scope, group, 1))) is None:
            return None
        most = self._fixed(self._first_values(ranking, self.graph.after, scope))
        return None if most is None else self._arrivals(self._entries(scope)).product(most)

    def _fixed(self, demands: Sequence[Demand]) -> Formula | None:
        """The size of demands that are constants."""
        checker, most = self.graph.checker, 0
        for each, link, form, _ in demands:
            value = each.paths[0].conjunction.reduced(checker.linear(form, link.values))
            if value.terms or not is_modest(value):
                return None
            limit = math.floor(value.constant)
            excess = form.shifted(-limit - 1)
            reached = checker.holds((excess.times(-_unit(excess)),), link.values)
            if not checker.refutes(each, f"a value is at most {limit}", link.guard, reached):
                return None
            most = max(most, int(limit))
        return Formula.number(most)

    def _by_flow(self, group: Group) -> Steps[Formula | None]:
        """By the shape of the graph alone."""
        if not self._unknown_cycles().isdisjoint(group) and any(
            link.target is each.fragment.source for each in group for link in each.links
        ):
            return None
        problem = Problem(self._before(group), group, counts=self.known, is_flat=True)
        found = yield from self._at_entry(problem)
        if found is None or found.degree <= 1:
            return found
        return smallest([found, (yield from self._overall(group))])

    def _overall(self, group: Group) -> Steps[Formula | None]:
        """By one ranking function from the entry on."""
        problem = Problem(self._before(group), group, counts=self.known, hidden=self._counters)
        return (yield from self._at_entry(problem))

    def _by_ratio(self, group: Group) -> Steps[Formula | None]:
        """By a value that halves or doubles."""
        if not (any(map(self._scales, group)) and self._unknown_cycles().issuperset(group)):
            return None
        for ratio in (HALVING, DOUBLING):
            if (found := (yield from self._local(group, ratio))) is not None:
                return found
        return None

    def _by_entries(self, group: Group) -> Steps[Formula | None]:
        """By a ranking function that each transition with a count may set anew."""
        scope = self._before(group, only_unknown=True)
        if any(later in group for each in scope for later in self.graph.successors[each]):
            return (yield from self._local(group, 1))
        return None if self._starts(scope) else self._arrivals(self._entries(scope))

    def _local(self, group: Group, ratio: Number) -> Steps[Formula | None]:
        scope = self._before(group, only_unknown=True)
        if self._starts(scope) or (ranking := (yield from self._rank(scope, group, ratio))) is None:
            return None
        total = ZERO
        for count, links in self._entries(scope).items():
            demands = self._first_values(ranking, links, scope)
            if (most := (yield from self._per_entry(ranking, group, ratio, demands))) is None:
                return None
            part = self._arrivals({count: links}).product(most)
            if ratio == 1 and most.terms and count.formula.terms and not self.graph.is_tree:
                part = smallest([part, (yield from self._triangle(count, demands, most))]) or part
            total = total.plus(part)
        return total

    def _rank(self, scope: Group, group: Group, ratio: Number) -> Steps[Potential | None]:
        graph = self.graph
        forks = (sum(graph.condition(t, x, scope) is not None for x in t.links) for t in scope)
        if ratio != 1 and max(forks) > 1:
            return None
        problem = Problem(scope, group, ratio, hidden=self._counters, is_local=True)
        return (yield from Search(problem, graph).run())

    def _first_values(
        self, potential: Potential, links: Iterable[tuple[Transition, Link]], scope: Group
    ) -> list[Demand]:
        """Those that the potential has where the links enter its scope."""
        return [
            Demand(each, link, potential.functions[link.target], condition)
            for each, link in links
            if each not in scope
            and (condition := self.graph.condition(each, link, scope)) is not None
        ]

    def _per_entry(
        self, ranking: Potential, group: Group, ratio: Number, first: Sequence[Demand]
    ) -> Steps[Formula | None]:
        """How often the ranked group runs before its scope is left."""
        if ratio == DOUBLING:
            first = [
                Demand(t, Link(t.guard, t.terms), -ranking.functions[t.fragment.source])
                for t in group
            ]
        size = yield from self.size(first)
        return size if size is None or ratio == 1 else size.bits()

    def _triangle(
        self, count: Count, demands: list[Demand], size: Formula
    ) -> Steps[Formula | None]:
        """The sum of a value that rises or falls by 1 with each of the count's steps."""
        problem = self._size_problem(demands)
        others = {t: c for t, c in problem.counts.items() if c is not count}
        steps = dict.fromkeys(count.members, 1)
        rising = replace(problem, counts=others, steps=steps, is_constant=True)
        first = yield from self._at_entry(rising)
        if first is not None and not first.terms:
            return count.formula.triangle().plus(count.formula, first.constant - 1)
        if size.bare.terms != count.formula.bare.terms:
            return None
        falling = replace(problem, counts=others, steps=dict.fromkeys(count.members, -1))
        first = yield from self._at_entry(falling)
        return None if first is None else first.triangle()

    def size(
        self, demands: Iterable[Demand], shown: Collection[str] = (), is_constant: bool = False
    ) -> Steps[Formula | None]:
        """A count that is at least each demand. It may rest on the counters that are `shown`."""
        problem = self._size_problem(list(demands))
        if (fixed := self._fixed(problem.demands)) is not None:
            return fixed
        hidden = [name for name in self._counters if name not in shown]
        if is_constant:
            counts = {t: count for t, count in self.known.items() if not count.formula.terms}
            problem = replace(problem, counts=counts, is_constant=True)
        found = yield from self._at_entry(replace(problem, hidden=hidden))
        if found is not None or is_constant or shown or self._spare_depth == 0:
            return found
        self._spare_depth -= 1
        found = yield from self._size_by_cases(problem.demands)
        self._spare_depth += 1
        return found

    def _size_by_cases(self, demands: Sequence[Demand]) -> Steps[Formula | None]:
        """For a value that is one of several, such as `max(a, b)` or one that a loop may reset."""
        if demands[1:]:
            largest = ZERO
            for demand in demands:
                if (found := (yield from self.size([demand]))) is None:
                    return None
                largest = largest.join(found)
            return largest
        last = demands[0].transition
        phase = next(each for each in self.phases if last in each)
        kept = {each for each in phase if not self._resets(each)}
        scope = postorder([last], lambda each: filter(kept.__contains__, self._sources[each]))
        if self._starts(scope):
            return None
        problem = replace(self._size_problem(demands), scope=scope, is_local=True)
        return (yield from self._after_entry(problem))

    def _resets(self, transition: Transition) -> bool:
        """Whether it gives a variable a value that does not depend on the last one."""
        linear, reduced = (
            self.graph.checker.compiler.linear,
            transition.paths[0].conjunction.reduced,
        )
        before = {
            name: reduced(linear(term)).coefficients for name, term in transition.terms.items()
        }
        return any(
            before[name].keys().isdisjoint(reduced(linear(term)).coefficients)
            for link in transition.links
            for name, term in link.values.items()
            if before.get(name) and name not in self._counters
        )

    def iterations(
        self, demands: Sequence[Demand], counters: Collection[str]
    ) -> Steps[Formula | None]:
        """The size of a loop's counter, by a potential that is set anew each time it is entered."""

        def is_inside(each: Transition) -> bool:
            return any(name in each.terms for name in counters)

        counting = [demand.transition for demand in demands]
        scope = postorder(counting, lambda each: filter(is_inside, self._sources[each]))
        if all(map(is_inside, scope)):
            hidden = [name for name in self._counters if name not in counters]
            problem = Problem(scope, demands=demands, hidden=hidden, is_local=True)
            cyclic = on_cycles({each: self.graph.successors[each] for each in scope})
            group = [each for each in counting if each in cyclic]
            for ratio in (HALVING, DOUBLING) if any(map(self._scales, group)) else ():
                if (ranking := (yield from self._rank(scope, group, ratio))) is not None:
                    first = self._first_values(ranking, self.graph.after, scope)
                    if most := (yield from self._per_entry(ranking, group, ratio, first)):
                        counts = dict.fromkeys(group, Count(tuple(group), most))
                        others = {name for t in scope for name in t.terms if name not in counters}
                        bare = replace(problem, counts=counts, hidden=others)
                        if found := (yield from self._after_entry(bare)):
                            return found
            if found := (yield from self._after_entry(problem)):
                return found
        return (yield from self.size(demands, counters))

    def _after_entry(self, problem: Problem) -> Steps[Formula | None]:
        """A local potential's first value, with all that is added to it."""
        if (potential := (yield from Search(problem, self.graph).run())) is None:
            return None
        first = yield from self.size(self._first_values(potential, self.graph.after, problem.scope))
        added = Formula.combination((c.formula, x) for c, x in potential.increments.items())
        # The first value was rounded down, which is safe only if the rest is an integer.
        is_whole = all(x.denominator == 1 for x in potential.increments.values())
        return first and first.plus(added).shifted(0 if is_whole else 1).positive()

    def _size_problem(self, demands: Sequence[Demand]) -> Problem:
        scope = self._before([demand.transition for demand in demands])
        return Problem(scope, demands=demands, counts=self.known, hidden=self._counters)

    def _at_entry(self, problem: Problem) -> Steps[Formula | None]:
        """The potential's first value, with all that is added to it."""
        if (potential := (yield from Search(problem, self.graph).run())) is None:
            return None
        first = {t: potential.functions[t] for t in self._starts(problem.scope)}
        # Where the program tests `n > 99`, n / 10 is a small bound of 10, but a poor one.
        if any(form.terms for form in first.values()) and self._at_least(first, 2):
            fixed = yield from self._at_entry(replace(problem, is_constant=True))
            if fixed is not None and not fixed.terms and self._at_least(first, fixed.constant):
                return fixed
        if not all(
            map(is_modest, (*first.values(), *map(Form.number, potential.increments.values())))
        ):
            return None
        return reduce(Formula.join, (self._raised(f, potential) for f in first.values()), ZERO)

    def _raised(self, form: Form, potential: Potential) -> Formula:
        start = Formula.of({(self._parameters[n],): c for n, c in form.terms}, form.constant)
        added = Formula.combination((c.formula, x) for c, x in potential.increments.items())
        if self.graph.is_tree and added != ZERO:  # a branch with a debt cannot pay for another
            start = start.shifted(1 - Fraction(1, _unit(form))).positive()
        return start.plus(added).positive()

    def _at_least(self, functions: Mapping[Transition, Form], least: Number) -> bool:
        checker = self.graph.checker
        for each, form in functions.items():
            whole = form.shifted(-least)
            whole = whole.times(_unit(whole))
            parts = [(c, each.terms[name]) for name, c in whole.terms]
            below = integer_term(checker.meter.context, parts, whole.constant) < 0
            if checker.model(each.fragment, each.guard, below) is not None:
                return False
        return True

    def _before(self, group: Group, only_unknown: bool = False) -> list[Transition]:
        """The group, and what leads to it."""

        def sources(each: Transition) -> list[Transition]:
            return [t for t in self._sources[each] if not (only_unknown and t in self.known)]

        return postorder(group, sources)

    def _starts(self, scope: Group) -> list[Transition]:
        return [each for each in self.graph.starts if each in scope]

    def _unknown_cycles(self) -> set[Transition]:
        following = self.graph.successors.items()
        return on_cycles({each: later for each, later in following if each not in self.known})

    def _entries(self, scope: Group) -> dict[Count, list[tuple[Transition, Link]]]:
        entries = defaultdict(list)
        for (each, link), later in self.graph.after.items():
            if each not in scope and any(other in scope for other in later):
                entries[self.known[each]].append((each, link))
        return entries

    @staticmethod
    def _arrivals(entries: Mapping[Count, list[tuple[Transition, Link]]]) -> Formula:
        return Formula.combination(
            (count.formula, max(Counter(each for each, _ in links).values()))
            for count, links in entries.items()
        )

    def _scales(self, transition: Transition) -> bool:
        """Whether it may multiply or divide a value."""
        compiler = self.graph.checker.compiler
        graph, paths = compiler.graph, transition.paths
        tested = (v for path in paths for atom in path.atoms for v in graph.rows[atom][0])
        values = [compiler.linear(x) for link in transition.links for x in link.values.values()]
        terms = [
            term for path in paths for x in values for term in path.conjunction.reduced(x).terms
        ]
        defined = (*tested, *(variable for x in values for variable, _ in x.terms))
        return any(abs(c) != 1 for _, c in terms) or any(graph.nodes[v].divisor for v in defined)

    def total(self, weights: Mapping[Transition, Formula | None]) -> Formula | None:
        """Of the weights of an execution's steps. None stands for no bound."""
        onward: dict[Transition, Formula] = {}
        everything = ZERO
        for phase in reversed(self.phases):
            heaviest: dict[Count, Formula] = {}
            for each in phase:
                if (weight := weights.get(each, ZERO)) != ZERO:
                    if weight is None or (count := self.known.get(each)) is None:
                        return None
                    heaviest[count] = weight.join(heaviest.get(count, ZERO))
            own = Formula.combination((c.formula.product(w), 1) for c, w in heaviest.items())
            later = (
                onward[t] for each in phase for t in self.graph.successors[each] if t in onward
            )
            onward |= dict.fromkeys(phase, own.plus(reduce(Formula.join, later, ZERO)))
            everything = everything.plus(own)
        if self.graph.is_tree:
            return everything
        return reduce(Formula.join, (onward[each] for each in self.graph.starts), ZERO)
