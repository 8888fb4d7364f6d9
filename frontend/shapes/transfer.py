"""What each statement but a call does to a symbolic heap."""

from absint.domains.values.intervals import MAYBE
from absint.domains.values.strided import FAR
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import InputKind, InputSite
from absint.frontend.ir.types import IntType, PointerType, ScalarType
from absint.frontend.ir.walk import subexpressions
from absint.frontend.shapes.evaluation import Evaluator, as_type, size_of
from absint.frontend.shapes.heaps import Single, node_of
from absint.frontend.shapes.values import (
    Cell,
    Cells,
    Mark,
    Nowhere,
    Number,
    Pointer,
    UnsupportedError,
    Value,
    between,
    blurred,
    bounds,
    exactly,
    is_initialised,
    read,
    replaced,
    written,
)

_MOST_INDICES = 8


class CasesError(Exception):
    """A statement needs to know a number, which has few values."""

    def __init__(self, number: Number) -> None:
        self.number = number


class ChoiceError(Exception):
    """A statement chooses between pointers by a condition that may or may not hold."""

    def __init__(self, choice: e.Ite) -> None:
        self.choice = choice


class Transfer(Evaluator):
    """Before it raises one of the errors that ask for cases, it changes nothing that matters."""

    def run(self, statement: s.Statement) -> None:
        names = self.heap.names
        match statement:
            case s.Assign(target, value):
                names[target] = self._scalar(value, target.type)
            case s.Load(target, address, bit):
                pointer = self._indexed(address, target.type)
                cells, start, stop = self.contents(pointer, target.type.size + (bit is not None))
                found = read(cells, start, stop)
                is_exact = bit is None and stop - start == target.type.size
                found = found if is_exact or found is Mark.ZEROS else Mark.UNKNOWN
                names[target] = as_type(found, target.type)
            case s.Store(address, type_, value, None):
                stored = self._scalar(value, type_)
                self._write(self._indexed(address, type_), type_.size, stored)
            case s.Store(address, IntType(bits), _, int(bit)):
                self._write(self.value(address), Number(0, (bit + bits + 7) // 8), Mark.UNKNOWN)
            case s.Input(target):
                names[target] = as_type(Mark.UNKNOWN, target.type)
            case s.Fill(destination, byte, size):
                filler = Mark.ZEROS if exactly(self.value(byte)) == 0 else Mark.UNKNOWN
                self._write(self.value(destination), self.value(size), filler)
            case s.Clobber(destination, size, site):
                length = self.value(size)
                if site.kind is InputKind.PADDING:
                    length = Number(0, bounds(length)[1])
                filler = Mark.UNSET if site.indeterminate else Mark.UNKNOWN
                self._write(self.value(destination), length, filler)
            case s.Copy(destination, source, size):
                self._copy(self.value(destination), self.value(source), self.value(size))
            case s.Declare(subject, site, size):
                node = self._created(subject, size, site)
                number = node_of(self.address(subject))
                if number is None:
                    raise UnsupportedError("a declaration of a static object")
                self.heap.nodes[number] = node
            case s.Allocate(target, subject, size, site) if subject.storage is e.Storage.HEAP:
                names[target] = Pointer(self.heap.add(self._created(subject, size, site)))
            case s.Expire(objects):
                self.expire(objects)
            case s.Free(freed):
                pointer = self.value(freed)
                if not isinstance(pointer, Pointer):
                    raise UnsupportedError("a free of an unknown pointer")
                if self.single(pointer):
                    self._end(pointer, Nowhere.FREED)
            case s.Escape():
                pass  # `World.escaped` has all that it may write
            case _:
                raise UnsupportedError(type(statement).__name__)

    def expire(self, objects: tuple[e.Object, ...]) -> None:
        for subject in objects:
            self._end(self.heap.names.pop(subject, Mark.UNKNOWN), Nowhere.EXPIRED)

    def _end(self, pointer: Value, how: Nowhere) -> None:
        if (number := node_of(pointer)) is not None:
            del self.heap.nodes[number]
            self.heap.redirect(number, lambda _: Pointer(how))

    def _scalar(self, expr: e.Expr, type_: ScalarType) -> Value:
        value = self.value(expr)
        is_lost = isinstance(type_, PointerType) and value is Mark.UNKNOWN
        if is_lost and isinstance(expr, e.Ite) and self.truth(expr.condition) == MAYBE:
            raise ChoiceError(expr)
        return as_type(value, type_)

    def _indexed(self, address: e.Expr, type_: ScalarType) -> Value:
        """A small array of pointers is followed element by element."""
        pointer = self.value(address)
        if isinstance(type_, PointerType) and isinstance(pointer, Pointer):
            for part in subexpressions(address) if exactly(pointer.offset) is None else ():
                index = self.value(part) if isinstance(part, e.Var) else None
                if isinstance(index, Number) and 0 < index.high - index.low < _MOST_INDICES:
                    raise CasesError(index)
        return pointer

    def _created(self, subject: e.Object, size: e.Expr | None, site: InputSite) -> Single:
        length = size_of(subject) if size is None else self.value(size)
        if not isinstance(length, int | Number):
            length = Number(0, FAR)
        cells = () if site.indeterminate else (Cell(0, FAR, Mark.UNKNOWN),)
        return Single(subject, length, cells)

    def _destination(self, pointer: Value, size: Value) -> tuple[int, Single, int, int] | None:
        """The node that a write changes, its object, and the least and greatest offset."""
        if bounds(size)[1] <= 0:
            return None
        if not isinstance(pointer, Pointer):
            raise UnsupportedError("a write through an unknown pointer")
        node = self.single(pointer)
        if node is None or not isinstance(pointer.target, int):
            return None  # checks have left only a size of 0
        return pointer.target, node, *bounds(pointer.offset)

    def _write(self, pointer: Value, size: Value, value: Value) -> None:
        if not (found := self._destination(pointer, size)):
            return
        number, node, low, high = found
        least, most = bounds(size)
        if isinstance(size, Number) and size is node.size and low == high == 0:
            cells = written((), 0, FAR, value)
        elif value is Mark.UNSET:
            cells = written(node.cells, low, high + most, value)
        else:
            cells = node.cells
            # A write at a counter's offset leaves no cell, or each round would be a new case.
            is_exact = isinstance(pointer, Pointer) and isinstance(pointer.offset, int)
            if not is_exact or least != most:
                cells = blurred(cells, low, high + most)
            if is_exact:
                cells = written(cells, low, low + least, value)
        self.heap.nodes[number] = Single(node.site, node.size, cells)

    def _copy(self, destination: Value, source: Value, size: Value) -> None:
        least, most = bounds(size)
        origin, start, stop = self.contents(source, most)
        if not (found := self._destination(destination, size)):
            return
        number, node, low, high = found
        if is_initialised(origin, start, stop):
            cells = blurred(node.cells, low, high + most)
        else:
            cells = written(node.cells, low, high + most, Mark.UNSET)
        if low == high and stop - start == most and least > 0:
            shift = low - start
            copied: Cells = between(origin, start, start + least)
            copied = tuple(Cell(a + shift, b + shift, value) for a, b, value in copied)
            cells = replaced(cells, low, low + least, copied)
        self.heap.nodes[number] = Single(node.site, node.size, cells)
