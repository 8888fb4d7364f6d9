"""Finds the character arrays that the program scans, and whose zeros are therefore followed."""

from dataclasses import dataclass

from absint.domains.values.strided import FAR, Span
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import Place, places, reads
from absint.frontend.ir.program import Function
from absint.frontend.ir.types import ArrayShape, IntType, RecordShape, Shape
from absint.frontend.memory.analysis.layout import Layout
from absint.frontend.memory.analysis.points_to import PointsTo
from absint.frontend.memory.analysis.regions import Region, Targets, objects

_BUFFERS_PER_OBJECT = 16
_COPY_ROUNDS = 4
_LAST_ASCII = 127


@dataclass(frozen=True, slots=True)
class Buffer:
    """The bytes of a region that hold one string: a member of a record, or all of them."""

    region: Region
    start: int
    stop: int | None  # None at the end of an object whose size is not constant

    def meets(self, span: Span, size: int) -> bool:
        return span.clip(self.start - size + 1, (self.stop or FAR) - 1) is not None


def is_character(load: s.Load) -> bool:
    type_ = load.target.type
    return isinstance(type_, IntType) and type_.bits == 8 and not load.bit


class Strings:
    """A buffer is followed if a loop tests its characters, or if it is copied to such a one."""

    def __init__(self, analysis: PointsTo, layouts: dict[Region, Layout]) -> None:
        self.followed: dict[Region, list[Buffer]] = {}
        self._layouts = layouts
        tested: dict[str, set[Place]] = {}
        copies = []
        for task in analysis.tasks:
            here, statement = task.activation, task.statement
            if isinstance(statement, s.Copy):
                copies.append((here, statement))
            elif isinstance(statement, s.Load) and task.looping and is_character(statement):
                if here.function.name not in tested:
                    tested[here.function.name] = _tested(here.function)
                if statement.target in tested[here.function.name]:
                    targets = analysis.targets(here, statement.address)
                    self._follow({r: span for r, span in targets.items() if span.stride == 1}, 1)
        for _ in range(_COPY_ROUNDS):
            for here, copy in reversed(copies):
                size = analysis.estimator.size(here, copy.size).high
                if self.reached(analysis.targets(here, copy.destination), size):
                    self._follow(analysis.targets(here, copy.source), size)

    def reached(self, targets: Targets, size: int) -> list[Buffer]:
        """The followed buffers that an access of at most this size may touch."""
        return [
            buffer
            for region, span in targets.items()
            for buffer in self.followed.get(region, ())
            if buffer.meets(span, size)
        ]

    def _follow(self, targets: Targets, size: int) -> None:
        for region, span in objects(targets, 1):
            if region in self._layouts and not region.summary and not _is_grid(region):
                known = self.followed.setdefault(region, [])
                known += [b for b in _buffers(region) if b.meets(span, size) and b not in known]


def _is_grid(region: Region) -> bool:
    """Whether it has rows of unsigned bytes that change. Its first zero says nothing of them."""
    match region.object.shape if region.object else None:
        case ArrayShape(ArrayShape(IntType(8, False))):
            return region.written
    return False


def _buffers(region: Region) -> list[Buffer]:
    shape = region.object.shape if region.object else None
    is_record = isinstance(shape, RecordShape) and shape.size == region.size
    members = _character_arrays(shape, 0) if shape and is_record else []
    if region.size and 0 < len(members) <= _BUFFERS_PER_OBJECT:
        return [Buffer(region, start, stop) for start, stop in dict.fromkeys(members)]
    return [Buffer(region, 0, region.size)]


def _character_arrays(shape: Shape, start: int) -> list[tuple[int, int]]:
    found, pending = [], [(shape, start)]
    while pending:
        match pending.pop():
            case ArrayShape(IntType(), 1, int(length)), at if length:
                found.append((at, at + length))
            case RecordShape(members), at:
                pending += ((member.shape, at + member.offset) for member in reversed(members))
    return found


def _tests_binary_data(condition: e.Expr) -> bool:
    """Whether it asks if a byte is one value outside ASCII, as a carry or a marker does."""
    match condition:
        case e.Compare("==" | "!=", _, e.Const(value)) | e.Compare("==" | "!=", e.Const(value), _):
            return not 0 <= value <= _LAST_ASCII
    return False


def _tested(function: Function) -> set[Place]:
    """The variables whose values a branch compares, or a call such as `isspace` is given."""
    sources: dict[Place, list[Place]] = {}
    pending: list[Place] = []
    for block in function.blocks.values():
        end = block.terminator
        if isinstance(end, s.Branch) and not _tests_binary_data(end.condition):
            pending += reads(end)
        for statement in block.statements:
            if isinstance(statement, s.Assign) and not isinstance(statement.value, e.Binary):
                sources.setdefault(statement.target, []).extend(places([statement.value]))
            elif isinstance(statement, s.Call):
                pending += places(statement.arguments)
    found: set[Place] = set()
    while pending:
        if (place := pending.pop()) not in found:
            found.add(place)
            pending += sources.get(place, ())
    return found
