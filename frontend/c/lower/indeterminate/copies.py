"""Scalars that are loaded from memory and only assigned, which is no use of them.

A variable that may receive one is a carrier. It has a twin in memory, its home, and a move becomes
a `Copy` between homes and memory, which carries the state along. A use asks for the home's state.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

from absint.frontend.c.lower.linker import Linker
from absint.frontend.c.lower.values import base_of
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import Place, assigned, places, reads
from absint.frontend.ir.program import ENTRY, Block, Function, Program, Static
from absint.frontend.ir.sites import InputKind, InputSite
from absint.frontend.ir.types import FloatType, IntType, ScalarType

_Item = s.Statement | s.Terminator


def carried(linker: Linker, program: Program) -> Program:
    """The program with homes for its carriers."""
    functions = program.functions
    carriers = _Carriers(linker, list(functions.values()))
    homes = {}
    for variable in carriers.variables:
        storage = e.Storage.STATIC if variable in linker.globals else e.Storage.AUTOMATIC
        homes[variable] = e.Object(
            linker.unique("home"), storage, variable.type.size, variable.type
        )
    shared = (Static(home) for v, home in homes.items() if v in linker.globals)
    functions = {name: _Rewriter(carriers, homes, f).rewritten() for name, f in functions.items()}
    return replace(program, functions=functions, statics=(*program.statics, *shared))


def _is_whole(type: ScalarType) -> bool:
    """Whether each pattern of its bytes is a value, unlike with `_Bool` and bit-fields."""
    return not isinstance(type, IntType) or type.bits == 8 * type.size


def _loaded(item: _Item) -> e.Var | None:
    plain = isinstance(item, s.Load) and item.bit is None and _is_whole(item.target.type)
    return assigned(item) if plain else None


def _moved(item: _Item) -> e.Var | None:
    """The variable that the statement writes, perhaps after conversions that cannot fail."""
    if isinstance(item, s.Store):
        base = base_of(item.address)
        if isinstance(base, e.AddressOf) and base.object.declaration is None:
            return None  # such as the variable arguments of a call
    match item:
        case s.Assign(e.Var(type=type), value) | s.Store(_, type, value, None) if _is_whole(type):
            if (
                isinstance(value, e.FloatOp)
                and value.op == "convert"
                and isinstance(value.type, FloatType)
            ):
                value = value.operands[0]
            while isinstance(value, e.Wrap):
                value = value.operand
            return value if isinstance(value, e.Var) else None
    return None


def _keeps_bytes(source: e.Var, value: e.Expr, type: ScalarType) -> bool:
    while isinstance(value, e.Wrap) and value.type.bits >= 8 * type.size:
        value = value.operand
    return value == source and source.type.size == type.size


class _Carriers:
    """The variables that get loaded values, and are checked before each use."""

    def __init__(self, linker: Linker, functions: Sequence[Function]) -> None:
        self._linker = linker
        self._flagged = {flag: variable for variable, flag in linker.flags.items()}
        statements = [each for function in functions for each in function.statements()]
        moves = [(source, each) for each in statements if (source := _moved(each))]
        loaded = [target for each in statements if (target := _loaded(each))]
        targets: dict[e.Var, list[e.Var]] = {}
        for source, each in moves:
            if target := assigned(each):
                targets.setdefault(source, []).append(target)
        excluded: set[Place] = set()
        while True:
            self.variables: dict[e.Var, None] = {}
            pending = list(loaded)
            while pending:
                if (variable := pending.pop()) not in excluded and variable not in self.variables:
                    self.variables[variable] = None
                    pending += targets.get(variable, ())
            passed_on = {self.source(each) for _, each in moves}
            # A temporary that goes nowhere is an operand that the lowering had no need of.
            unfit: set[Place] = {
                v for v in self.variables if not v.declaration and v not in passed_on
            }
            for function in functions:
                linker.deadline.poll()
                unfit.update(self._used_unchecked(function))
            if not unfit:
                return
            excluded |= unfit

    def source(self, item: _Item) -> e.Var | None:
        """The carrier whose state the statement hands on."""
        source = _moved(item)
        kept = isinstance(item, s.Store) or assigned(item) in self.variables
        return source if kept and source in self.variables else None

    def _uses(self, item: _Item) -> list[Place]:
        if self.source(item):
            return places([item.address]) if isinstance(item, s.Store) else []
        return reads(item)

    def _read(self, item: _Item) -> e.Var | None:
        """The variable whose reading in the source this check stands for."""
        if isinstance(item, s.Check) and isinstance(item.condition, e.Var):
            return self._flagged.get(item.condition)
        return None

    def checked(self, items: Sequence[_Item], index: int) -> e.Var | None:
        """The carrier that is read at this place of a block, unless it is only to be moved."""
        variable = self._read(items[index])
        if variable is None or variable not in self.variables:
            return None
        for item in items[index + 1 :]:
            if self.source(item) == variable and variable not in self._uses(item):
                return None
            if variable in (*reads(item), assigned(item), self._read(item)):
                break
        return variable

    def _used_unchecked(self, function: Function) -> Iterator[Place]:
        """Temporaries, and variables that stand for the value of an assignment."""
        shared = frozenset(v for v in self.variables if v in self._linker.globals)
        at_start = {ENTRY: shared}
        pending = [ENTRY]
        while pending:
            block, unchecked = function.blocks[pending[-1]], set(at_start[pending.pop()])
            items: tuple[_Item, ...] = block.instructions
            for index, item in enumerate(items):
                yield from unchecked.intersection(self._uses(item))
                if variable := self.checked(items, index):
                    unchecked.discard(variable)
                if isinstance(item, s.Call | s.Escape):
                    unchecked |= shared
                if (target := assigned(item)) and target in self.variables:
                    unchecked.add(target)
            for label in s.successors(block.terminator):
                if label not in at_start or not unchecked <= at_start[label]:
                    at_start[label] = frozenset(unchecked.union(at_start.get(label, ())))
                    pending.append(label)


class _Rewriter:
    def __init__(
        self, carriers: _Carriers, homes: Mapping[e.Var, e.Object], function: Function
    ) -> None:
        self._carriers, self._homes, self._function = carriers, homes, function
        self._blocks = dict(function.blocks)
        self._labels = count(max(function.blocks) + 1)
        self._objects = dict.fromkeys(function.objects)

    def rewritten(self) -> Function:
        for label, block in self._function.blocks.items():
            self._rewrite(label, block)
        return replace(self._function, blocks=self._blocks, objects=tuple(self._objects))

    def _home(self, variable: e.Var) -> e.Expr:
        home = self._homes[variable]
        if home.storage is e.Storage.AUTOMATIC:
            self._objects[home] = None
        return e.AddressOf(home)

    def _has_value(self, variable: e.Var) -> e.Expr:
        return e.Initialised(self._home(variable), e.Const(variable.type.size))

    def _saved(self, variable: e.Var) -> s.Store:
        return s.Store(self._home(variable), variable.type, variable)

    def _rewrite(self, label: int, block: Block[s.Statement]) -> None:
        items: tuple[_Item, ...] = block.instructions
        given = self._function.parameters if label == ENTRY else ()
        done: list[s.Statement] = [self._saved(each) for each in given if each in self._homes]
        loop, location = block.loop, self._function.location
        for index, each in enumerate(block.statements):
            if isinstance(each, s.Step):
                location = each.location
            if isinstance(each, s.Check):
                asks = isinstance(each.condition, e.Initialised)
                if not (asks and _loaded(items[index + 1]) in self._homes):
                    done.append(each)
                if variable := self._carriers.checked(items, index):
                    done.append(s.Check(each.site, self._has_value(variable)))
                continue
            target, source = assigned(each), self._carriers.source(each)
            if target is not None and target in self._homes:
                store = self._saved(target)
                if isinstance(each, s.Load) and _loaded(each):
                    done += (s.Copy(store.address, each.address, e.Const(target.type.size)), each)
                    continue
                done.append(each)
            elif isinstance(each, s.Store):
                store = each
            else:
                done.append(each)
                continue
            size = e.Const(store.type.size)
            if source is None or not isinstance(each, s.Assign | s.Store):
                done.append(store)
            elif _keeps_bytes(source, each.value, store.type):
                done.append(s.Copy(store.address, self._home(source), size))
            else:  # a conversion spreads any indeterminate bit over its whole result
                site = InputSite(InputKind.UNINITIALISED, "a copy", location)
                known, unknown, after = (next(self._labels) for _ in range(3))
                branch = s.Branch(self._has_value(source), known, unknown)
                self._blocks[label] = Block(tuple(done), branch, loop)
                self._blocks[known] = Block((store,), s.Jump(after))
                clobber = s.Clobber(store.address, size, site)
                self._blocks[unknown] = Block((clobber,), s.Jump(after))
                label, done, loop = after, [], None
        self._blocks[label] = Block(tuple(done), block.terminator, loop)
