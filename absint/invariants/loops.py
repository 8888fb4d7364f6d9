"""One invariant for each loop of the source, from every copy of it in every system."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import reduce

from absint.domains.forms import Form
from absint.domains.polyhedron import Bound, Congruence, Polyhedron, Union
from absint.domains.values.intervals import Range
from absint.frontend.ir.expressions import Var
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import Loop
from absint.frontend.passes import LoopRanges
from absint.frontend.passes.ranges.evaluation import type_range
from absint.frontend.system import Cutpoint, Variable
from absint.invariants.c_text import Interval, Printer
from absint.invariants.tidy import project, tidy
from absint.proof.facts import Fact, Facts
from absint.results import Constraint, Invariant
from absint.work import Meter


def loop_invariants(
    program: Program, copies: Iterable[LoopRanges], systems: Iterable[Facts], meter: Meter
) -> tuple[Invariant, ...]:
    """`copies` lists every reachable copy of each loop. No system may have unrolled a loop."""
    known: dict[tuple[Loop, Hashable], list[tuple[Cutpoint, Fact]]] = defaultdict(list)
    for facts in systems:
        for point, (cutpoint, *twins) in _cutpoints_by_point(facts).items():
            if not twins:
                known[point].append((cutpoint, facts[cutpoint]))
    by_loop = defaultdict(list)
    for copy in copies:
        by_loop[copy.loop].append(copy)
    widest = 8 * program.target.widest_integer_size

    def invariant(loop: Loop) -> Invariant:
        summary = _Summary(_undefined(by_loop[loop]))
        for copy in by_loop[loop]:
            if meter.deadline.passed:
                where = loop.location
                return Invariant(loop.function, where.file, where.line, where.column, "1", ((),))
            summary.add(copy, known[loop, (copy.procedure, copy.calls)])
        return summary.invariant(loop, widest, meter)

    return tuple(map(invariant, _reported(program.loops)))


def _reported(loops: Sequence[Loop]) -> list[Loop]:
    """A label on the line of a loop statement is left out: its invariant would pass for that's."""
    lines = {(loop.location.file, loop.location.line) for loop in loops if loop.keyword != "goto"}
    return [
        loop
        for loop in loops
        if not loop.internal
        and (loop.keyword != "goto" or (loop.location.file, loop.location.line) not in lines)
    ]


def _undefined(copies: Sequence[LoopRanges]) -> set[str]:
    """The distances `p - a` whose pointer, at some visit, may lead into another object."""
    inside: Counter[str] = Counter()
    for copy in copies:
        for place, interval in copy.ranges.items():
            if place.path is not None and len(place.path.needs) > 1:
                inside[place.path.text] += interval != type_range(place)
    return {text for text, count in inside.items() if count < len(copies)}


def _cutpoints_by_point(facts: Facts) -> dict[tuple[Loop, Hashable], list[Cutpoint]]:
    found = defaultdict(list)
    for cutpoint in facts.system.cutpoints:
        if cutpoint.loop is not None:
            found[cutpoint.loop, cutpoint.context].append(cutpoint)
    return found


