"""Accesses that are wider than the target's word, with handlers between their words."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce

from absint.frontend.c.lower.graph import Graph
from absint.frontend.c.lower.interrupts.delivery import Delivery, all_of, unknown
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import InputKind, InputSite
from absint.frontend.ir.types import BOOL, FloatType, IntType, PointerType, ScalarType
from absint.frontend.source import Location


@dataclass(frozen=True)
class Tearing:
    """A scalar's words are accessed from the lowest up or from the highest down."""

    out: Graph
    delivery: Delivery
    word: int
    preempt: Callable[[], None]
    location: Location

    def read(self, access: s.Assign | s.Load) -> None:
        type, seen = access.target.type, list[e.Expr]()
        for index in range(self._words(type)):
            if index:
                self.preempt()
            self.out.emit(replace(access, target=(copy := self.delivery.temporary(type))))
            seen.append(copy)
        self.out.emit(s.Assign(access.target, self._mixed(type, seen, self._direction(type))))

    def write(self, access: s.Assign | s.Store) -> None:
        type = access.type if isinstance(access, s.Store) else access.target.type
        new, count = self.delivery.temporary(type), self._words(type)
        self.out.emit(s.Assign(new, access.value))
        upwards, last = self._direction(type), None
        for index in range(count):
            if index:
                self.preempt()
            old = self.delivery.temporary(type)
            if isinstance(access, s.Store):
                self.out.emit(s.Load(old, access.address))
            else:
                self.out.emit(s.Assign(old, access.target))
            value = self._mixed(type, [new if i <= index else old for i in range(count)], upwards)
            if last:  # a handler may have changed the words that are written already
                one = self._mixed(type, [new if i == index else old for i in range(count)], upwards)
                value = e.Ite(_same(type, old, last), value, one)
            self.out.emit(s.Assign(last := self.delivery.temporary(type), value))
            self.out.emit(replace(access, value=last))

    def bulk(self, access: s.Copy | s.Fill, size: int) -> None:
        """A word at a time, from the lowest address up."""
        for start in range(0, size, self.word):
            if start:
                self.preempt()
            at, length = e.Const(start), e.Const(min(self.word, size - start))
            part = replace(access, destination=e.Offset(access.destination, at), size=length)
            if isinstance(part, s.Copy):
                part = replace(part, source=e.Offset(part.source, at))
            self.out.emit(part)

    def _words(self, type: ScalarType) -> int:
        return -(-type.size // self.word)

    def _direction(self, type: ScalarType) -> e.Expr:
        if not isinstance(type, IntType):
            return e.TRUE
        site = InputSite(InputKind.INTERRUPT, "the order of words", self.location)
        self.out.emit(s.Input(upwards := self.delivery.temporary(BOOL), site))
        return upwards

    def _mixed(self, type: ScalarType, values: list[e.Expr], upwards: e.Expr) -> e.Expr:
        """One word of each value in turn. Mixed pointers and floating values are not modelled."""
        first, *others = dict.fromkeys(values)
        if not others:
            return first
        if isinstance(type, IntType):
            mixed: e.Expr = e.Ite(upwards, *(self._joined(type, v) for v in (values, values[::-1])))
        else:
            mixed = unknown(type)
        return e.Ite(all_of(*(_same(type, first, other) for other in others)), first, mixed)

    def _joined(self, type: IntType, values: list[e.Expr]) -> e.Expr:
        base, parts = 1 << 8 * self.word, list[e.Expr]()
        for index, value in enumerate(values):
            weight = e.Const(base**index)
            word = e.Binary("div", value, weight) if index else value
            if index < len(values) - 1:
                word = e.Binary("mod", word, e.Const(base))
            parts.append(e.Binary("*", word, weight) if index else word)
        return reduce(lambda low, high: e.Binary("+", low, high), parts)


def _same(type: ScalarType, left: e.Expr, right: e.Expr) -> e.Expr:
    if isinstance(type, PointerType):
        return e.PointerCompare("==", left, right)
    if isinstance(type, FloatType):
        return e.FloatOp("==", BOOL, (left, right))
    return e.Compare("==", left, right)
