"""What statements may read and write, through calls and pointers too."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import NamedTuple, assert_never

from absint.domains.values.strided import FAR
from absint.frontend.graphs import strong_components
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import assigned, reads
from absint.frontend.ir.program import Function, Program
from absint.frontend.memory.analysis.inlining import Activation, CallTree
from absint.frontend.memory.analysis.points_to import PointsTo
from absint.frontend.memory.analysis.regions import Region, objects
from absint.frontend.memory.analysis.views import access_size
from absint.optimizer.deadline import Deadline

_INLINING_BUDGET = 10_000

Access = s.Statement | s.Halt | e.Var | e.Accessible
"""A variable or a range of bytes stands for reading it, and `Halt` for a possible end."""


@dataclass(frozen=True, slots=True)
class Footprint:
    """Sets of cells, as bit masks."""

    read: int = 0
    written: int = 0
    clobbered: int = 0  # made arbitrary, which commutes with itself

    def __or__(self, other: "Footprint") -> "Footprint":
        return Footprint(
            self.read | other.read, self.written | other.written, self.clobbered | other.clobbered
        )

    def without(self, cells: int) -> "Footprint":
        return Footprint(self.read & ~cells, self.written & ~cells, self.clobbered & ~cells)


class _Cell(NamedTuple):
    """Bytes of a region or a variable. None is the right to go on: an end writes it, and a check
    reads it."""

    home: Region | e.Var | None
    start: int = 0
    stop: int = FAR
    exact: bool = False  # whether the access can be to nothing else


class Effects:
    """Footprints in each activation of a function.

    The functions named in `stopping` may end the execution. No two operands share an object
    among `private`.
    """

    def __init__(
        self,
        program: Program,
        stopping: Collection[str],
        private: Collection[e.Object],
        deadline: Deadline,
    ) -> None:
        self.analysis = PointsTo(CallTree(program, deadline, 0, _INLINING_BUDGET))
        self.analysis.solve(deadline)
        self._stopping, self._private, self._deadline = stopping, private, deadline
        self._cells: list[_Cell] = []
        self._at: dict[Region | e.Var | None, dict[_Cell, int]] = {}
        self._inexact = 0
        self._locals: dict[Activation, int] = {}
        self._summaries: dict[Activation, Footprint] = {}
        self._activations: dict[Function, list[Activation]] = {}
        for activation in self.analysis.tree.activations:
            self._activations.setdefault(activation.function, []).append(activation)
        escaped = [_Cell(region) for region in self.analysis.contents.escaped if region.writable]
        escaped += map(_Cell, self.analysis.exposed_globals)
        self._escaped = sum(self._bit(cell) for cell in escaped)

    def activations(self, function: Function) -> list[Activation]:
        return self._activations.get(function, [])

    def of(self, here: Activation, accesses: Iterable[Access]) -> Footprint:
        found = Footprint()
        for access in accesses:
            found |= self.direct(here, access)
            if isinstance(access, s.Call | s.Escape):
                found = reduce(or_, map(self._summary, _callees(here, access.site)), found)
        return found

    def interfere(self, one: Footprint, other: Footprint, exactly: bool = False) -> bool:
        """With `exactly`, only accesses whose object and offset are known count."""
        if exactly:
            one, other = one.without(self._inexact), other.without(self._inexact)
        return any(
            self._overlap(a.written | a.clobbered, b.read | b.written)
            for a, b in ((one, other), (other, one))
        )

    def _overlap(self, these: int, those: int) -> bool:
        if these & those:
            return True
        while these and those:
            cell = self._cells[index := these.bit_length() - 1]
            these ^= 1 << index
            for other, bit in self._at[cell.home].items():
                if bit & those and cell.start < other.stop and other.start < cell.stop:
                    return True
        return False

    def _summary(self, callee: Activation) -> Footprint:
        def pending(activation: Activation) -> list[Activation]:
            return [each for each in _callees(activation) if each not in self._summaries]

        if callee not in self._summaries:
            for group in strong_components([callee], pending):
                self._deadline.poll()
                below = (self._summaries.get(c, Footprint()) for a in group for c in _callees(a))
                found = reduce(or_, (*map(self._body, group), *below))
                own = sum(self._locals.get(activation, 0) for activation in group)
                self._summaries |= dict.fromkeys(group, found.without(own))
        return self._summaries[callee]

    def _body(self, here: Activation) -> Footprint:
        globals = self.analysis.tree.globals
        accesses: list[Access] = [s.Halt()] if here.function.source_name in self._stopping else []
        for block in here.function.blocks.values():
            for item in (*block.statements, block.terminator):
                if not isinstance(item, s.Marker):
                    accesses += (v for v in reads(item) if isinstance(v, e.Var) and v in globals)
            accesses += (
                statement
                for statement in block.statements
                if not isinstance(statement, s.Assign) or assigned(statement) in globals
            )
        return reduce(or_, (self.direct(here, access) for access in accesses), Footprint())

    def direct(self, here: Activation, access: Access) -> Footprint:
        """Without what its callees do."""
        match access:
            case e.Var():
                return Footprint(self._bit(_Cell(access, exact=True)))
            case s.Assign(target):
                return Footprint(0, self._bit(_Cell(target, exact=True)))
            case s.Halt():
                return Footprint(0, self._bit(_Cell(None)))
            case s.Check(_, e.Accessible(pointer, size)):
                return Footprint(self._bit(_Cell(None)) | self._bytes(here, pointer, size))
            case s.Check():
                return Footprint(self._bit(_Cell(None)))
            case e.Accessible(pointer, size):
                return Footprint(self._bytes(here, pointer, size))
            case s.Load(target, address, bit):
                return Footprint(self._bytes(here, address, e.Const(access_size(target.type, bit))))
            case s.Store(address, type, _, bit):
                return Footprint(0, self._bytes(here, address, e.Const(access_size(type, bit))))
            case s.Copy(destination, source, size):
                return Footprint(*(self._bytes(here, at, size) for at in (source, destination)))
            case s.Fill(destination, _, size) | s.Clobber(destination, size):
                return Footprint(0, self._bytes(here, destination, size))
            case s.Free(pointer):
                return Footprint(0, self._bytes(here, pointer, None))
            case s.Escape(site) | s.Call(site) if site in here.callbacks:
                return Footprint(clobbered=self._escaped)
            case s.Escape() | s.Call() | s.Declare() | s.Allocate() | s.Expire():
                return Footprint()
            case _ if isinstance(access, s.Assume | s.Input | s.Marker):
                return Footprint()
            case _:
                assert_never(access)

    def _bytes(self, here: Activation, pointer: e.Expr, size: e.Expr | None) -> int:
        """Without a size, all from the pointer on."""
        targets = self.analysis.targets(here, pointer)
        most = FAR if size is None else self.analysis.estimator.size(here, size).high
        places = objects(targets, 0)
        cells = 0
        for region, span in places:
            if region.object not in self._private:
                exact = len(places) == 1 and span.low == span.high and not region.summary
                cells |= self._bit(_Cell(region, span.low, span.high + most, exact))
        if (foreign := self.analysis.contents.foreign) in targets:
            cells |= self._escaped | self._bit(_Cell(foreign))
        return cells

    def _bit(self, cell: _Cell) -> int:
        known = self._at.setdefault(home := cell.home, {})
        if cell not in known:
            known[cell] = bit = 1 << len(self._cells)
            self._cells.append(cell)
            self._inexact |= 0 if cell.exact else bit
            is_local = isinstance(home, Region) and home.storage is e.Storage.AUTOMATIC
            if isinstance(home, Region) and is_local and home.activation and not home.summary:
                self._locals[home.activation] = self._locals.get(home.activation, 0) | bit
        return known[cell]


def _callees(caller: Activation, site: int | None = None) -> Iterator[Activation]:
    """At one call site, or at all."""
    yield from (callee for (at, _), callee in caller.callees.items() if site in (None, at))
    yield from (
        each for at, some in caller.callbacks.items() if site in (None, at) for each in some
    )
