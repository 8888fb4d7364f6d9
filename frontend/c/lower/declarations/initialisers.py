"""Which part of an object each expression of an initialiser is for (C11 6.7.9)."""

from dataclasses import dataclass, field, replace
from itertools import product

from pycparser import c_ast

from absint.frontend.c.lower.context import Context, Unsupported
from absint.frontend.c.lower.limits import MAX_ELEMENTS
from absint.frontend.c.lower.operations import access, constants
from absint.frontend.c.syntax.nodes import Range
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import size_of
from absint.frontend.ir.paths import Field


@dataclass(frozen=True, slots=True)
class Part:
    offset: int
    type: t.CType
    bit: int | None = None
    fields: tuple[Field, ...] = field(default=(), compare=False)  # the members that lead to it

    @property
    def end(self) -> int:
        return self.offset + (size_of(self.type) or 0)


@dataclass(frozen=True, slots=True)
class Plan:
    """All that the items leave out is zero."""

    type: t.CType  # with the length of an array that was declared without one
    items: list[tuple[Part, c_ast.Node | int]]  # a number is an element of a string
    size: int  # with the elements given to a flexible array member
    records: dict[tuple[int, t.Record], int]  # those entered, by offset, with their last member


@dataclass(slots=True)
class _Cursor:
    """A position within an aggregate."""

    whole: Part
    index: int = 0

    def current(self) -> Part | None:
        match self.whole.type:
            case t.Array(element, length) if not isinstance(length, int) or self.index < length:
                offset = self.whole.offset + self.index * (size_of(element) or 0)
                return Part(offset, element, None, self.whole.fields)
            case t.Record(fields=fields) if self.index < len(fields):
                member = fields[self.index]
                named = self.whole.fields + (Field(member.name),) * bool(member.name)
                return Part(self.whole.offset + member.offset, member.type, member.bit, named)
        return None

    def advance(self) -> None:
        type = self.whole.type
        is_union = isinstance(type, t.Record) and type.is_union
        self.index = len(type.fields) if is_union and isinstance(type, t.Record) else self.index + 1


