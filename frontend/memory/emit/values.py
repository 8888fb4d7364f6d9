"""Translates expressions, and assigns their values."""

from dataclasses import replace
from typing import assert_never

from absint.domains.values.strided import ZERO
from absint.frontend.ir import expressions as e
from absint.frontend.ir.expressions import FALSE, Const, Expr
from absint.frontend.ir.statements import Assume
from absint.frontend.ir.types import FloatType, IntType, PointerType, ScalarType
from absint.frontend.ir.walk import subexpressions
from absint.frontend.memory.analysis.facts import as_pointer_equality, float_type, is_pointer
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.regions import shifted, united
from absint.frontend.memory.emit import members, permissions, terms
from absint.frontend.memory.emit.builder import Builder
from absint.frontend.memory.emit.floats import Floats
from absint.frontend.memory.emit.pointers import Encoding, Pointer, Value
from absint.frontend.memory.emit.queries import Queries
from absint.frontend.memory.emit.state import Holder, State
from absint.frontend.memory.emit.terms import Linear
from absint.frontend.memory.emit.zeros import Zeros


class Values:
    """Within one activation."""

    def __init__(self, state: State, out: Builder, activation: Activation) -> None:
        self.state = state
        self.out = out
        self.activation = activation
        self._queries = Queries(state, out, activation)
        self._integers: dict[e.Var, Expr] = {}
        self.floats = Floats(
            state.program,
            out,
            lambda variable: self.holder(variable).slots[0],
            self.integer,
            activation.function.internal,
        )

    def holder(self, variable: e.Var) -> Holder:
        return self.state.variable(self.activation, variable)

    def read(self, holder: Holder, index: Expr | None = None) -> Value:
        return holder.decode(tuple(self.out.get(slot, index) for slot in holder.slots))

    def write(self, holder: Holder, parts: tuple[Expr, ...]) -> None:
        """Of all parts at once."""
        pairs = list(zip(holder.slots, parts, strict=True))
        for index, (slot, part) in enumerate(pairs[1:], 1):
            changed = [old for s, new in pairs[:index] if (old := self.out.variable(s)) is not new]
            if any(each is old for each in subexpressions(part) for old in changed):
                pairs[index] = (slot, self.out.saved(slot.type, part))
        for slot, part in pairs:
            self.out.set(slot, part)

    def assign(self, holder: Holder, value: Value | None, reason: str) -> None:
        if value is None:
            for slot in holder.slots:
                self.out.havoc(slot, reason)
        elif holder.slots:
            self.write(holder, holder.encode(value))

    def value(self, expr: Expr, type_: ScalarType) -> Value:
        """Of an expression that has this type."""
        if isinstance(type_, IntType):
            return self.integer(expr)
        return self.pointer(expr) if isinstance(type_, PointerType) else self.floats.code(expr)

    def passed(self, expr: Expr, type_: ScalarType) -> Value | None:
        """What a parameter of this type receives from an argument."""
        if source := float_type(expr):
            return self.converted(self.floats.code(expr), source, type_)
        value = self.pointer(expr) if is_pointer(expr) else self.integer(expr)
        return self.converted(value, None, type_)

    def converted(
        self, value: Value | None, source: ScalarType | None, type_: ScalarType
    ) -> Value | None:
        """What a function receives from a caller that may disagree with it on the type."""
        if value is None or isinstance(source, FloatType) or isinstance(type_, FloatType):
            return value if source == type_ else None
        if isinstance(type_, PointerType):
            if isinstance(value, Pointer):
                return value
            return self._at_address(terms.wrap(self.state.address_type, value))
        return terms.wrap(
            type_, self._queries.address(value) if isinstance(value, Pointer) else value
        )

    def integer(self, expr: Expr) -> Expr:
        match expr:
            case e.Var():
                if expr not in self._integers:
                    self._integers[expr] = self.out.variable(self.holder(expr).slots[0])
                return self._integers[expr]
            case Const():
                return expr
            case e.Binary(op, left, right):
                return terms.binary(op, self.integer(left), self.integer(right))
            case e.Compare(relation, left, right):
                if equality := as_pointer_equality(expr):
                    return self.integer(equality)
                return terms.compare(relation, self.integer(left), self.integer(right))
            case e.Fits(type_, operand):
                return e.Fits(type_, self.integer(operand))
            case e.Wrap(type_, operand):
                return terms.wrap(type_, self.integer(operand))
            case e.Not(operand):
                return terms.negation(self.integer(operand))
            case e.Logic(connective, left, right):
                return e.Logic(connective, self.integer(left), self.integer(right))
            case e.Ite(condition, then, otherwise):
                return terms.ite(*map(self.integer, (condition, then, otherwise)))
            case e.Unspecified():
                return self._unspecified(expr)
            case e.FloatOp("opaque", IntType() as type_, ()):
                return self.out.arbitrary(type_, "a value that is not modelled")
            case e.FloatOp(_, IntType() as type_):
                return self.floats.integer(expr, type_)
            case _ if isinstance(expr, e.PointerQuery):
                return self._query(expr)
            case _ if isinstance(expr, e.PointerExpr | e.FloatConst | e.FloatOp | e.FlatOnly):
                raise TypeError(f"not an integer expression: {expr}")
            case _:
                assert_never(expr)

    def _unspecified(self, expr: e.Unspecified) -> Expr:
        value = self.out.arbitrary(expr.type, "a value that the C library may choose")
        limits = list(map(self.integer, expr.limits))
        ranges = (
            terms.all_of([terms.compare("<=", low, value), terms.compare("<=", value, high)])
            for low, high in zip(limits[::2], limits[1::2], strict=True)
        )
        self.out.emit(Assume(terms.any_of(ranges)))
        return value

    def _query(self, expr: e.PointerQuery) -> Expr:
        match expr:
            case e.Accessible(pointer, size):
                estimate = self.state.analysis.estimator.size(self.activation, size)
                return self._queries.accessible(self.pointer(pointer), self.size(size), estimate)
            case e.Alive(pointer):
                return permissions.alive(self.state, self.out, self.pointer(pointer))
            case e.Writable(pointer, size):
                estimate = self.state.analysis.estimator.size(self.activation, size)
                return permissions.writable(
                    self.state, self.out, self.pointer(pointer), self.size(size), estimate
                )
            case e.Freeable(pointer, releaser):
                return permissions.freeable(self.state, self.out, self.pointer(pointer), releaser)
            case e.WithinMember(pointer, size):
                return members.within(self.pointer(pointer), self.size(size))
            case e.NotNull(pointer):
                return terms.negation(
                    self.pointer(pointer).is_in(self.state.analysis.contents.null)
                )
            case e.PointerCompare(op, left, right):
                return self._queries.compare(op, self.pointer(left), self.pointer(right))
            case e.Overlap(left, left_size, right, right_size):
                ranges = (self.pointer(left), self.size(left_size))
                return self._queries.overlap(*ranges, self.pointer(right), self.size(right_size))
            case e.Scanned(pointer, size):
                return Zeros(self.state, self.out).scanned(self.pointer(pointer), self.size(size))
            case e.PointerDifference(left, right):
                return self._queries.difference(self.pointer(left), self.pointer(right))
            case e.ToInteger(pointer):
                return self._queries.address(self.pointer(pointer))
            case e.Initialised():
                raise TypeError(f"only a check or a branch may ask this: {expr}")
            case _:
                assert_never(expr)

    def size(self, expr: Expr) -> Linear:
        span = self.state.analysis.estimator.span(self.activation, expr)
        return Linear.read(self.integer(expr)) if span.stride else Linear.number(span.low)

    def pointer(self, expr: Expr) -> Pointer:
        analysis = self.state.analysis
        match expr:
            case e.Var():
                value = self.read(self.holder(expr))
                if isinstance(value, Pointer):
                    return value
            case e.Offset(base, amount):
                start = self.pointer(base)
                span = analysis.estimator.displacement(self.activation, expr)
                step = Linear.read(self.integer(amount)) if span.stride else Linear.number(span.low)
                targets = shifted(start.targets, span)
                return replace(start, targets=targets, offset=start.offset.plus(step))
            case e.Confined(base, size):
                return members.confined(self.pointer(base), self.size(size))
            case e.Enclosing(base, size):
                return members.enclosing(self.pointer(base), self.size(size))
            case e.AddressOf(subject) | e.FunctionAddress(subject):
                region = analysis.region(self.activation, subject)
                return Pointer({region: ZERO}, Const(region.number), Linear())
            case e.Null():
                return self._at_address(FALSE)
            case e.ToPointer(e.ToInteger(original)):
                return replace(self.pointer(original), member=None)
            case e.ToPointer(address):
                return self._at_address(self.integer(address))
            case e.Ite(condition, then, otherwise):
                return _either(self.integer(condition), self.pointer(then), self.pointer(otherwise))
            case _ if not isinstance(expr, e.PointerExpr):
                pass
            case _:
                assert_never(expr)
        raise TypeError(f"not a pointer expression: {expr}")

    def _at_address(self, address: Expr) -> Pointer:
        contents = self.state.analysis.contents
        self.state.has_constant_addresses |= isinstance(address, Const) and address.value > 1
        targets = {contents.null: ZERO} if address == FALSE else contents.arbitrary
        return Pointer(targets, address, Linear())


def _either(condition: Expr, then: Pointer, otherwise: Pointer) -> Pointer:
    if isinstance(condition, Const):
        return then if condition != FALSE else otherwise
    encoding = Encoding.of(united(then.targets, otherwise.targets))
    pairs = zip(encoding.encode(then), encoding.encode(otherwise), strict=True)
    return encoding.decode(tuple(terms.ite(condition, *pair) for pair in pairs))
