"""The values of expressions in a symbolic heap."""

from collections.abc import Collection
from dataclasses import dataclass, field

from absint.domains.values import intervals
from absint.domains.values.intervals import ALWAYS, MAYBE, NEVER, Interval
from absint.domains.values.strided import FAR
from absint.frontend.ir import expressions as e
from absint.frontend.ir.operators import NEGATION
from absint.frontend.ir.program import Static
from absint.frontend.ir.types import IntType, PointerType, ScalarType
from absint.frontend.shapes.folding import Usage
from absint.frontend.shapes.heaps import Heap, Single, Summary
from absint.frontend.shapes.values import (
    NULL,
    Cell,
    Cells,
    Integer,
    Mark,
    Nowhere,
    Number,
    Pointer,
    Value,
    bounds,
    is_initialised,
    written,
)

_MOST_INITIALS = 64


class FoldedError(Exception):
    """An instruction needs an object that is part of a summary."""

    def __init__(self, number: int, last: bool) -> None:
        self.number, self.last = number, last


@dataclass(slots=True)
class World:
    """What all states share."""

    statics: dict[e.Object, Static]
    escaped: Collection[e.Object]  # undefined code may write them at any time
    usage: Usage = field(default_factory=Usage)


def as_type(value: Value, type_: ScalarType) -> Value:
    """What these bits are at this type."""
    if isinstance(type_, IntType):
        value = 0 if value is Mark.ZEROS else value
        return value if intervals.includes(type_.bounds, bounds(value)) else Number(*type_.bounds)
    if not isinstance(type_, PointerType):
        return Mark.UNKNOWN
    return NULL if value is Mark.ZEROS else value if isinstance(value, Pointer) else Mark.UNKNOWN


def _truth(span: Interval) -> Integer:
    return span[0] if span[0] == span[1] else Number(0, 1)


