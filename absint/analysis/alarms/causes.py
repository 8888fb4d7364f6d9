"""Traces checks back, along the flow of data, to values that the analysis cannot know."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from absint.frontend.ir import statements as s
from absint.frontend.ir.accesses import CheckCopy
from absint.frontend.ir.operands import Place, places, reads, writes
from absint.frontend.ir.program import FlatProgram
from absint.frontend.ir.sites import InputKind
from absint.frontend.ir.types import PointerType
from absint.frontend.passes.flow.access import always_fails, statements

_UNDEFINED_CALL = "a call of the undefined function "
Source = tuple[int, str]
"""A rank, and a cause in words. What the user can supply ranks before what is not modelled."""


class Causes:
    """The flow is that of the whole program, whatever the order of its statements."""

    def __init__(self, flat: FlatProgram, undefined: Collection[str]) -> None:
        self._undefined = frozenset(undefined)
        self._tested: dict[CheckCopy, list[Place]] = defaultdict(list)
        self._readers: dict[Place, list[Place]] = defaultdict(list)
        sources: list[dict[Place, str]] = [{}, {}]
        for statement in statements(flat):
            for target in writes(statement):
                if source := self._source(statement):
                    sources[source[0]].setdefault(target, source[1])
        for origin, target in _flows(flat):
            self._readers[origin].append(target)
        self._note_tests(flat)
        self._nearest = [self._spread(each) for each in sources]

    def of(self, copy: CheckCopy, modelled: bool = False) -> str | None:
        """With `modelled`, only a cause that lies outside the program."""
        for nearest in self._nearest[: 1 if modelled else None]:
            if found := [nearest[place] for place in self._tested[copy] if place in nearest]:
                return min(found)[1]
        return None

    def _source(self, statement: s.FlatStatement) -> Source | None:
        if isinstance(statement, s.Havoc):
            if statement.reason.startswith(_UNDEFINED_CALL):
                return 0, f"the undefined function {statement.reason.removeprefix(_UNDEFINED_CALL)}"
            return 1, f"what is not modelled: {statement.reason}"
        if isinstance(statement, s.Choose):
            site = statement.site
            if site.kind is InputKind.EXTERNAL and site.name in self._undefined:
                return 0, f"the undefined function {site.name}"
            outside = site.kind in (InputKind.PARAMETER, InputKind.GLOBAL)
            if outside and isinstance(statement.type, PointerType):
                return 0, f"the {site.kind} {site.name}, which may point anywhere"
        return None

    def _note_tests(self, flat: FlatProgram) -> None:
        for procedure in flat.procedures.values():
            guards: dict[int, list[Place]] = defaultdict(list)
            for block in procedure.blocks.values():
                if isinstance(end := block.terminator, s.Branch):
                    for target in (end.then, end.otherwise):
                        guards[target] += reads(end)
            for label, block in procedure.blocks.items():
                for check in block.statements:
                    if isinstance(check, s.Check) and check.copy is not None:
                        # In `if (x > 9) reach_error();` it is the branch that tests something.
                        tested = guards[label] if always_fails(check) else reads(check)
                        self._tested[check.copy] += [*tested, *places(check.copy.pointer)]

    def _spread(self, sources: dict[Place, str]) -> dict[Place, tuple[int, str]]:
        """For each place that a source flows into, the nearest one and its distance."""
        found = {place: (0, cause) for place, cause in sources.items()}
        for place in (pending := list(found)):
            distance, cause = found[place]
            for reader in self._readers.get(place, ()):
                if reader not in found:
                    found[reader] = (distance + 1, cause)
                    pending.append(reader)
        return found


def _flows(flat: FlatProgram) -> Iterator[tuple[Place, Place]]:
    returns = {
        name: [b.terminator for b in p.blocks.values() if isinstance(b.terminator, s.Return)]
        for name, p in flat.procedures.items()
    }
    for statement in statements(flat):
        if isinstance(statement, s.Invoke):
            parameters = flat.procedures[statement.procedure].parameters
            pairs = list(zip(statement.arguments, parameters, strict=False))
            for end in returns[statement.procedure]:
                pairs += zip(end.values, statement.results, strict=False)
            yield from ((origin, target) for value, target in pairs for origin in places([value]))
        else:
            yield from ((a, b) for b in writes(statement) for a in reads(statement))
