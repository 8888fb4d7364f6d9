"""The values of an execution as tables in C. `tape.c` reads them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from absint.frontend.harness.text import number
from absint.frontend.ir.sites import ARGUMENTS, Calls, Choice, InputKind, InputSite
from absint.frontend.ir.types import PointerType
from absint.frontend.run.outcome import Event, Outcome, Overwrite, Reading, Repeat
from absint.frontend.run.state.inputs import Pointee
from absint.frontend.run.state.pointers import OPEN_SIZE

_MOST_TIMES = 2**63 - 1
_STEPS_PER_LINE = 8


class Step(NamedTuple):
    value: int
    times: int = 1
    back: int = 0


def tape(name: str, steps: Iterable[Step]) -> str:
    cells = [*map(_initialiser, steps), "{0}"]
    rows = (
        ", ".join(cells[i : i + _STEPS_PER_LINE]) for i in range(0, len(cells), _STEPS_PER_LINE)
    )
    table = ",\n    ".join(rows)
    return f"ABSINT_HELPER struct absint_tape {name} = {{(struct absint_step[]){{\n    {table}}}}};"


def _initialiser(step: Step) -> str:
    times = min(step.times, _MOST_TIMES)
    return f"{{{number(step.value)}, {times}{f', {step.back}' if step.back else ''}}}"


class Tapes:
    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._memory: dict[tuple[InputSite, Calls, int], list[Choice]] = defaultdict(list)
        for choice in outcome.choices:
            if choice.offset is not None:
                self._memory[choice.site, choice.calls, choice.occurrence].append(choice)

    def sites(self) -> list[InputSite]:
        """All that were read, in order of first reading."""
        return list(dict.fromkeys(_sites(self._outcome.readings)))

    def of(self, wanted: Callable[[InputSite], bool], wide: bool = False) -> list[Step]:
        """The readings of some sites. A `wide` value takes two steps, the low half first."""
        return self._steps(self._outcome.readings, wanted, wide)

    def of_global(self, name: str) -> list[Step]:
        return _patch(
            choice
            for choice in self._outcome.choices
            if choice.site.kind is InputKind.GLOBAL and choice.site.name == name
        )

    def of_arguments(self) -> tuple[list[Step], list[Step]]:
        """The lengths of the arguments of `main`, and a patch for each in turn."""
        texts = {
            index - 1: choices  # the vector itself comes first
            for (site, calls, index), choices in self._memory.items()
            if site.name == ARGUMENTS and not calls
        }
        patches = (_patch(texts.get(index, ())) for index in range(max(texts, default=-1) + 1))
        lengths = self.of(lambda site: site.name == ARGUMENTS and site.kind is InputKind.EXTERNAL)
        return lengths, [step for patch in patches for step in patch]

    def of_buffers(self) -> dict[str, list[Step]]:
        """For each pointer that a contract gives memory, a patch for each object in turn."""
        found: dict[InputSite, dict[int, list[Choice]]] = defaultdict(dict)
        for (site, _, index), choices in self._memory.items():
            if site.kind is InputKind.PARAMETER and not isinstance(site, Pointee):
                found[site][index] = choices
        return {
            f"{site.location.line}{site.name}": [
                step for index in range(max(made) + 1) for step in _patch(made.get(index, ()))
            ]
            for site, made in found.items()
        }

    def objects(self) -> str:
        """C that makes the fresh objects which input pointers point to."""
        tables, cases, made = [], [], Counter[tuple[InputSite, Calls]]()
        for choice in self._outcome.choices:
            if isinstance(choice.type, PointerType) and choice.value:
                key = (Pointee.of(choice.site), choice.calls)
                contents = self._memory.get((*key, made[key]))
                made[key] += 1
                if contents:
                    name = f"absint_contents_{choice.value}"
                    tables.append(tape(name, _patch(contents)))
                    cases.append(
                        f"    if (number == {choice.value}) absint_patch(&{name}, object);"
                    )
        head = "static void *absint_object(long long number) {"
        made_here = f"    void *object = number ? absint_allocate({OPEN_SIZE}) : 0;"
        return "\n".join([*tables, head, made_here, *cases, "    return object;", "}"])

    def _steps(
        self, events: Sequence[Event], wanted: Callable[[InputSite], bool], wide: bool
    ) -> list[Step]:
        steps: list[Step] = []
        relevant = (e for e in events if isinstance(e, Repeat) or wanted(e.site))
        for event, run in groupby(relevant, lambda e: e.value if isinstance(e, Reading) else e):
            times = len(list(run))
            match event:
                case Repeat():
                    body, times = self._steps(event.body, wanted, wide), times * event.times
                case Overwrite(site, calls, occurrence, start):
                    body = _patch(self._memory[site, calls, occurrence], start)
                case int():
                    body = [Step(event), Step(event >> 64)] if wide else [Step(event)]
            if len(body) == 1:
                steps.append(Step(body[0].value, body[0].times * times))
            elif body:
                steps += body if times == 1 else [*body, Step(0, times, len(body))]
        return steps


def _sites(events: Sequence[Event]) -> Iterator[InputSite]:
    for event in events:
        yield from _sites(event.body) if isinstance(event, Repeat) else (event.site,)


def _patch(choices: Iterable[Choice], start: int = 0) -> list[Step]:
    """As `absint_patch` reads it. Zeros are written too, as memory may hold something else."""
    entries: list[int] = []
    for choice in choices:
        offset, size = (choice.offset or 0) - start, choice.type.size
        if isinstance(choice.type, PointerType):
            entries += (offset, 0, choice.value)
        else:
            for part in range(0, size, 8):
                entries += (offset + part, min(8, size - part), choice.value >> 8 * part)
    return [Step(value) for value in (len(entries) // 3, *entries)]