class _Summary:
    """The cases of one loop, over its variables' C text."""

    def __init__(self, hidden: set[str]) -> None:
        self._hidden = hidden
        self._types: dict[str, Interval] = {}
        self._cases: list[Polyhedron] = []
        self._element_cases: list[Polyhedron] = []
        self._ghosts: dict[str, None] = {}

    def add(self, copy: LoopRanges, known: Sequence[tuple[Cutpoint, Fact]]) -> None:
        ranges: dict[str, Range] = {}
        for place, interval in copy.ranges.items():
            text = place.path.text if isinstance(place, Var) and place.path else None
            if text is not None and text not in self._hidden:
                ranges[text], self._types[text] = interval, type_range(place)
        convex = Polyhedron.box(ranges)
        split: Union = (Polyhedron(),)
        of_elements: Union = (Polyhedron(),)
        for cutpoint, fact in known:
            scalars = [variable for variable in cutpoint.variables if not variable.ghost]
            convex = convex.meet(self._spelled(fact.convex, scalars))
            ghosts = {variable.name for variable in cutpoint.variables if variable.ghost}
            for union in ((fact.convex,), *fact.unions):
                parts = [part.meet(fact.convex) for part in union]
                if Fact(Polyhedron(), (union,)).mentions(ghosts):
                    of_elements = tuple(self._spelled(part, cutpoint.variables) for part in parts)
                elif len(union) != 1:
                    split = tuple(self._spelled(part, scalars) for part in parts)
            if fact.unreachable:
                return
        self._cases += [convex.meet(part) for part in split]
        self._element_cases += [convex.meet(part) for part in of_elements]

    def _spelled(self, polyhedron: Polyhedron, variables: Iterable[Variable]) -> Polyhedron:
        texts: dict[str, str] = {}
        taken = set()
        for variable in (each for each in variables if each.text not in self._hidden):
            if variable.text and variable.type_range and variable.text not in taken:
                taken.add(variable.text)
                texts[variable.name] = variable.text
                self._types[variable.text] = variable.type_range
                if variable.ghost:
                    self._ghosts[variable.text] = None

        def spell(form: Form) -> Form:
            return Form.of({texts[name]: k for name, k in form.terms})

        visible = project(polyhedron, texts)
        return Polyhedron(
            {spell(form): bound for form, bound in visible.bounds.items()},
            tuple(Congruence(spell(c.form), c.modulus, c.remainder) for c in visible.congruences),
        )

    def invariant(self, loop: Loop, widest: int, meter: Meter) -> Invariant:
        printer = Printer(self._types, self._ranges(), widest)
        cases = _constraints(tidy(tuple(self._cases), self._types, meter), printer)
        where = loop.location
        return Invariant(
            loop.function,
            where.file,
            where.line,
            where.column,
            printer.expression(cases),
            cases,
            self._elements(printer, meter),
        )

    def _ranges(self) -> dict[str, Interval]:
        """Those that hold in every case."""
        box = Polyhedron.box(self._types)
        ranges = reduce(Polyhedron.join, (box.meet(c) for c in self._cases or [box])).ranges()
        return {name: (int(low or 0), int(high or 0)) for name, (low, high) in ranges.items()}

    def _elements(self, printer: Printer, meter: Meter) -> str | None:
        """Implications from the index's position to what the elements there satisfy."""
        index = next((text for text in self._ghosts if text.isidentifier()), None)
        if index is None:
            return None
        cases = _constraints(tidy(tuple(self._element_cases), self._types, meter), printer)
        cases = tuple(
            dict.fromkeys(
                tuple(c for c in case if any(name in self._ghosts for name, _ in c.terms))
                for case in cases
            )
        )
        names = {name for case in cases for constraint in case for name, _ in constraint.terms}
        if not all(cases) or not names & (self._ghosts.keys() - {index}):
            return None
        return f"for every index {index}: {printer.expression(cases)}"


def _constraints(union: Union, printer: Printer) -> tuple[tuple[Constraint, ...], ...]:
    cases = (tuple(filter(printer.printable, _case_constraints(case))) for case in union)
    return tuple(dict.fromkeys(cases))


def _case_constraints(case: Polyhedron) -> Iterator[Constraint]:
    forms = {form if form.terms[0][1] > 0 else -form for form in case.bounds}
    for form in sorted(forms, key=lambda form: (len(form.terms), form)):
        low, high = _limit(case.bounds, -form), _limit(case.bounds, form)
        yield Constraint(_terms(form), None if low is None else -low, high)
    for form, modulus, remainder in sorted(case.congruences):
        yield Constraint(_terms(form), remainder, remainder, modulus)


def _terms(form: Form) -> tuple[tuple[str, int], ...]:
    return tuple((name, int(k)) for name, k in form.terms)


def _limit(bounds: Mapping[Form, Bound], form: Form) -> int | None:
    return int(bounds[form].value) if form in bounds else None
