"""Puts the inferred clauses of one function together."""

from collections.abc import Iterator

from absint.frontend.contracts import meaning
from absint.frontend.contracts.inference.bounds import Fact, Facts, Form
from absint.frontend.contracts.inference.execution import Execution
from absint.frontend.contracts.inference.memory import Region
from absint.frontend.contracts.inference.ranges import condition_texts, conditions
from absint.frontend.contracts.inference.sizes import Size, size_of
from absint.frontend.contracts.meaning import Buffer
from absint.frontend.contracts.terms import Term, term
from absint.frontend.ir.contracts import Clause, Interface
from absint.frontend.ir.program import Program
from absint.optimizer.deadline import Deadline


def infer(program: Program, interface: Interface, deadline: Deadline) -> tuple[Clause, ...]:
    """The preconditions to add to those that the function states."""
    stated = [term(text) for text in interface.contract.texts("requires")]
    buffers = list(filter(None, map(meaning.buffer_of, stated)))
    ends = {str(each.range.end): str(each.place) for each in buffers if each.range.end}
    run = Execution(program, interface, ends, deadline)
    if found := _ends(run):
        run = Execution(program, interface, found | ends, deadline)
    texts = dict.fromkeys(_Inference(run, interface, stated, buffers).clauses())
    terms = (term(text) for text in texts)
    return tuple(meaning.clause("requires", each) for each in terms if each not in stated)


def _ends(run: Execution) -> dict[str, str]:
    """Pointers that are ordered or subtracted lead into one object."""
    found: dict[str, str] = {}
    for start, end in run.ordered:
        if bool(end.uses) > bool(start.uses):
            start, end = end, start
        is_new = {start.text, end.text}.isdisjoint((*found, *found.values()))
        if is_new and start.unit == end.unit and start.parent is end.parent:
            found[end.text] = start.text
    return found