class Evaluator:
    def __init__(self, world: World, heap: Heap) -> None:
        self.world = world
        self.heap = heap

    def value(self, expr: e.Expr) -> Value:
        match expr:
            case e.Var():
                return self._variable(expr)
            case e.Const(constant):
                return constant
            case e.Offset(base, amount):
                pointer, step = self.value(base), self.value(amount)
                if not isinstance(pointer, Pointer):
                    return Mark.UNKNOWN
                if isinstance(step, int) and isinstance(pointer.offset, int):
                    return pointer._replace(offset=pointer.offset + step)
                span = intervals.add(bounds(pointer.offset), bounds(step))
                return pointer._replace(offset=Number(*span))
            case e.Null() | e.ToPointer(e.Const(0)):
                return NULL
            case e.AddressOf(subject):
                return self.address(subject)
            case e.FunctionAddress(name):
                return Pointer(name)
            case e.Confined(base, size):
                return self._confined(self.value(base), self.value(size))
            case e.Enclosing(base) | e.ToPointer(e.ToInteger(base)):
                return self.value(base)
            case e.Binary(op, left, right):
                return Number(*intervals.ARITHMETIC[op](self.range(left), self.range(right)))
            case e.Wrap(type_, operand):
                value = self.value(operand)
                if intervals.includes(type_.bounds, bounds(value)):
                    return value
                return Number(*intervals.wrap(bounds(value), type_.bounds))
            case e.Ite(condition, then, otherwise):
                if (holds := self.truth(condition)) != MAYBE:
                    return self.value(then if holds == ALWAYS else otherwise)
                arms = self.value(then), self.value(otherwise)
                if isinstance(arms[0], int | Number):
                    return Number(*intervals.hull(*map(bounds, arms)))
                return arms[0] if arms[0] == arms[1] else Mark.UNKNOWN
            case _ if isinstance(expr, e.Condition | e.Permission | e.PointerCompare | e.Overlap):
                return _truth(self.truth(expr))
        return Mark.UNKNOWN

    def _confined(self, pointer: Value, size: Value) -> Value:
        if not isinstance(pointer, Pointer) or isinstance(pointer.target, Nowhere):
            return pointer
        if isinstance(pointer.offset, int) and isinstance(size, int):
            start, stop = pointer.member or (-FAR, FAR)
            member = max(start, pointer.offset), min(stop, pointer.offset + size)
            return pointer._replace(member=member)
        self.world.usage.confining.update(self.heap.sites(pointer))
        return pointer

    def range(self, expr: e.Expr) -> Interval:
        return bounds(self.value(expr))

    def _variable(self, variable: e.Var) -> Value:
        value = self.heap.names.get(variable, Mark.UNKNOWN)
        if isinstance(variable.type, IntType) and not isinstance(value, int):
            limits = variable.type.bounds
            if not intervals.includes(limits, bounds(value)):  # as after widening
                value = Number(*intervals.clamp(bounds(value), limits))
                self.heap.names[variable] = value
        return value

    def address(self, subject: e.Object) -> Value:
        heap = self.heap
        if subject.storage is e.Storage.STATIC:
            return Pointer(subject) if subject.read_only else heap.names.get(subject, Mark.UNKNOWN)
        if subject not in heap.names:
            heap.names[subject] = Pointer(heap.add(Single(subject, size_of(subject))))
        return heap.names[subject]

    def first_contents(self, subject: e.Object) -> Cells:
        static, size = self.world.statics.get(subject), subject.size or FAR
        if static is None or static.arbitrary or len(static.contents) > _MOST_INITIALS:
            return (Cell(0, size, Mark.UNKNOWN),)
        cells: Cells = (Cell(0, size, Mark.ZEROS),)
        for each in static.contents:
            value = as_type(self.value(each.value), each.type) if each.bit is None else Mark.UNKNOWN
            stop = each.offset + each.type.size + (each.bit is not None)
            cells = written(cells, each.offset, stop, value)
        return cells

    def single(self, pointer: Value) -> Single | None:
        """The live object that the pointer leads into, if it is known to lead into one."""
        if not isinstance(pointer, Pointer):
            return None
        if isinstance(pointer.target, e.Object):
            return Single(pointer.target, size_of(pointer.target))
        if not isinstance(pointer.target, int):
            return None
        node = self.heap.nodes[pointer.target]
        if isinstance(node, Summary):
            raise FoldedError(pointer.target, pointer.last)
        return node

    def contents(self, pointer: Value, size: int) -> tuple[Cells, int, int]:
        """The cells of the pointer's object, and the range of bytes that a read may touch."""
        node = self.single(pointer)
        if node is None or not isinstance(pointer, Pointer):
            return (), 0, size
        low, high = bounds(pointer.offset)
        if isinstance(pointer.offset, int) and isinstance(pointer.target, int):
            self.world.usage.note(node, low, high + size)
        cells = self.first_contents(node.site) if node.site is pointer.target else node.cells
        return () if node.site in self.world.escaped else cells, low, high + size

    def truth(self, expr: e.Expr) -> Interval:
        match expr:
            case e.Not(operand):
                return intervals.subtract(ALWAYS, self.truth(operand))
            case e.Logic(op, left, right):
                return intervals.logic(op, self.truth(left), self.truth(right))
            case e.Compare(op, left, right):
                first, second = self.value(left), self.value(right)
                if first is second and isinstance(first, Number):
                    first = second = 0
                return intervals.compare(op, bounds(first), bounds(second))
            case e.Fits(type_, operand):
                return intervals.within(self.range(operand), type_.bounds)
            case e.PointerCompare(op, left, right):
                return self._compare(op, self.value(left), self.value(right))
            case e.Overlap(left, _, right, _):
                ends = self.value(left), self.value(right)
                targets = {end.target for end in ends if isinstance(end, Pointer)}
                return NEVER if len(targets) == len(ends) else MAYBE
            case _ if isinstance(expr, e.Permission):
                pointer = self.value(expr.pointer)
                return self._permits(expr, pointer) if isinstance(pointer, Pointer) else MAYBE
        return intervals.truth(self.range(expr))

    def _permits(self, query: e.Permission, pointer: Pointer) -> Interval:
        match query:
            case e.NotNull():
                return NEVER if pointer.target is Nowhere.NULL else ALWAYS
            case e.Alive():
                return NEVER if pointer.target is Nowhere.EXPIRED else ALWAYS
            case e.Freeable() if pointer.target is Nowhere.NULL:
                return ALWAYS if pointer == NULL else MAYBE
            case e.Accessible(_, size) if isinstance(pointer.target, Nowhere):
                return NEVER if self.range(size)[0] > 0 else MAYBE
            case e.Freeable() if isinstance(pointer.target, Nowhere):
                return NEVER
        node, offset = self.single(pointer), bounds(pointer.offset)
        match query:
            case e.Accessible(_, size) if node:
                amount = self.value(size)
                if amount is node.size and offset == NEVER:
                    return ALWAYS
                fits = intervals.compare(
                    "<=", intervals.add(offset, bounds(amount)), bounds(node.size)
                )
                return intervals.logic("&&", intervals.compare(">=", offset, NEVER), fits)
            case e.Writable() if node and node.site.const_bytes is None:
                return ALWAYS
            case e.WithinMember(_, size) if node and node.site not in self.world.usage.confining:
                touched = offset[0], offset[1] + self.range(size)[1]
                if pointer.member is None or intervals.includes(pointer.member, touched):
                    return ALWAYS
            case e.Freeable(_, releaser) if node:
                is_own = node.site.releaser == releaser
                return intervals.compare("==", offset, NEVER) if is_own else NEVER
            case e.Initialised(_, size) if node:
                if is_initialised(*self.contents(pointer, self.range(size)[1])):
                    return ALWAYS
        return MAYBE

    def _compare(self, op: e.Relation, left: Value, right: Value) -> Interval:
        if not isinstance(left, Pointer) or not isinstance(right, Pointer):
            return MAYBE
        targets = (left.target, right.target)
        is_gone = Nowhere.FREED in targets or Nowhere.EXPIRED in targets
        if left.target == right.target and not is_gone:
            if isinstance(left.target, int) and left.last != right.last:
                raise FoldedError(left.target, True)
            return intervals.compare(op, bounds(left.offset), bounds(right.offset))
        if op not in ("==", "!="):
            return MAYBE
        if NULL not in (left, right) and not any(isinstance(each, int) for each in targets):
            return MAYBE if is_gone or not all(isinstance(t, str) for t in targets) else _apart(op)
        if NULL not in (left, right) and any(isinstance(each, Nowhere) for each in targets):
            return MAYBE
        return _apart(op)

    def assume(self, expr: e.Expr, holds: bool) -> bool:
        """Narrows the numbers to where the condition has this truth. False if it cannot have."""
        truth = self.truth(expr)
        if truth != MAYBE:
            return (truth == ALWAYS) == holds
        match expr:
            case e.Not(operand):
                return self.assume(operand, not holds)
            case e.Logic(op, left, right):
                if (op == "&&") == holds:
                    return self.assume(left, holds) and self.assume(right, holds)
                return True
            case e.Compare(relation, left, right):
                return self._relate(relation if holds else NEGATION[relation], left, right)
        return self._relate("!=" if holds else "==", expr, e.FALSE)

    def _relate(self, op: e.Relation, left: e.Expr, right: e.Expr) -> bool:
        sides = self.value(left), self.value(right)
        spans = intervals.related(op, *map(bounds, sides))
        for old, span, other in zip(sides, spans or (), reversed(sides), strict=False):
            if isinstance(old, Number) and span != bounds(old):
                is_constant = span[0] == span[1] and isinstance(other, int) and other == span[0]
                self.narrow(old, span[0] if is_constant else Number(*span))
        return spans is not None

    def narrow(self, old: Number, new: Integer) -> None:
        heap = self.heap
        heap.names.update({name: new for name, value in heap.names.items() if value is old})
        for number, node in heap.nodes.items():
            if isinstance(node, Single):
                cells = node.cells
                for start, stop, value in node.cells:
                    cells = written(cells, start, stop, new) if value is old else cells
                if node.size is old or cells is not node.cells:
                    size = Number(*bounds(new)) if isinstance(new, int) else new
                    size = size if node.size is old else node.size  # type: ignore[assignment]
                    heap.nodes[number] = Single(node.site, size, cells)


def _apart(op: e.Relation) -> Interval:
    return NEVER if op == "==" else ALWAYS


def size_of(subject: e.Object) -> Integer:
    return Number(0, FAR) if subject.size is None else subject.size
