"""Symbolic values of expressions. Integers are linear forms, and nothing is taken to wrap."""

import re
from dataclasses import dataclass, field

from absint.frontend.contracts.inference.bounds import (
    NO_FACTS,
    Fact,
    Facts,
    Form,
    Symbol,
    Symbols,
)
from absint.frontend.contracts.inference.memory import Pointer, Region, Target, Use, scalar_at
from absint.frontend.ir import expressions as e
from absint.frontend.ir.paths import AccessPath, Deref, Element, Field
from absint.frontend.ir.sites import SourceType
from absint.frontend.ir.types import IntType, PointerType, ScalarType

Value = Form | Pointer
Cell = tuple[Region | e.Object, int]
NEVER: Facts = frozenset({Fact(Form.number(1))})
_BACKWARD = re.compile(r"prev|parent|back|last|tail|owner", re.IGNORECASE)
"""Links that by custom lead to a node which another link reaches too."""
_VARIABLE_ARGUMENTS = Field("overflow_arg_area")  # of a `va_list`, which no caller can describe
_DEEPEST = 3
_LONGEST_TEXT = 80


@dataclass(slots=True)
class State:
    values: dict[e.Var | Cell, Value] = field(default_factory=dict)
    facts: Facts = NO_FACTS
    used: frozenset[Region] = frozenset()  # on every path so far

    def copy(self, more: Facts = NO_FACTS) -> "State":
        return State(dict(self.values), self.facts | more, self.used)


def simplified(*facts: Fact) -> Facts:
    if any(
        not f.form.terms and (f.form.constant == 0 if f.differs else f.form.constant > 0)
        for f in facts
    ):
        return NEVER
    return frozenset(each for each in facts if each.form.terms)


def either(left: Facts, right: Facts) -> Facts:
    return right if left >= NEVER else left if right >= NEVER else left & right