class _Inference:
    def __init__(
        self, run: Execution, interface: Interface, stated: list[Term], buffers: list[Buffer]
    ) -> None:
        self._run, self._interface, self._stated = run, interface, stated
        self._buffers = {str(each.place): each for each in buffers}
        self._not_null = {str(meaning.tested_null(meaning.negation(each))) for each in stated}
        self._followed = {name for each in stated for name in meaning.followed(each)}
        for each in stated:
            if each.kind != "choice" and each.text not in ("==>", "||"):
                self._not_null |= meaning.followed(each)
        regions = [each for each in run.regions.values() if not each.is_value]
        self._regions = sorted(regions, key=lambda region: len(region.ancestors))
        self._twins = next(
            (
                (first, second)
                for first in self._regions
                for second in self._regions
                if second in first.equated and first.unit == second.unit
                if first.text not in run.ends.values() and second.text not in run.ends.values()
            ),
            None,
        )
        if self._twins:  # they may be equal, so each needs what the other does
            first, second = self._twins
            first.uses = second.uses = first.uses | second.uses
            first.is_written = second.is_written = first.is_written or second.is_written
        self._sizes = {
            region: size_of(run, region, self._has_stated_member(region))
            for region in self._regions
            if region.text not in self._buffers and self._needs_memory(region)
        }
        for size in list(self._sizes.values()):
            for number in (n for count in size.counts for n, _ in count.terms):
                if (text := run.symbols[number].string) in self._sizes:
                    self._sizes[text].is_string = True

    def _needs_memory(self, region: Region) -> bool:
        is_known = region.type.is_void or region.type.size is not None
        is_used = region.uses or region.is_freed or region.text in self._run.ends.values()
        return is_known and not region.is_called and bool(is_used or region.text in self._followed)

    def _has_stated_member(self, region: Region) -> bool:
        places = (each.place for each in self._buffers.values())
        return any(each.kind == "member" and str(each.parts[0]) == region.text for each in places)

    def _is_nullable(self, region: Region) -> bool:
        if region.text in self._buffers:
            return self._buffers[region.text].nullable
        is_handled = region.is_tested_first or (region.is_tested and not region.is_assumed)
        return region.text not in self._not_null and (
            is_handled or (not region.uses and region.is_freed)
        )

    def _guarded(self, text: str) -> str:
        """A clause may read through a pointer only if that is not null."""
        read = meaning.followed(term(text))
        absent = [r.text for r in self._regions if r.text in read and self._is_nullable(r)]
        return " && ".join(f"{each} != \\null" for each in absent) + " ==> " * bool(absent) + text

    def clauses(self) -> Iterator[str]:
        for region in self._regions:
            yield from map(self._guarded, self._memory(region))
        symbols = self._run.symbols
        for end, start in self._run.ends.items():
            if start in self._run.regions:
                yield self._guarded(f"{start} <= {end}")
        sizes = self._sizes.values()
        for number, step in sorted({each for size in sizes for each in size.multiples}):
            yield self._guarded(f"{symbols[number].text} % {step} == 0")
        limits = [each for size in sizes for each in size.limits]
        if self._interface.is_specified:
            self._run.asserted.clear()
        found = conditions(self._run, list(self._wanted()), limits)
        yield from map(self._guarded, condition_texts(symbols, found))
        yield from self._separation()

    def _wanted(self) -> Iterator[tuple[Fact, Facts]]:
        if not self._interface.is_specified:
            yield from ((goal.fact, goal.facts) for goal in self._run.goals if goal.fact.form.terms)
        for region in self._sizes:
            for use in region.uses:
                for form in (use.offset, use.size):
                    if form.terms:
                        yield Fact(-form), use.facts

    def _memory(self, region: Region) -> Iterator[str]:
        name, size = region.text, self._sizes.get(region)
        nullable = self._is_nullable(region)
        null = f"{name} == \\null || " * nullable
        if size is None:
            stated = self._buffers.get(name)
            may_be_empty = (
                stated and not stated.is_string and not stated.range.length.text.isdigit()
            )
            if stated and stated.guard:
                return
            is_needed = not region.is_tested if may_be_empty else not stated and region.is_assumed
            if is_needed and not nullable:
                yield f"{name} != \\null"
        else:
            read = "_read" * (not region.is_written and not region.is_freed)
            if size.is_string:
                yield f"{null}valid{read}_string({self._start(region)})"
            elif not nullable and all(count.terms for count in self._counts(region, size)):
                yield f"{name} != \\null"
            for count in self._counts(region, size):
                yield f"{null}\\valid{read}({self._range(region, count)})"
        if region.links and (size or name in self._buffers):
            yield f"{meaning.LINKS}({', '.join((name, *region.links))})"
        if region.is_freed and (size or name in self._buffers):
            yield f"{null}\\freeable({name})"

    def _counts(self, region: Region, size: Size) -> list[Form]:
        """With a pointer to the end, the span between the two is all that there is."""
        for end, start in self._run.ends.items():
            if start == region.text:
                return [self._run.span(end, region)]
        return size.counts

    def _start(self, region: Region) -> str:
        in_bytes = region.type.is_void or self._sizes[region].in_bytes
        return "(char *)" * in_bytes + region.text

    def _range(self, region: Region, count: Form) -> str:
        if count == Form.number(1):
            return self._start(region)
        return f"{self._start(region)} + (0 .. {self._run.symbols.text(count.shifted(-1))})"

    def _separation(self) -> Iterator[str]:
        """Each buffer is an object of its own, which matters if one is written or compared."""
        ranges: dict[str, str] = {}
        for name, stated in self._buffers.items():
            pointer, low, high = stated.range
            if name in self._run.regions:
                last = f"strlen({name})" if stated.is_string else high
                ranges[name] = (
                    str(pointer) if last == meaning.ZERO else f"{pointer} + ({low} .. {last})"
                )
        for region, size in self._sizes.items():
            counts = self._counts(region, size)
            whole = f"{self._start(region)} + (0 .. strlen({self._start(region)}))"
            ranges[region.text] = self._range(region, counts[0]) if counts else whole
        regions = [self._run.regions[name] for name in ranges]
        matters = any(each.is_written or each.is_freed or each.equated for each in regions)
        covered = [
            {str(meaning.range_of(part).pointer.uncast) for part in each.parts}
            for whole in self._stated
            for each in whole.walk()
            if each[:2] == ("call", "\\separated")
        ]
        twins = [each.text for each in self._twins or ()]
        groups = [list(ranges)]
        if twins and ranges.keys() >= set(twins):
            groups = [twins, *([name for name in ranges if name != each] for each in twins)]
        for group in groups:
            if len(group) > 1 and matters and not any(each >= set(group) for each in covered):
                equal = "{} == {} || ".format(*group) * (group is twins)
                yield self._guarded(
                    f"{equal}\\separated({', '.join(map(ranges.__getitem__, group))})"
                )
