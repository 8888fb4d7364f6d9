"""One invariant for each point of the source, from every copy of it in every system."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce

from absint.description.c_text import Printer
from absint.description.description import Description
from absint.description.floats import conjoined, floating_conditions
from absint.description.places import Copy, Places
from absint.description.points import ptrdiff_type, reported
from absint.description.polyhedra import closed, joined, project
from absint.description.templates import Detail
from absint.description.tidy import MOST_CASES, beyond_types, tidy
from absint.domains.forms import Form, both_ways
from absint.domains.polyhedron import Bound, Congruence, Polyhedron, Union
from absint.domains.values.intervals import Interval
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import Loop
from absint.frontend.system import Cutpoint
from absint.optimizer.deadline import OutOfTime
from absint.proof.facts import Fact, Facts
from absint.results import Constraint, Invariant
from absint.work import Meter

Known = Sequence[tuple[Cutpoint, Fact]]
_KINDS = ("line", "entry", "return")


def point_invariants(
    program: Program, description: Description | None, systems: Iterable[Facts], meter: Meter
) -> tuple[Invariant, ...]:
    """No system may have unrolled a loop. Without a description nothing is known."""
    proved: dict[tuple[Loop, Hashable], list[tuple[Cutpoint, Fact]]] = defaultdict(list)
    for facts in systems:
        for key, (cutpoint, *twins) in _cutpoints_by_point(facts).items():
            if not twins:
                proved[key].append((cutpoint, facts[cutpoint]))

    def described(point: Loop, description: Description) -> Invariant:
        places, known, convex = description.places[point], {}, []
        for copy in places.copies:
            found = list(proved[point, (copy.site.procedure, copy.site.calls)])
            found += [description.facts[copy]] if copy in description.facts else []
            if not any(fact.unreachable for _, fact in found):
                known[copy] = [(at, _of_integers(at, fact)) for at, fact in found]
                parts = (fact.convex for _, fact in found)
                convex.append((copy.site, reduce(Polyhedron.meet, parts, Polyhedron())))
        finished = description.finished.issuperset(known)
        if len(known) < len(places.copies):  # without the others, more may have a name
            copies = [Copy(copy.site, copy.usage) for copy in known]
            known = dict(zip(copies, known.values(), strict=True))
            places = Places(copies, ptrdiff_type(program), places.types)
        summary = _Summary(places, description.detail, meter)
        for copy, found in known.items():
            meter.deadline.poll()
            summary.add(copy, found)
        whole, floats = summary.invariant(point, program), floating_conditions(convex)
        expression = conjoined(whole.expression, floats)
        return replace(whole, expression=expression, floats=floats, best=finished)

    def invariant(point: Loop) -> Invariant:
        try:
            meter.deadline.poll()
            return described(point, description) if description else _anything(point)
        except OutOfTime:
            return _anything(point)

    return tuple(map(invariant, reported(program)))


def _anything(point: Loop) -> Invariant:
    where, kind = point.location, point.keyword if point.keyword in _KINDS else "loop"
    return Invariant(point.function, where.file, where.line, where.column, "1", ((),), kind=kind)


def _of_integers(cutpoint: Cutpoint, fact: Fact) -> Fact:
    names = {variable.name for variable in cutpoint.variables if variable.term.is_int()}
    unions = (tuple(part.restricted(names) for part in union) for union in fact.unions)
    return Fact(fact.convex.restricted(names), tuple(unions))


def _cutpoints_by_point(facts: Facts) -> dict[tuple[Loop, Hashable], list[Cutpoint]]:
    found = defaultdict(list)
    for cutpoint in facts.system.cutpoints:
        if cutpoint.loop is not None:
            found[cutpoint.loop, cutpoint.context].append(cutpoint)
    return found


class _Summary:
    """The cases of one point, over the C text of its quantities."""

    def __init__(self, places: Places, detail: Detail, meter: Meter) -> None:
        self._places, self._detail, self._meter = places, detail, meter
        self._types = dict(places.types)
        self._undefined: set[str] = set()  # distances of pointers that may be in different objects
        self._cases: dict[Hashable, Polyhedron] = {}
        self._is_split = False
        self._element_cases: list[Polyhedron] = []
        self._ghosts: dict[str, None] = {}

    def add(self, copy: Copy, known: Known) -> None:
        flat = reduce(Polyhedron.meet, (fact.convex for _, fact in known), Polyhedron())
        self._check_premises(copy, flat)
        convex = self._named(copy, flat, {})
        split: Union = (Polyhedron(),)
        of_elements: Union = (Polyhedron(),)
        for cutpoint, fact in known:
            ghosts = [each for each in cutpoint.variables if each.ghost]
            texts = {each.name: each.text for each in ghosts if each.text}
            for union in ((fact.convex,), *fact.unions):
                if Fact(Polyhedron(), (union,)).mentions({each.name for each in ghosts}):
                    of_elements = tuple(self._named(copy, p.meet(flat), texts) for p in union)
                    self._types |= {v.text: v.type_range for v in ghosts if v.text and v.type_range}
                    self._ghosts |= dict.fromkeys(texts.values())
                elif len(union) != 1:
                    split = tuple(self._named(copy, part.meet(flat), {}) for part in union)
                    self._is_split = True
        for case in (convex.meet(part) for part in split):
            self._cases[frozenset(case.bounds.items()), case.congruences] = case
        self._element_cases += [convex.meet(part) for part in of_elements]

    def _check_premises(self, copy: Copy, flat: Polyhedron) -> None:
        if copy.premises:
            tight = closed(flat, both_ways(copy.premises.values()), self._meter.deadline)
            for text, gap in copy.premises.items():
                limits = {tight and tight.bounds.get(way) for way in (gap, -gap)}
                if gap.constant or limits != {Bound(0)}:
                    self._undefined.add(text)

    def _named(self, copy: Copy, flat: Polyhedron, ghosts: Mapping[str, str]) -> Polyhedron:
        """What a polyhedron over flat variables says of the quantities, with their ranges."""
        texts, ranges, bounds = dict(ghosts), {}, dict[Form, Bound]()
        mentioned = {name for form in flat.bounds for name in form.names}
        mentioned.update(name for each in flat.congruences for name in each.form.names)
        constants = {n: Form.number(low) for n, (low, high) in copy.ranges.items() if low == high}
        derived = {}
        for text, form in copy.definitions.items():
            ranges[text] = -((-form).ceiling(copy.ranges) or 0), form.ceiling(copy.ranges)
            if form.terms and form == Form.variable(name := form.names[0]) and name not in texts:
                texts[name] = text
            elif not mentioned.isdisjoint(form.names):
                derived[text] = form

        def renamed(form: Form) -> Form:
            form = form.substituted(constants)
            return Form.of({texts.get(n, f"#{n}"): k for n, k in form.terms}, form.constant)

        def bound(form: Form, limit: Bound) -> None:
            row, factor = Form.primitive(form.coefficients)
            if row.terms:
                row = row if factor > 0 else -row
                found = Bound((limit.value - form.constant) // abs(factor))
                bounds[row] = min(found, bounds.get(row, found))

        for form, limit in flat.bounds.items():
            bound(renamed(form), limit)
        for text, form in derived.items():
            for way in both_ways([renamed(form).minus(Form.variable(text))]):
                bound(way, Bound(0))
        congruences = tuple(
            Congruence(Form(form.terms), modulus, int(remainder - form.constant) % modulus)
            for whole, modulus, remainder in flat.congruences
            if (form := renamed(whole)).terms
        )
        named = project(Polyhedron(bounds, congruences), {*ranges, *ghosts.values()})
        return named.meet(Polyhedron.box(ranges))

    def invariant(self, point: Loop, program: Program) -> Invariant:
        types = {
            text: bounds for text, bounds in self._types.items() if text not in self._undefined
        }
        cases = tuple(project(case, types).thinned() for case in self._cases.values())
        hull = joined(cases, self._template(cases), self._meter.deadline)
        if hull is None:
            return replace(_anything(point), expression="0", cases=())
        if not self._is_split or len(cases) > MOST_CASES:
            cases = (self._without_coincidences(hull, cases),)
        ranges = Polyhedron.box(types).meet(hull).ranges()
        known = {name: (int(low or 0), int(high or 0)) for name, (low, high) in ranges.items()}
        widest = 8 * program.target.widest_integer_size
        int_bits = 8 * program.target.int_size
        printer = Printer(types, known, widest, self._places.cursors, hull, int_bits)
        constraints = _constraints(
            tidy(cases, types, self._meter, self._places.cursors.weight), printer
        )
        return replace(
            _anything(point),
            expression=printer.expression(constraints),
            cases=constraints,
            elements=self._elements(printer, types),
            rows=tuple(_case_constraints(beyond_types(hull, types))),
        )

    def _template(self, cases: Union) -> Iterable[Form]:
        """The forms in which the copies are joined."""
        places = self._places
        forms = dict.fromkeys(self._detail.forms(places))
        forms |= dict.fromkeys(map(Form.variable, places.types))
        for case in cases[:MOST_CASES]:
            fixed = [(text, *case.ranges().get(text, (0, 1))) for text in places.varying]
            for form, bound, _ in case.rows():
                if form.terms[1:]:
                    forms[form] = None
                    # `i + n == 8` may be `i + n == size`, where another copy has another size.
                    forms |= {
                        form.plus(Form.variable(text), -1 if low == bound.value else 1): None
                        for text, low, high in fixed
                        if low == high != 0 and abs(low or 0) == abs(bound.value)
                    }
        usable = (form for form in forms if self._undefined.isdisjoint(form.names))
        return both_ways(Form.primitive(form.coefficients)[0] for form in usable)

    def _without_coincidences(self, hull: Polyhedron, cases: Union) -> Polyhedron:
        """Leaves out the relations that only tell which constants the callers happen to pass."""
        wanted = both_ways(self._detail.user_forms(self._places))

        def is_kept(form: Form, bound: Bound) -> bool:
            return (
                not form.terms[1:]
                or form in wanted
                or hull.bounds.get(-form) == Bound(-bound.value)
                or (bound.value in (0, -1) and sum(k for _, k in form.terms) == 0)
                or all(form in case.bounds for case in cases)
            )

        bounds = {form: bound for form, bound in hull.bounds.items() if is_kept(form, bound)}
        return Polyhedron(bounds, hull.congruences)

    def _elements(self, printer: Printer, types: Mapping[str, Interval]) -> str | None:
        """Implications from the index's position to what the elements there satisfy."""
        index = next((text for text in self._ghosts if text.isidentifier()), None)
        if index is None:
            return None
        union = tuple(project(case, types) for case in self._element_cases)
        cases = tuple(
            dict.fromkeys(
                tuple(c for c in case if any(name in self._ghosts for name, _ in c.terms))
                for case in _constraints(
                    tidy(union, types, self._meter, self._places.cursors.weight), printer
                )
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