def plan(cx: Context, type: t.CType, node: c_ast.Node) -> Plan:
    if isinstance(node, c_ast.InitList) and _repeated(cx, node, 1) > MAX_ELEMENTS:
        raise cx.error(f"these ranges have more than the limit of {MAX_ELEMENTS:,} elements", node)
    planner = _Planner(cx)
    planner.fill(Part(0, type), node)
    if isinstance(type, t.Array) and type.length is None:
        type = replace(type, length=-(-planner.extent // (size_of(type.element) or 1)))
    size = max(size_of(type) or 0, planner.extent)
    items = [item for at in planner.items.values() for item in at.values()]
    return Plan(type, items, size, planner.records)


def _repeated(cx: Context, node: c_ast.Node, copies: int) -> int:
    """How many elements the ranges stand for, if those around the node make so many copies."""
    if isinstance(node, c_ast.NamedInitializer):
        for choices in (_choices(cx, designator) for designator in node.name):
            copies *= len(choices[: MAX_ELEMENTS + 1])
        return _repeated(cx, node.expr, copies)
    if isinstance(node, c_ast.CompoundLiteral):
        return _repeated(cx, node.init, copies)
    if isinstance(node, c_ast.InitList) and node.exprs:
        return sum(_repeated(cx, entry, copies) for entry in node.exprs)
    if copies < 2:
        return 0
    is_string = isinstance(node, c_ast.Constant) and node.type == "string"
    return copies * (len(constants.characters(cx, node)[0]) if is_string else 1)


def _choices(cx: Context, designator: c_ast.Node) -> range | list[c_ast.ID]:
    if isinstance(designator, c_ast.ID):
        return [designator]
    index = designator.expr
    low, high = (index.low, index.high) if isinstance(index, Range) else (index, index)
    return range(constants.constant(cx, low), constants.constant(cx, high) + 1)


def _is_string_for(type: t.CType, node: c_ast.Node) -> bool:
    is_string = isinstance(node, c_ast.Constant) and node.type == "string"
    return is_string and isinstance(type, t.Array) and isinstance(type.element, t.Integer)


class _Planner:
    def __init__(self, cx: Context) -> None:
        self.cx = cx
        self.items: dict[int, dict[tuple[int | None, bool], tuple[Part, c_ast.Node | int]]] = {}
        """By offset, and then by bit and whether the part is a scalar."""
        self.extent = 0
        self._filled = 0  # no item reaches beyond this offset
        self.records: dict[tuple[int, t.Record], int] = {}

    def fill(self, part: Part, node: c_ast.Node) -> None:
        """Initialises the whole part, in place of whatever it was given earlier."""
        self.cx.linker.deadline.poll()
        if isinstance(part.type, t.Opaque):
            raise Unsupported(f"the type {part.type}", self.cx.at(node))
        if isinstance(part.type, t.Scalar):
            while isinstance(node, c_ast.InitList) and node.exprs:
                node = node.exprs[0]
            self._put(part, 0 if isinstance(node, c_ast.InitList) else node)
            return
        self._clear(part)
        if isinstance(node, c_ast.CompoundLiteral) and self.cx.static:
            node = node.init
        if isinstance(node, c_ast.InitList):
            self._braces(part, node.exprs)
        elif _is_string_for(part.type, node):
            self._string(part, node)
        elif isinstance(part.type, t.Record):
            self._put(part, node)
        else:
            raise self.cx.error(f"invalid initialiser for {part.type}", node)
        self.extent = max(self.extent, part.end)

    def _put(self, part: Part, source: c_ast.Node | int) -> None:
        key = (part.bit, isinstance(part.type, t.Scalar))
        self.items.setdefault(part.offset, {})[key] = (part, source)
        self._filled = max(self._filled, part.end)
        self.extent = max(self.extent, part.end)

    def _clear(self, part: Part) -> None:
        if part.offset < self._filled:
            inside = range(part.offset, part.end)
            is_small = part.end - part.offset < len(self.items)
            for offset in inside if is_small else [at for at in self.items if at in inside]:
                self.items.pop(offset, None)

    def _string(self, part: Part, node: c_ast.Constant) -> None:
        units, unit = constants.characters(self.cx, node)
        cursor = _Cursor(part)
        while cursor.index < len(units) and (element := cursor.current()):
            self.cx.linker.deadline.poll()
            if size_of(element.type) != unit.ir.size:
                raise self.cx.error(f"this string cannot initialise {part.type}", node)
            self._put(element, units[cursor.index])
            cursor.advance()

    def _braces(self, part: Part, entries: list[c_ast.Node]) -> None:
        if entries and _is_string_for(part.type, entries[0]):
            self._string(part, entries[0])
            return
        path = [_Cursor(part)]
        for entry in entries:
            if not isinstance(entry, c_ast.NamedInitializer):
                self._next(path, entry)
                continue
            choices = [_choices(self.cx, designator) for designator in entry.name]
            for designation in product(*choices) if all(choices) else ():
                path = self._designated(part, designation, entry)
                self._next(path, entry.expr)

    def _designated(
        self, part: Part, designation: tuple[int | c_ast.ID, ...], node: c_ast.Node
    ) -> list[_Cursor]:
        path = []
        for step in designation:
            if isinstance(step, int) and isinstance(part.type, t.Array):
                indices = [step]
            elif isinstance(step, c_ast.ID) and isinstance(part.type, t.Record):
                indices = access.member_path(self.cx, part.type, step)
            else:
                raise self.cx.error(f"this designator does not fit {part.type}", node)
            for index in indices:
                earlier = self.items.get(part.offset, {}).get((None, False))
                if earlier and earlier[0] == part:
                    self._clear(part)  # gcc drops a record's value, and does not amend it
                path.append(cursor := _Cursor(part, index))
                if index < 0 or (inner := cursor.current()) is None:
                    raise self.cx.error(f"the index {index} is outside {part.type}", node)
                self._select(cursor)
                part = inner
        return path

    def _select(self, cursor: _Cursor) -> None:
        """A union forgets one member when another is initialised."""
        type = cursor.whole.type
        if isinstance(type, t.Record):
            key = (cursor.whole.offset, type)
            if type.is_union and self.records.get(key, cursor.index) != cursor.index:
                self._clear(cursor.whole)
            self.records[key] = cursor.index

    def _next(self, path: list[_Cursor], node: c_ast.Node) -> None:
        """Fills the next part, going into aggregates whose braces are left out."""
        while True:
            if (part := path[-1].current()) is None:
                if len(path) == 1:
                    return  # gcc drops excess elements
                path.pop()
                path[-1].advance()
                continue
            self._select(path[-1])
            if self._takes_whole(part.type, node):
                self.fill(part, node)
                path[-1].advance()
                return
            if size_of(part.type) == 0:
                path[-1].advance()
                return
            path.append(_Cursor(part))

    def _takes_whole(self, type: t.CType, node: c_ast.Node) -> bool:
        if isinstance(node, c_ast.InitList) or not isinstance(type, t.Array | t.Record):
            return True
        if isinstance(type, t.Array) or isinstance(node, c_ast.Constant):
            return _is_string_for(type, node)
        return self.cx.lower.type_of(self.cx, node) == type