class Evaluator:
    def __init__(self, ends: dict[str, str]) -> None:
        self.symbols = Symbols()
        self.regions: dict[str, Region] = {}
        self.ends = ends  # the pointers that mark the end of another's memory, by their texts
        self.ordered: dict[tuple[Region, Region], None] = {}  # the first is to be the lesser
        self.divided: set[int] = set()  # the symbols whose remainder the function looks at
        self.depth = 0  # of calls

    def unknown(self, type: ScalarType | None = None) -> Value:
        if isinstance(type, PointerType):
            return []
        return self.symbols.new(Symbol(limits=type.bounds if isinstance(type, IntType) else None))

    def span(self, end: str, start: Region) -> Form:
        cast = "(char *)" * start.type.is_void
        return self.symbols.new(Symbol(f"({cast}{end} - {cast}{start.text})", True, (0, 1 << 62)))

    def given(self, path: AccessPath, type: SourceType, parent: Region | None) -> Value:
        """The value of a place at the entry."""
        if isinstance(type.scalar, IntType):
            return self.symbols.new(Symbol(path.text, True, type.scalar.bounds))
        if type.pointee is None and not type.members:
            return self.unknown(type.scalar)
        if (start := self.regions.get(self.ends.get(path.text, ""))) is not None:
            return [Target(start, self.span(path.text, start).times(start.unit))]
        held = type.pointee or type
        above = [*parent.ancestors, parent] if parent else []
        member = path.selectors[-1] if path.selectors else None
        if parent and held.members and held.is_compatible(parent.type):
            is_direct = path.selectors[:-1] == (*parent.path.selectors, Deref())
            if isinstance(member, Field) and is_direct and not _BACKWARD.search(member.name):
                parent.links[member.name] = None
                return [Target(parent, Form())]  # the first node stands for all
        if member == _VARIABLE_ARGUMENTS:
            return []
        if len(above) > _DEEPEST or any(held.members and held.is_compatible(a.type) for a in above):
            return []
        if path.text not in self.regions:
            presence = self.symbols.new(Symbol())
            self.regions[path.text] = Region(path, held, presence, parent, type.pointee is None)
        return [Target(self.regions[path.text], Form())]

    def load(self, state: State, address: Pointer, type: ScalarType) -> Value:
        if len(address) != 1 or isinstance(base := address[0].base, str):
            return self.unknown(type)
        offset = address[0].offset
        is_cursor = isinstance(type, PointerType) and all(k == 1 for _, k in offset.terms)
        if is_cursor and isinstance(base, Region) and base.type.members:
            offset = Form.number(offset.constant)  # it may move from node to node
        known = None if offset.terms else state.values.get((base, int(offset.constant)))
        if known is not None and isinstance(known, list) == isinstance(type, PointerType):
            return known
        if not isinstance(base, Region):
            return self.unknown(type)
        if base.unit == 1 and not base.type.members and isinstance(type, IntType):
            length = self.symbols.new(
                Symbol(f"strlen({base.text})", True, (0, 1 << 62), string=base)
            )
            within = offset.minus(length)
            implies = frozenset({Fact(within)}), frozenset({Fact(within.shifted(1))})
            text = None if offset.terms or base.type.is_void else f"{base.text}[{offset.constant}]"
            is_plain = base.type.scalar == type and base.path.selectors[-1:] != (Deref(),)
            return self.symbols.new(
                Symbol(text if is_plain else None, limits=type.bounds, implies=implies)
            )
        index, inside = divmod(int(offset.constant), base.unit)
        found = None if offset.terms or index < 0 else scalar_at(base.type, inside)
        if not found or found[1].scalar != type:
            return self.unknown(type)
        step = () if base.is_value else (Element(index),) if index else (Deref(),)
        return self.given(base.path.then(*step, *found[0]), found[1], base)

    def pointer(self, state: State, expr: e.Expr) -> Pointer:
        value = self.value(state, expr)
        return value if isinstance(value, list) else []

    def number(self, state: State, expr: e.Expr) -> Form:
        value = self.value(state, expr)
        return value if isinstance(value, Form) else self.symbols.new(Symbol())

    def regions_of(self, state: State, expr: e.Expr) -> list[Region]:
        return [each.base for each in self.pointer(state, expr) if isinstance(each.base, Region)]

    def value(self, state: State, expr: e.Expr) -> Value:
        match expr:
            case e.Const(value):
                return Form.number(value)
            case e.Var():
                known = state.values.get(expr)
                return self.unknown(expr.type) if known is None else known
            case e.Wrap(type, operand):
                return self._wrapped(self.number(state, operand), type)
            case e.Binary(op, left, right):
                return self._binary(op, self.number(state, left), self.number(state, right))
            case e.Null() | e.ToPointer():
                return []
            case e.AddressOf(base) | e.FunctionAddress(base):
                return [Target(base, Form())]
            case e.Offset(pointer, bytes):
                targets = self.pointer(state, pointer)
                shift = self.number(state, bytes) if targets else Form()
                return [Target(base, offset.plus(shift)) for base, offset in targets]
            case e.Confined(pointer) | e.Enclosing(pointer):
                return self.pointer(state, pointer)
            case e.PointerDifference(left, right):
                return self._distance(state, left, right, True) or self.unknown()
            case e.Ite(condition, then, otherwise):
                fails, holds = self.implications(state, condition)
                arms = [(self.value(state, then), holds), (self.value(state, otherwise), fails)]
                return self.merged([arm for arm in arms if not arm[1] >= NEVER] or arms)
            case e.FloatOp() | e.FloatConst() | e.Unspecified() | e.ToInteger() | e.Overlap():
                return self.unknown()
        implies = self.implications(state, expr)
        if implies[0] >= NEVER or implies[1] >= NEVER:
            return Form.number(int(implies[0] >= NEVER))
        return self.symbols.new(Symbol(limits=(0, 1), implies=implies))

    def merged(self, arms: list[tuple[Value, Facts]]) -> Value:
        first = arms[0][0]
        if all(value == first for value, _ in arms):
            return first
        if numbers := [(value, facts) for value, facts in arms if isinstance(value, Form)]:
            zero = other = NEVER
            for value, facts in numbers:
                fails, holds = self._truth(value)
                zero, other = either(zero, facts | fails), either(other, facts | holds)
            return self.symbols.new(Symbol(cases=numbers, implies=(zero, other)))
        offsets: dict[Region | e.Object | str, list[tuple[Value, Facts]]] = {}
        for pointer, facts in arms:
            for target in pointer if isinstance(pointer, list) else ():
                offsets.setdefault(target.base, []).append((target.offset, facts))
        joined = [(base, self.merged(each)) for base, each in offsets.items()][:4]
        return [Target(base, offset) for base, offset in joined if isinstance(offset, Form)]

    def _wrapped(self, form: Form, type: IntType) -> Form:
        if not form.terms:
            return Form.number(type.wrap(int(form.constant)))
        symbol = self.symbols.only(form)
        if type.bits > 16 or (symbol and (symbol.implies or symbol.limits == type.bounds)):
            return form
        return self.symbols.new(Symbol(limits=type.bounds, cases=[(form, NO_FACTS)]))

    def _binary(self, op: str, left: Form, right: Form) -> Form:
        symbols = self.symbols
        if op in "+-":
            return left.plus(right, 1 if op == "+" else -1)
        if op in ("<<", ">>") and not right.terms and 0 <= right.constant < 128:
            op, right = "*" if op == "<<" else "/", Form.number(1 << int(right.constant))
        if op in "*&" and not left.terms:
            left, right = right, left
        if op == "*" and not right.terms:
            return left.times(right.constant)
        if op == "*" and symbols.is_given(left) and symbols.is_given(right):
            return symbols.product(left, right)
        if not left.terms and not right.terms and left.constant >= 0 < right.constant:
            a, b = int(left.constant), int(right.constant)
            if (folded := {"/": a // b, "%": a % b, "&": a & b, "|": a | b}.get(op)) is not None:
                return Form.number(folded)
        texts = [symbols.text(left), symbols.text(right)]
        text = "(({}) {op} ({}))".format(*texts, op=op) if all(texts) and op in "/%&|" else ""
        count = len(symbols)
        form = symbols.new(Symbol(text if 0 < len(text) < _LONGEST_TEXT else None))
        if op in ("%", "mod", "&"):
            self.divided.update(number for number, _ in symbols.resolved(left).terms)
        if len(symbols) == count:
            return form
        symbol = symbols[-1]
        if op == "*":
            symbol.factors = left, right
        elif op in ("/", "div") and not right.terms and right.constant > 0:
            rest = left.plus(form, -right.constant)
            symbol.facts = [Fact(-rest), Fact(rest.shifted(1 - right.constant))]
            symbol.facts += [Fact(-form)]
        elif op in ("%", "mod"):
            symbol.facts = [Fact(-form), Fact(form.minus(right).shifted(1))]
        elif op == "&" and (right.terms or 0 <= right.constant < 1 << 31):
            mask = left if symbols.only(left) and right.terms and not symbols.only(right) else right
            symbol.facts = [Fact(-form), Fact(form.minus(mask))]
        elif op in ("&", ">>", "/"):
            symbol.facts = [Fact(-form), Fact(form.minus(left))]
        return form

    def _distance(self, state: State, left: e.Expr, right: e.Expr, ordered: bool) -> Form | None:
        """`left - right` in bytes. With `ordered`, `left` is expected to be the greater."""
        for a in self.pointer(state, left)[:1]:
            for b in self.pointer(state, right)[:1]:
                if a.base is b.base:
                    return a.offset.minus(b.offset)
                if isinstance(a.base, Region) and isinstance(b.base, Region):
                    if ordered:
                        self.ordered[b.base, a.base] = None
                    else:
                        a.base.equated.add(b.base)
                        b.base.equated.add(a.base)
                        if (a.offset.terms or b.offset.terms) and a.offset != b.offset:
                            moving, end = (a, b) if a.offset.terms else (b, a)
                            self.ordered[moving.base, end.base] = None  # type: ignore[index]
        return None

    def _truth(self, form: Form) -> tuple[Facts, Facts]:
        fails, holds = simplified(Fact(form), Fact(-form)), simplified(Fact(form, differs=True))
        symbol = self.symbols.only(form)
        if symbol and symbol.implies:
            if symbol.limits == (0, 1):
                return symbol.implies
            return fails | symbol.implies[0], holds | symbol.implies[1]
        return fails, holds

    def implications(self, state: State, condition: e.Expr) -> tuple[Facts, Facts]:
        """What is known if the condition fails, and if it holds."""
        match condition:
            case e.Not(operand):
                return self.implications(state, operand)[::-1]
            case e.Logic(op, left, right):
                a = self.implications(state, left)
                inner = State(state.values, state.facts | a[op == "&&"], state.used)
                b = self.implications(inner, right)
                state.used = inner.used if op == "&&" else state.used
                if op == "&&":
                    return either(a[0], a[1] | b[0]), a[1] | b[1]
                return a[0] | b[0], either(a[1], a[0] | b[1])
            case e.Fits(type, operand):
                form = self.number(state, operand)
                ends = Fact(form.shifted(-type.high)), Fact((-form).shifted(type.low))
                return NO_FACTS, simplified(*ends)
            case e.Compare(op, left, right):
                return self._compared(op, self.number(state, left), self.number(state, right))
            case e.PointerCompare(op, left, right):
                return self._pointers_compared(state, op, left, right)
            case e.Accessible(pointer, size):
                self.use(state, self.pointer(state, pointer), self.number(state, size))
            case e.Writable(pointer):
                for region in self.regions_of(state, pointer):
                    region.is_written = True
            case e.Scanned(pointer):
                for region in self.regions_of(state, pointer):
                    region.is_scanned = True
            case e.Freeable(pointer, "free"):
                for region in self.regions_of(state, pointer):
                    region.is_freed = True
            case e.Freeable() | e.NotNull() | e.Alive() | e.WithinMember() | e.Initialised():
                pass
            case _:
                return self._truth(self.number(state, condition))
        return NO_FACTS, NO_FACTS

    def use(self, state: State, pointer: Pointer, size: Form) -> None:
        for region, offset in pointer:
            if isinstance(region, Region):
                region.uses[Use(offset, size, state.facts)] = None
                region.is_assumed |= region.is_present not in state.facts and len(pointer) == 1
                if region not in state.used and len(pointer) == 1:
                    state.used |= {region}

    def _compared(self, op: str, left: Form, right: Form) -> tuple[Facts, Facts]:
        form = left.minus(right)
        if op in ("==", "!="):
            equal, unequal = self._truth(form)
            symbol = self.symbols.only(left)
            if symbol and symbol.implies and not right.terms and right.constant:
                equal |= symbol.implies[1]
                if symbol.limits == (0, 1) and right.constant == 1:
                    unequal, equal = symbol.implies
            return (unequal, equal) if op == "==" else (equal, unequal)
        form = (form if "<" in op else -form).shifted(int("=" not in op))
        return simplified(Fact((-form).shifted(1))), simplified(Fact(form))

    def _pointers_compared(
        self, state: State, op: str, left: e.Expr, right: e.Expr
    ) -> tuple[Facts, Facts]:
        if e.Null() in (left, right):
            targets = self.pointer(state, left if right == e.Null() else right)
            absent = present = NO_FACTS
            for region in (each.base for each in targets if isinstance(each.base, Region)):
                if region not in state.used:
                    region.is_tested = True
                    region.is_tested_first |= self.depth == 1 and not region.is_assumed
                present |= {region.is_present}
            return (present, absent) if op == "==" else (absent, present)
        if "<" in op:
            op, left, right = op.replace("<", ">"), right, left
        distance = self._distance(state, left, right, op not in ("==", "!="))
        if distance is None:
            return NO_FACTS, NO_FACTS
        unit = next((region.unit for region in self.regions_of(state, left)), 1)
        if all(each % unit == 0 for each in (distance.constant, *distance.coefficients.values())):
            distance = distance.divided(unit)
        return self._compared(op, distance, Form())
