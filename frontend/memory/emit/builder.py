"""Collects one procedure's blocks, and notes which slots it reads and writes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import TRUE, Array, Expr, Select, Var
from absint.frontend.ir.paths import Quantity
from absint.frontend.ir.sites import Calls, Loop
from absint.frontend.ir.types import IntType
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.emit.terms import ite
from absint.frontend.source import Location


@dataclass(frozen=True, eq=False, slots=True)
class Slot:
    """An integer or array of the program's state. Each procedure has its own variable for it."""

    name: str
    type: IntType
    owner: Activation | None  # the procedure during whose run alone it exists
    path: Quantity | None = None
    indexed: bool = False
    length: int | None = None


@dataclass(frozen=True, slots=True)
class OpenInvoke:
    """An `Invoke` that still lacks the slots which the callee shares with its caller."""

    callee: Activation
    arguments: tuple[Expr, ...]
    results: tuple[Var, ...]
    origin: tuple[Activation, s.Call] | None = None  # None for a callback of undefined code


@dataclass(slots=True)
class Draft:
    calls: Calls
    loop: Loop | None = None
    statements: list[s.FlatStatement | OpenInvoke] = field(default_factory=list)
    terminator: s.Terminator = field(default_factory=s.Halt)


class Builder:
    def __init__(self, root: Activation, suffix: str, names: Counter[str]) -> None:
        self.root = root
        self.drafts = [Draft(())]
        self.current = self.drafts[0]
        self.location: Location | None = None
        self.parameters: tuple[Var, ...] = ()
        self.results: tuple[IntType, ...] = ()
        self.variables: dict[Slot, Var] = {}
        self.arrays: dict[Slot, Array] = {}
        self.written: dict[Slot, None] = {}
        self.invoked: dict[Activation, None] = {}
        self.points: dict[int, tuple[Activation, int]] = {}  # the origins of blocks with a `loop`
        self._suffix = suffix
        self._names = names

    def new_block(self, calls: Calls | None = None, loop: Loop | None = None) -> int:
        self.drafts.append(Draft(self.current.calls if calls is None else calls, loop))
        return len(self.drafts) - 1

    def enter(self, label: int) -> None:
        self.current = self.drafts[label]

    def emit(self, statement: s.FlatStatement | OpenInvoke) -> None:
        self.current.statements.append(statement)

    def end(self, terminator: s.Terminator) -> None:
        self.current.terminator = terminator

    def cases(self, conditions: list[Expr]) -> Iterator[int]:
        """Enters one branch for each condition in turn. The last is taken when no other is."""
        if len(conditions) < 2:
            yield from range(len(conditions))
            return
        join = self.new_block()
        for index, condition in enumerate(conditions[:-1]):
            then, otherwise = self.new_block(), self.new_block()
            self.end(s.Branch(condition, then, otherwise))
            self.enter(then)
            yield index
            self.end(s.Jump(join))
            self.enter(otherwise)
        yield len(conditions) - 1
        self.end(s.Jump(join))
        self.enter(join)

    def unique(self, name: str) -> str:
        name += self._suffix
        self._names[name] += 1
        return name if self._names[name] == 1 else f"{name}'{self._names[name]}"

    def temporary(self, type_: IntType) -> Var:
        return Var(self.unique("$"), type_)

    def saved(self, type_: IntType, value: Expr) -> Var:
        variable = self.temporary(type_)
        self.emit(s.Assign(variable, value))
        return variable

    def arbitrary(self, type_: IntType, reason: str) -> Var:
        variable = self.temporary(type_)
        self.emit(s.Havoc(variable, reason, self.location))
        return variable

    def variable(self, slot: Slot) -> Var:
        if slot not in self.variables:
            self.variables[slot] = Var(self.unique(slot.name), slot.type, None, slot.path)
        return self.variables[slot]

    def array(self, slot: Slot) -> Array:
        if slot not in self.arrays:
            self.arrays[slot] = Array(self.unique(slot.name), slot.type, slot.length, slot.path)
        return self.arrays[slot]

    def variable_to_write(self, slot: Slot) -> Var:
        self.written[slot] = None
        return self.variable(slot)

    def array_to_write(self, slot: Slot) -> Array:
        self.written[slot] = None
        return self.array(slot)

    def whole_to_write(self, slot: Slot) -> Var | Array:
        return self.array_to_write(slot) if slot.indexed else self.variable_to_write(slot)

    def get(self, slot: Slot, index: Expr | None = None) -> Expr:
        return self.variable(slot) if index is None else Select(self.array(slot), index)

    def set(self, slot: Slot, value: Expr, index: Expr | None = None, guard: Expr = TRUE) -> None:
        old = self.get(slot, index)
        if (value := ite(guard, value, old)) is old:
            return
        if index is None:
            self.emit(s.Assign(self.variable_to_write(slot), value))
        else:
            self.emit(s.ArrayStore(self.array_to_write(slot), index, value))

    def havoc(self, slot: Slot, reason: str, index: Expr | None = None, guard: Expr = TRUE) -> None:
        """Without an index and a guard, of a whole array too."""
        if index is None and guard == TRUE:
            self.emit(s.Havoc(self.whole_to_write(slot), reason, self.location))
        else:
            self.set(slot, self.arbitrary(slot.type, reason), index, guard)
