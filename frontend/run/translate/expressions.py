"""Expressions as Python source. Python's `bool` serves as 0 and 1."""

from collections.abc import Callable
from typing import assert_never

from absint.frontend.ir import expressions as e
from absint.frontend.ir.types import FloatType, IntType
from absint.frontend.ir.walk import operands
from absint.frontend.run.state import floats, indeterminate, members, pointers, unspecified, values
from absint.frontend.run.state.inputs import Pending
from absint.frontend.run.translate.symbols import Symbols

_INFIX = {"+": "+", "-": "-", "*": "*", "&": "&", "|": "|", "^": "^", "div": "//", "mod": "%"}
_TRUTHS = (e.Compare, e.Not, e.Logic, e.Fits, e.PointerCompare, e.Permission)


class Expressions:
    def __init__(self, symbols: Symbols) -> None:
        self._symbols = symbols
        self.pending: set[e.Var] = set()  # to be drawn if evaluation comes to them

    def drawn(self, variable: e.Var) -> str:
        """The value of a variable that may still be uninitialised."""
        name, type = self._symbols.variable(variable), self._symbols.type(variable.type)
        test = f"{name}.__class__ is {self._symbols.constant(Pending)}"
        return f"(({name} := {name}.draw({type})) if {test} else {name})"

    def call(self, helper: Callable[..., object], *arguments: e.Expr | str) -> str:
        texts = (a if isinstance(a, str) else self.value(a) for a in arguments)
        helper = self._symbols.devices.version_of(helper)
        return f"{self._symbols.constant(helper)}({', '.join(texts)})"

    def value(self, expr: e.Expr) -> str:
        value = self.value
        match expr:
            case e.Var():
                return self.drawn(expr) if expr in self.pending else self._symbols.variable(expr)
            case e.Const():
                return f"({expr.value:d})"
            case e.Compare():
                return f"({value(expr.left)} {expr.op} {value(expr.right)})"
            case e.Binary():
                return self._binary(expr)
            case e.Fits(type, operand):
                return f"({type.low} <= {value(operand)} <= {type.high})"
            case e.Wrap(type, operand):
                mask = (1 << type.bits) - 1
                if type.signed:
                    return f"(({value(operand)} + {-type.low} & {mask}) - {-type.low})"
                return f"({value(operand)} & {mask})"
            case e.Not(operand):
                return f"({value(operand)} == 0)"
            case e.Logic(op, left, right):
                word = "and" if op == "&&" else "or"
                return f"({self._truth(left)} {word} {self._truth(right)})"
            case e.Ite(condition, then, otherwise):
                return f"({value(then)} if {value(condition)} else {value(otherwise)})"
            case e.FloatConst(type, number):
                exact = type.size in floats.FORMATS
                return self._symbols.constant(float(number) if exact else floats.OPAQUE)
            case e.Unspecified(_, usual, limits):
                return self.call(unspecified.usual, "run.note_choice_of_library", usual, *limits)
            case e.FloatOp():
                return self._floating(expr)
            case _ if isinstance(expr, e.PointerExpr | e.PointerQuery):
                return self._pointer(expr)
            case e.Select() | e.Rounded():
                raise TypeError("a Program has no arrays")
            case _:
                assert_never(expr)

    def _truth(self, expr: e.Expr) -> str:
        return self.value(expr) if isinstance(expr, _TRUTHS) else f"({self.value(expr)} != 0)"

    def _binary(self, expr: e.Binary) -> str:
        left, right = self.value(expr.left), self.value(expr.right)
        if expr.op in _INFIX:
            return f"({left} {_INFIX[expr.op]} {right})"
        if isinstance(expr.right, e.Const) and expr.right.value > 0:
            if expr.op in ("/", "%"):
                op = "//" if expr.op == "/" else "%"
                return f"(t {op} {right} if (t := {left}) >= 0 else -(-t {op} {right}))"
            if expr.right.value < 128:
                return f"({left} {expr.op} {right})"
        return self.call(values.binary, repr(expr.op), left, right)

    def _floating(self, expr: e.FloatOp) -> str:
        program = self._symbols.program
        rounding = self._symbols.constant(floats.rounding_of(program))
        parts = [self.value(operand) for operand in expr.operands]
        match expr.op, expr.type:
            case (("+" | "-" | "*" | "/"), FloatType(size)):
                return self.call(floats.arithmetic, repr(expr.op), str(size), rounding, *parts)
            case "neg", _:
                return f"(-{parts[0]})"
            case "convert", _:
                return self.call(floats.convert, self._symbols.type(expr.type), rounding, *parts)
            case "fits", _:
                return self.call(floats.fits, self._symbols.type(expr.type), *parts)
            case op, IntType() if op in e.RELATIONS:
                return f"({parts[0]} {op} {parts[1]})"
            case "opaque", IntType():
                return self._symbols.constant(values.NOT_MODELLED)
        return self._symbols.constant(floats.OPAQUE)

    def _pointer(self, expr: e.PointerExpr | e.PointerQuery) -> str:
        symbols = self._symbols
        match expr:
            case e.Null():
                return symbols.constant(pointers.NULL)
            case e.AddressOf(source):
                return symbols.address(source)
            case e.FunctionAddress(name):
                return symbols.code(name)
            case e.Offset(e.AddressOf(source), amount):
                return f"({symbols.address(source)}[0], {self.value(amount)})"
            case e.Offset(pointer, amount):
                return f"((t := {self.value(pointer)})[0], t[1] + {self.value(amount)})"
            case e.Accessible(pointer, size):
                return self.call(pointers.accessible, pointer, size)
            case e.Alive(pointer):
                expired = symbols.constant(pointers.State.EXPIRED)
                return f"({self.value(pointer)}[0].state is not {expired})"
            case e.Writable(pointer, size):
                return self.call(pointers.writable, pointer, size)
            case e.Freeable(pointer, releaser):
                return self.call(pointers.freeable, pointer, repr(releaser))
            case e.Confined(pointer, size):
                return self.call(members.confine, pointer, size)
            case e.Enclosing(pointer, size):
                return self.call(members.enclose, pointer, size)
            case e.WithinMember(pointer, size):
                return self.call(members.within_member, pointer, size)
            case e.Initialised(pointer, size, field):
                return self.call(indeterminate.initialised, pointer, size, symbols.field(field))
            case e.NotNull(pointer):
                return self.call(pointers.not_null, pointer)
            case e.PointerCompare("==" | "!=" as op, left, right):
                same = self.call(pointers.equal, left, right, str(symbols.modulus))
                return same if op == "==" else f"({same} == 0)"
            case e.PointerCompare(op, left, right):
                return f"({self.call(pointers.difference, left, right)} {op} 0)"
            case e.PointerDifference(left, right):
                return self.call(pointers.difference, left, right)
            case e.Scanned():
                return "1"
            case e.Overlap():
                return self.call(pointers.overlap, *operands(expr))
            case e.ToInteger(pointer):
                return self.call(pointers.to_integer, pointer, str(symbols.modulus))
            case e.ToPointer(address):
                return self.call(pointers.to_pointer, address)
            case _:
                assert_never(expr)
