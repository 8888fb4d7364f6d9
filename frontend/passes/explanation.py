"""Collecting what a report can say about checks that stay open."""

from collections.abc import Iterable
from functools import reduce

from absint.domains.values.intervals import Interval, hull
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.accesses import Access, CheckCopy
from absint.frontend.ir.operands import Place, places
from absint.frontend.ir.program import Procedure
from absint.frontend.ir.sites import CheckSite
from absint.frontend.passes.flow.access import Blocks, always_fails, statements
from absint.frontend.passes.ranges.evaluation import evaluate, range_of
from absint.frontend.passes.ranges.transfer import Transfer
from absint.frontend.passes.result import OpenCheck

_MOST_TRACED = 24  # places behind one condition

Traced = list[tuple[Place, Interval]]


class CheckNotes:
    """A `TestObserver` that notes what each open check tests."""

    def __init__(self) -> None:
        self._ranges: dict[CheckSite, dict[str, Interval]] = {}
        self._havocs: dict[CheckSite, dict[s.Havoc, None]] = {}
        self._copies: dict[CheckSite, dict[CheckCopy, Access | None]] = {}
        self._blocks: Blocks = {}
        self._unmodelled: dict[Place, s.Havoc] = {}
        self._guards: dict[int, Traced] = {}

    def enter(self, procedure: Procedure) -> None:
        """Starts on another procedure."""
        self._blocks, self._guards = procedure.blocks, {}
        self._unmodelled = {x.target: x for x in statements(procedure) if isinstance(x, s.Havoc)}

    def __call__(self, label: int, test: s.Check | s.Branch, transfer: Transfer) -> None:
        if isinstance(test, s.Branch):
            # In `if (x > 9) reach_error();` it is the branch that tests something.
            for target in (test.then, test.otherwise):
                if always_fails(*self._blocks[target].statements[:4]):
                    self._guards.setdefault(target, []).extend(_trace(test.condition, transfer))
            return
        copies = self._copies.setdefault(test.site, {})
        if test.copy is not None:
            copies[test.copy] = _access(test, test.copy, transfer)
        if always_fails(test):
            self._note(test.site, self._guards.get(label, ()))
        else:
            self._note(test.site, _trace(test.condition, transfer))

    def _note(self, site: CheckSite, traced: Iterable[tuple[Place, Interval]]) -> None:
        ranges, havocs = self._ranges.setdefault(site, {}), self._havocs.setdefault(site, {})
        for place, found in traced:
            if place in self._unmodelled:
                havocs[self._unmodelled[place]] = None
            if isinstance(place, e.Var) and place.path is not None:
                ranges[place.path.text] = hull(ranges.get(place.path.text, found), found)

    def about(self, site: CheckSite) -> OpenCheck:
        ranges = dict(sorted(self._ranges[site].items()))
        return OpenCheck(ranges, tuple(self._havocs[site]), self._copies[site])


def _access(check: s.Check, copy: CheckCopy, transfer: Transfer) -> Access | None:
    if check.offset is None or copy.width is None or not copy.extents:
        return None
    # A place that the condition does not read may be dead, and its range out of date.
    ranges = {place: range_of(place, transfer.state) for place in places([check.condition])}
    low, high = evaluate(check.offset, ranges)
    spans = [extent.offsets or (low, high) for extent in copy.extents]
    least, most = reduce(hull, spans)
    sizes: dict[str, Interval | None] = {}
    for extent in copy.extents:
        size = None if extent.size is None else evaluate(extent.size, ranges)
        other = sizes.get(extent.name, size)
        sizes[extent.name] = size and other and hull(size, other)
    return Access(evaluate(copy.width, ranges), (max(low, least), min(high, most)), sizes)


def _trace(condition: e.Expr, transfer: Transfer) -> Traced:
    """The places in a condition, and those that it sees through temporaries and truth values."""
    found = list(dict.fromkeys(places([condition])))
    for place in found:
        value = transfer.definitions.get(place)
        if value is None or len(found) >= _MOST_TRACED:
            continue
        if place.path is None or isinstance(value, (e.Var, e.Compare, e.Logic, e.Not)):
            found += [p for p in dict.fromkeys(places([value])) if p not in found]
    return [(place, range_of(place, transfer.state)) for place in found]
