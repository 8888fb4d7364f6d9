"""Traces checks back, along the flow of data, to values that the analysis cannot know."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator

from absint.frontend.ir import statements as s
from absint.frontend.ir.accesses import CheckCopy
from absint.frontend.ir.operands import Place, places, reads, writes
from absint.frontend.ir.program import FlatProgram
from absint.frontend.ir.sites import InputKind
from absint.frontend.ir.types import PointerType
from absint.frontend.passes.flow.access import always_fails, statements

_UNDEFINED_CALL = "a call of the undefined function "


def outside(undefined: Collection[str], statement: s.FlatStatement) -> str | None:
    """The code or pointer from outside the program that the statement stands for."""
    if isinstance(statement, s.Havoc) and statement.reason.startswith(_UNDEFINED_CALL):
        return f"the undefined function {statement.reason.removeprefix(_UNDEFINED_CALL)}"
    if isinstance(statement, s.Choose):
        site = statement.site
        if site.kind is InputKind.EXTERNAL and site.name in undefined:
            return f"the undefined function {site.name}"
        is_given = site.kind in (InputKind.PARAMETER, InputKind.GLOBAL)
        if is_given and isinstance(statement.type, PointerType):
            return f"the {site.kind} {site.name}, which may point anywhere"
    return None


def unmodelled(statement: s.FlatStatement) -> str | None:
    if isinstance(statement, s.Havoc):
        return f"a value that is not modelled ({statement.reason})"
    return None


class Causes:
    """The flow is that of the whole program, whatever the order of its statements."""

    def __init__(self, flat: FlatProgram, cause: Callable[[s.FlatStatement], str | None]) -> None:
        self._tested: dict[CheckCopy, list[Place]] = defaultdict(list)
        self._readers: dict[Place, list[Place]] = defaultdict(list)
        sources = {
            target: found
            for statement in statements(flat)
            if (found := cause(statement))
            for target in writes(statement)
        }
        if sources:
            for origin, target in _flows(flat):
                self._readers[origin].append(target)
            self._note_tests(flat)
        self._nearest = self._spread(sources)

    def of(self, copy: CheckCopy) -> str | None:
        found = [self._nearest[place] for place in self._tested[copy] if place in self._nearest]
        return min(found)[1] if found else None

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
