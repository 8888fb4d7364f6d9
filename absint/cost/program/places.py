"""Makes integers of what the entry's pointers lead to: `p->len`, `strlen(s)` and `end - p`.

The memory model knows nothing of such memory, so two reads of one field may differ. Here each
place that is read gets a global variable, which any write that may reach it makes arbitrary.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import assigned, expressions
from absint.frontend.ir.paths import Deref, Element, Field, Selectors, select
from absint.frontend.ir.program import Block, Function, Program
from absint.frontend.ir.sites import Assumption, InputKind, InputSite, SourceType
from absint.frontend.ir.types import IntType, PointerType
from absint.frontend.ir.walk import map_operands, subexpressions
from absint.frontend.run.spelling import scalar_paths

_MOST_PLACES = 24
_NAMED = (InputKind.PARAMETER, InputKind.GLOBAL)


class _From(NamedTuple):
    """A pointer that was made from a parameter of the entry."""

    parameter: e.Var  # the input of the start function
    offset: int | None  # None if it varies


Origin = _From | Literal["own", "any"]
"""An `own` pointer leads to an object that did not exist at the entry."""


class _Origins:
    """Whatever the order of statements. A variable without an origin is never set."""

    def __init__(self, program: Program) -> None:
        self._known: dict[e.Var, Origin] = {}
        self.sites: dict[e.Var, InputSite] = {}
        sources: dict[e.Var, list[e.Expr]] = defaultdict(list)
        values = [each.value for static in program.statics for each in static.contents]
        for function in program.functions.values():
            for item in (each for block in function.blocks.values() for each in block.instructions):
                operands = expressions(item)
                match item:
                    case s.Assign(target, value):
                        sources[target].append(value)
                    case s.Input(target, site) if site.kind is InputKind.PARAMETER:
                        self._known[target], self.sites[target] = _From(target, 0), site
                    case s.Allocate(target):
                        self._merge(target, "own")
                    case _ if written := assigned(item):
                        self._known[written] = "any"
                if isinstance(item, s.Call) and isinstance(item.callee, e.FunctionAddress):
                    operands, callee = item.arguments, program.functions[item.callee.name]
                    for parameter, argument in zip(callee.parameters, operands, strict=False):
                        sources[parameter].append(argument)
                values += operands
        for part in (part for value in values for part in subexpressions(value)):
            if isinstance(part, e.FunctionAddress):
                self._known |= dict.fromkeys(program.functions[part.name].parameters, "any")
        flows = [(v, x) for v, xs in sources.items() if isinstance(v.type, PointerType) for x in xs]
        while sum(self._merge(target, self.of(value)) for target, value in flows):
            pass

    def _merge(self, variable: e.Var, origin: Origin | None) -> bool:
        earlier = self._known.get(variable)
        if (joined := _join(earlier, origin)) is not None:
            self._known[variable] = joined
        return joined != earlier

    def of(self, pointer: e.Expr) -> Origin | None:
        match pointer:
            case e.Var():
                return self._known.get(pointer)
            case e.Confined(inner) | e.Enclosing(inner):
                return self.of(inner)
            case e.Ite(_, then, otherwise):
                return _join(self.of(then), self.of(otherwise))
            case e.AddressOf(target) if target.storage is not e.Storage.STATIC:
                return "own"
            case e.Offset(inner, distance):
                if not isinstance(origin := self.of(inner), _From):
                    return origin
                if origin.offset is not None and isinstance(distance, e.Const):
                    return _From(origin.parameter, origin.offset + distance.value)
                return _From(origin.parameter, None)
        return "any"


def _join(a: Origin | None, b: Origin | None) -> Origin | None:
    if a is None or b is None or a == b:
        return a or b
    if isinstance(a, _From) and isinstance(b, _From) and a.parameter is b.parameter:
        return _From(a.parameter, None)
    return "any"


class _Place(NamedTuple):
    """With no offset, it is the length of the string that the parameter points to."""

    origin: _From
    type: IntType


class _Gap(NamedTuple):
    """The distance between two parameters, in elements of `size` bytes."""

    variable: e.Var
    site: InputSite
    size: int


def with_entry_places(program: Program) -> Program:
    """The program itself if it reads no such place."""
    return _Editor(program).run() if _pointees(program) else program


def _pointees(program: Program) -> dict[str, SourceType]:
    entry = program.functions.get(program.entry)
    declared = (v.declaration for v in (entry.parameters if entry else ()) if v.declaration)
    return {d.name: d.type.pointee for d in declared if d.type and d.type.pointee}


class _Editor:
    def __init__(self, program: Program) -> None:
        self._program, self._origins = program, _Origins(program)
        self._length = IntType(8 * program.target.pointer_size - 1, False)
        self._pointees = _pointees(program)
        self._places: dict[_Place, tuple[e.Var, InputSite]] = {}
        items = (x for function in program.functions.values() for x in function.statements())
        self._has_escapes = any(isinstance(item, s.Escape) and item.pointers for item in items)
        self._bases: dict[e.Var, e.Var] = {}
        self._gaps: dict[tuple[e.Var, e.Var], _Gap] = {}  # by the earlier and the later parameter
        blocks = (block for f in program.functions.values() for block in f.blocks.values())
        for item in (each for block in blocks for each in block.instructions):
            for place in self._read(item) if isinstance(item, s.Load) else ():
                self._declare(place)
            for part in (part for value in expressions(item) for part in subexpressions(value)):
                if isinstance(part, e.PointerDifference) or (
                    isinstance(part, e.PointerCompare) and part.op not in ("==", "!=")
                ):
                    self._relate(part)

    def _parameters(self, pair: e.PointerCompare | e.PointerDifference) -> list[e.Var]:
        origins = map(self._origins.of, (pair.left, pair.right))
        return [origin.parameter for origin in origins if isinstance(origin, _From)]

    def _relate(self, pair: e.PointerCompare | e.PointerDifference) -> None:
        """C orders and subtracts only pointers into one array."""
        sites = self._origins.sites
        if len(both := [v for v in sites if v in self._parameters(pair)]) < 2:
            return
        first, last = both
        sizes = {x.size if (x := self._pointees.get(sites[v].name)) else None for v in both}
        if len(sizes) == 1 and (size := sizes.pop()) and (first, last) not in self._gaps:
            name = f"{sites[last].name} - {sites[first].name}"
            variable = e.Var(f"@gap:{len(self._gaps)}", IntType(self._length.bits + 1, True))
            site = InputSite(InputKind.PARAMETER, name, sites[last].location)
            self._gaps[first, last] = _Gap(variable, site, size)
            for each in both:
                self._bases.setdefault(each, e.Var(f"@base:{sites[each].name}", each.type))

    def _measured(self, value: e.Expr) -> e.Expr:
        """With integers in place of two related pointers."""
        if isinstance(value, e.PointerCompare | e.PointerDifference):
            both = self._parameters(value)
            for (first, last), gap in self._gaps.items():
                if {first, last} == set(both):
                    distance = e.Binary("*", gap.variable, e.Const(gap.size))
                    start: dict[e.Var, e.Expr] = {first: e.FALSE, last: distance}
                    left, right = (
                        e.Binary("+", e.PointerDifference(pointer, self._bases[v]), start[v])
                        for pointer, v in zip((value.left, value.right), both, strict=True)
                    )
                    if isinstance(value, e.PointerCompare):
                        return e.Compare(value.op, left, right)
                    return e.Wrap(IntType(self._length.bits + 1, True), e.Binary("-", left, right))
        return map_operands(value, self._measured) if isinstance(value, e.IntegerCore) else value

    def _read(self, load: s.Load) -> Iterator[_Place]:
        origin, type = self._origins.of(load.address), load.target.type
        if isinstance(origin, _From) and isinstance(type, IntType) and load.bit is None:
            if origin.offset is not None:
                yield _Place(origin, type)
            if type.bits == 8:
                yield _Place(_From(origin.parameter, None), self._length)

    def _declare(self, place: _Place) -> None:
        parameter, offset = place.origin
        site = self._origins.sites[parameter]
        pointee = self._pointees.get(site.name)
        if place in self._places or len(self._places) == _MOST_PLACES:
            return
        if pointee is None or not (size := pointee.size):
            return
        name = None
        if offset is None:
            name = f"strlen({site.name})" if size == 1 else None
        elif (path := _selectors(pointee, offset % size, place.type)) is not None:
            name = select(
                site.name, (Element(offset // size) if offset // size else Deref(), *path)
            )
        if name is not None:
            variable = e.Var(f"@place:{len(self._places)}", place.type)
            self._places[place] = variable, InputSite(InputKind.PARAMETER, name, site.location)
            self._bases.setdefault(parameter, e.Var(f"@base:{site.name}", parameter.type))

    def run(self) -> Program:
        program = self._program
        if not self._bases:
            return program
        functions = {name: self._edit(function) for name, function in program.functions.items()}
        inputs = [v for v, _ in self._places.values()] + [g.variable for g in self._gaps.values()]
        notes = (
            Assumption(gap.site.location, f"{gap.site.name} is defined: both point into one array")
            for gap in self._gaps.values()
        )
        return replace(
            program,
            functions=functions,
            globals=(*program.globals, *self._bases.values(), *inputs),
            assumptions=(*program.assumptions, *notes),
        )

    def _edit(self, function: Function) -> Function:
        blocks: dict[int, Block[s.Statement]] = {}
        for label, block in function.rewritten(self._expand).blocks.items():
            if self._gaps and isinstance(end := block.terminator, s.Branch):
                block = replace(
                    block, terminator=replace(end, condition=self._measured(end.condition))
                )
            blocks[label] = block
        return replace(function, blocks=blocks)

    def _expand(self, item: s.Statement) -> Iterator[s.Statement]:
        if isinstance(item, s.Load):
            yield from self._load(item)
            return
        if self._gaps and isinstance(item, s.Assign):
            item = s.Assign(item.target, self._measured(item.value))
        yield item
        if isinstance(item, s.Input) and item.target in self._bases:
            yield s.Assign(self._bases[item.target], item.target)
            gaps = (gap for (_, last), gap in self._gaps.items() if last is item.target)
            yield from (s.Input(gap.variable, gap.site) for gap in gaps)
        for place, (variable, site) in self._places.items():
            parameter = place.origin.parameter
            if isinstance(item, s.Input) and item.target is parameter:
                yield s.Input(variable, site)
            elif isinstance(item, s.Store) and self._stored(item) == place:
                yield s.Assign(variable, item.value)
            elif self._may_change(item, place):
                yield s.Input(variable, InputSite(InputKind.NONDET, site.name, site.location))

    def _load(self, load: s.Load) -> Iterator[s.Statement]:
        known = {p.origin.offset: p for p in self._read(load) if p in self._places}
        text = known.pop(None, None)
        yield next((s.Assign(load.target, self._places[p][0]) for p in known.values()), load)
        if text is not None:
            index = e.PointerDifference(load.address, self._bases[text.origin.parameter])
            length, is_zero = self._places[text][0], e.Compare("==", load.target, e.FALSE)
            outside = e.Logic("||", e.Compare("<", index, e.FALSE), e.Compare(">=", index, length))
            yield s.Assume(e.Ite(is_zero, outside, e.Compare("!=", index, length)))

    def _stored(self, store: s.Store) -> _Place | None:
        origin = self._origins.of(store.address)
        if isinstance(origin, _From) and origin.offset is not None and store.bit is None:
            return _Place(origin, store.type) if isinstance(store.type, IntType) else None
        return None

    def _may_change(self, item: s.Statement, place: _Place) -> bool:
        match item:
            case s.Escape():
                return self._has_escapes
            case s.Copy(address) | s.Fill(address) | s.Clobber(address):
                return self._origins.of(address) != "own"
            case s.Store(address, type, _, bit):
                origin, (parameter, start) = self._origins.of(address), place.origin
                if isinstance(origin, _From) and origin.parameter is parameter:
                    if origin.offset is None or start is None:
                        return True
                    stop = origin.offset + type.size + bool(bit)
                    return origin.offset < start + place.type.size and start < stop
                return origin != "own"
        return False


def _selectors(outer: SourceType, offset: int, type: IntType) -> Selectors | None:
    """Those that lead to an integer of that type at that offset."""
    if (element := outer.element) and (size := element.size):
        rest = _selectors(element, offset % size, type)
        return None if rest is None else (Element(offset // size), *rest)
    for member in outer.members:
        is_inside = member.bit is None and 0 <= offset - member.offset < (member.type.size or 0)
        if (
            is_inside
            and (rest := _selectors(member.type, offset - member.offset, type)) is not None
        ):
            return (Field(member.name), *rest) if member.name else rest
    return () if offset == 0 and outer.scalar == type else None


class InputNames:
    """The source's text for an input that has its value at the entry."""

    def __init__(self, program: Program) -> None:
        self._objects = {each.arbitrary: each.object for each in program.statics}
        for item in program.functions[program.start].statements():
            if isinstance(item, s.Clobber) and isinstance(item.destination, e.AddressOf):
                self._objects[item.site] = item.destination.object

    def __call__(self, choice: s.Choose) -> str | None:
        site, type = choice.site, choice.type
        if site.kind not in _NAMED or not isinstance(type, IntType | PointerType):
            return None
        cast = "(uintptr_t)" * isinstance(type, PointerType)
        if choice.offset is None:
            return cast + site.name
        shape = self._objects[site].shape if site in self._objects else None
        path = next(scalar_paths(shape, choice.offset, type, choice.bit), None) if shape else None
        return None if path is None else cast + select(site.name, path)
