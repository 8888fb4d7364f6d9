"""Gives each alarm its call stacks, its access and its cause."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property, partial

from absint.analysis.alarms.causes import Causes, outside, unmodelled
from absint.analysis.alarms.offsets import bound_offsets
from absint.analysis.alarms.wording import Wording
from absint.analysis.variants import Variants
from absint.domains.values.intervals import Range
from absint.frontend.ir.accesses import Access, CheckCopy
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import CheckSite
from absint.frontend.run import Outcome
from absint.portfolio.prover import Prover
from absint.results import Check, Context
from absint.work import Meter, Steps

MOST_CONTEXTS = 8


class Alarms:
    """`variants` and `provers` are filled in as the analysis gets that far."""

    def __init__(self, program: Program, provers: Collection[Prover]) -> None:
        self.variants: Variants | None = None
        self._program = program
        self._provers = provers
        self._offsets: list[dict[CheckCopy, Range]] = []

    def sharpen(self, sites: Collection[CheckSite], meter: Meter) -> Steps[None]:
        """Bounds the offsets of these checks by the invariants of each prover."""
        copies = [c for site in sites for c in self._open_copies(site)[:1] if c.extents]
        for prover in sorted(self._provers, key=lambda p: sum(map(len, p.obligations().values()))):
            self._offsets.append({})
            yield from bound_offsets(prover.facts, copies, meter, self._offsets[-1])

    def of_open(self, site: CheckSite, check: Check) -> Check:
        known = self.variants.base.open_checks.get(site) if self.variants else None
        if known is None or not (copies := self._open_copies(site)):
            return check
        contexts = dict.fromkeys(self._contexts(site, {c: known.copies[c] for c in copies}))
        causes = (each.of(copy) for each in (self._outside, self._unmodelled) for copy in copies)
        cause = next(filter(None, causes), None)
        return replace(check, contexts=tuple(contexts)[:MOST_CONTEXTS], cause=cause)

    def of_violated(self, site: CheckSite, check: Check, outcome: Outcome) -> Check:
        access = self._wording.access(site, outcome.access) if outcome.access else None
        context = Context(self._wording.callers(outcome.calls), access)
        known = self.variants.base.open_checks.get(site) if self.variants else None
        copies = [copy for copy in known.copies if copy.calls == outcome.calls] if known else []
        cause = self._outside.of(copies[0]) if copies else None
        return replace(check, contexts=(context,), cause=cause)

    def _contexts(
        self, site: CheckSite, copies: dict[CheckCopy, Access | None]
    ) -> Iterator[Context]:
        for copy, access in copies.items():
            text = self._wording.access(site, self._sharpened(copy, access)) if access else None
            yield Context(self._wording.callers(copy.calls), text)

    def _sharpened(self, copy: CheckCopy, access: Access) -> Access:
        low, high = access.offset
        for least, most in (found[copy] for found in self._offsets if copy in found):
            low = low if least is None else max(low, int(least))
            high = high if most is None else min(high, int(most))
        return replace(access, offset=(low, high)) if low <= high else access

    def _open_copies(self, site: CheckSite) -> list[CheckCopy]:
        """Those that neither the pre-pass nor any invariant has proved, the shallowest first."""
        known = self.variants.base.open_checks.get(site) if self.variants else None
        copies = list(known.copies) if known else []
        for prover in self._provers:
            left = prover.open_copies(site)
            copies = [copy for copy in copies if copy in left] or copies
        return sorted(copies, key=lambda copy: len(copy.calls))

    @cached_property
    def _wording(self) -> Wording:
        return Wording(self._program)

    @cached_property
    def _outside(self) -> Causes:
        """In the first flat program: the pre-pass drops a pointer of which nothing is known."""
        assert self.variants is not None
        return Causes(self.variants.stages[0][1], partial(outside, self._program.undefined))

    @cached_property
    def _unmodelled(self) -> Causes:
        assert self.variants is not None
        return Causes(self.variants.base.program, unmodelled)
