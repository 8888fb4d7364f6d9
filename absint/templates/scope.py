"""The hints that apply at one cutpoint."""

from collections.abc import Collection, Iterable, Iterator
from itertools import combinations

from absint.domains.forms import Form, both_ways
from absint.domains.partition import ByCuts, ByRemainder, ByValue, Split
from absint.domains.templates import TemplateGenerator
from absint.fixpoint.state import Plan
from absint.frontend.ir.types import FLOAT_CODE
from absint.frontend.system import NEWEST, TARGET, Cutpoint
from absint.proof.facts import Facts
from absint.templates.hints import GHOST_INDEX, HUGE, Atom, Role
from absint.templates.index import HintIndex
from absint.templates.motion import travel_forms

MOST_MINED = 24
MOST_RELATED = 200
MOST_PAIRS = 45
MOST_TAGS = 2
MOST_POINTERS = 3
PACK = 7
SMALL_RANGE = 16


class Scope:
    """`nearby` are the cutpoints of the outermost loop around this one."""

    def __init__(
        self,
        cutpoint: Cutpoint,
        index: HintIndex,
        facts: Facts,
        nearby: Collection[Cutpoint],
        floats: bool = False,
    ) -> None:
        self.index = index
        self.hints = index.hints
        self.cutpoint = cutpoint
        self._nearby = nearby
        self._ranges = facts.ranges(cutpoint)
        free = [v for v in cutpoint.variables if self._width(v.name) != 0]
        integral = [v for v in free if v.type_range != FLOAT_CODE.bounds]
        self._facts, self.has_floats = facts, len(integral) < len(free)
        free = free if floats else integral
        self.names = [v.name for v in free if not v.ghost]
        self.ghosts = [v.name for v in free if v.ghost]
        self._integers = {v.name for v in free if v.term.is_int()}
        self._atoms = sorted(index.atoms_over([v.name for v in free]), key=self._priority)

    def with_floats(self) -> "Scope":
        """Templates over floating variables are costly, so a scope has none unless asked."""
        return Scope(self.cutpoint, self.index, self._facts, self._nearby, floats=True)

    def _priority(self, item: tuple[Form, Atom]) -> tuple[bool, Role, bool, int]:
        form, atom = item
        fewer, more = sorted((atom.homes, self._nearby), key=len)
        far = not any(cutpoint in more for cutpoint in fewer)
        return (
            far and atom.role > Role.GOAL,
            atom.role,
            self.cutpoint not in atom.homes,
            len(form.terms),
        )

    def _width(self, name: str) -> float:
        low, high = self._ranges[name]
        return float("inf") if low is None or high is None else int(high - low)

    def plan(
        self,
        forms: Iterable[Form],
        related: Iterable[str] = (),
        modular: bool = False,
        splits: Iterable[Split] = (),
        peeled: bool = False,
    ) -> Plan:
        signed = both_ways([*forms, *self._requested()])
        names = [name for name in related if not modular or name in self._integers]
        thresholds = {form: self._thresholds(form) for form in signed}
        return Plan(signed, thresholds, tuple(names[:MOST_RELATED]), modular, tuple(splits), peeled)

    def _requested(self) -> Iterator[Form]:
        scalars = [v for v in self.cutpoint.variables if not v.ghost]
        names = {v.text: v.name for v in scalars} | {v.name: v.name for v in scalars}
        for form in self.hints.requested:
            if names.keys() >= set(form.names):
                yield Form.of({names[text]: k for text, k in form.terms})

    def _thresholds(self, form: Form) -> tuple[int, ...]:
        limits = {-1, 0, 1}
        if atom := self.hints.atoms.get(form):
            limits.update(cut + step for cut in atom.cuts for step in (0, 1))
        if atom := self.hints.atoms.get(-form):
            limits.update(-cut - step for cut in atom.cuts for step in (0, 1))
        return tuple(sorted(limits))

    def mined(self, role: Role = Role.RANGE, ghosts: bool = False) -> list[Form]:
        """Relations from atoms up to this role, each cut down to the variables here."""
        names = {*self.names, *(self.ghosts if ghosts else ())}
        found: dict[Form, None] = {}
        for form, atom in self._atoms:
            here = {name: k for name, k in form.terms if name in names}
            if atom.role <= role and len(here) > 1 and len(found) < MOST_MINED:
                found[Form.primitive(here)[0]] = None
        return list(found)

    def travel(self) -> list[Form]:
        """Forms that stay unchanged along a direction in which the loop moves."""
        around = self.index.transfers_within(self._nearby)
        names = set(self.names)
        return [form for form in dict.fromkeys(travel_forms(around)) if names >= set(form.names)]

    def rates(self) -> list[Form]:
        """The accumulators' forms, each cut down to the variables here."""
        names = set(self.names)
        here = ({name: k for name, k in form.terms if name in names} for form in self.hints.rates)
        found = dict.fromkeys(Form.primitive(terms)[0] for terms in here if len(terms) > 1)
        return list(found)[: 2 * MOST_MINED]

    def packed(self, generator: TemplateGenerator, size: int = PACK) -> list[Form]:
        """The generator's forms over all variables if they are few, else over packs that meet."""
        if len(self.names) <= size:
            return list(generator(self.names))
        neighbours, names = self.index.neighbours, set(self.names)
        pairs: dict[tuple[str, ...], None] = {}
        forms = dict.fromkeys(map(Form.variable, self.names))
        for seed in (*self.mined(), *self.travel()):
            pack = dict.fromkeys(seed.names)
            for name in seed.names:
                pack |= {other: None for other in neighbours[name] if other in names}
            members = sorted(list(pack)[:size])
            pairs |= dict.fromkeys(combinations(members, 2))
            forms |= dict.fromkeys(generator(members))
            if len(pairs) >= MOST_PAIRS:
                break
        return list(forms)

    def guards(self, most: int) -> list[Split]:
        """Splits by comparisons that can go either way here: `most` cuts, guards first."""
        cuts: dict[Form, list[int]] = {}
        names = set(self.names)
        atoms = sorted(self._atoms, key=lambda item: Role.GUARD not in item[1].cuts.values())
        for form, atom in atoms:
            if names >= set(form.names):
                for cut, why in atom.cuts.items():
                    if most and why <= Role.GUARD and self._divides(form, cut):
                        cuts.setdefault(form, []).append(cut)
                        most -= 1
        return [ByCuts(form, tuple(sorted(found))) for form, found in cuts.items()]

    def _divides(self, form: Form, cut: int) -> bool:
        high, low = form.ceiling(self._ranges), (-form).ceiling(self._ranges)
        return (high is None or cut < high) and (low is None or cut >= -low)

    def remainders(self) -> list[Split]:
        found: list[Split] = [
            ByRemainder(form, modulus)
            for form, modulus in self.hints.remainders
            if form.terms and modulus <= SMALL_RANGE and self._integers >= set(form.names)
        ]
        return [split for split in found if set(self.names) >= set(split.form.names)][:2]

    def small(self, states: Collection[str], widest: int) -> list[Split]:
        """A split by value for each state variable, and each with a small range."""
        return [
            ByValue(Form.variable(name))
            for name in self.names
            if name in states or (name in self._integers and self._width(name) <= widest)
        ]

    def targets(self) -> list[Split]:
        """Splits by the object that each pointer leads into, where a site has exact objects."""
        if not any(NEWEST in name for name in self.names):
            return []
        pointers = [name for name in self.names if TARGET in name]
        return [ByValue(Form.variable(name)) for name in pointers[:MOST_POINTERS]]

    def tags(self) -> list[Split]:
        """Splits by the value of each array's element that has few, if there are other arrays."""
        elements = [name for name in self.ghosts if name != GHOST_INDEX]
        few = [n for n in elements if n in self._integers and self._width(n) <= SMALL_RANGE]
        return [ByValue(Form.variable(name)) for name in few[:MOST_TAGS] if len(elements) > 1]

    def index_splits(self) -> list[Split]:
        """Places the ghost index against each subscript, and against what bounds a subscript."""
        if GHOST_INDEX not in self.ghosts:
            return []
        cuts: dict[Form, set[int]] = {}
        for form, limits in self._index_comparisons():
            if len(cuts) < 3 or form in cuts:
                cuts.setdefault(form, set()).update(c for c in limits if self._divides(form, c))
        return [ByCuts(form, tuple(sorted(found)[:4])) for form, found in cuts.items() if found]

    def _index_comparisons(self) -> Iterator[tuple[Form, list[int]]]:
        names = {GHOST_INDEX, *self.names}
        for index in self.hints.indices:
            if index in names:
                yield Form.of({GHOST_INDEX: 1, index: -1}), [-1, 0]
        for form, atom in sorted(self.hints.atoms.items(), key=self._priority):
            if sum(name not in names for name in form.names) > 1:
                continue
            cuts = [cut for cut, why in atom.cuts.items() if why <= Role.GUARD and abs(cut) < HUGE]
            for index in [GHOST_INDEX, *self.hints.indices]:
                terms = form.coefficients
                if abs(terms.get(index, 0)) == 1 and (
                    index == GHOST_INDEX or GHOST_INDEX not in terms
                ):
                    terms[GHOST_INDEX] = sign = terms.pop(index)
                    if names >= set(terms):
                        signed = Form.of({name: sign * k for name, k in terms.items()})
                        yield signed, cuts if sign > 0 else [-cut - 1 for cut in cuts]
