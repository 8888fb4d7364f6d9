"""Translates floating expressions to integer ones over the codes of `domains.values.floats`."""

from collections.abc import Callable
from typing import cast

from absint.domains.values.floats import INFINITY, NAN, ONE, Operation, Operator, encode
from absint.frontend.ir import expressions as e
from absint.frontend.ir.expressions import FALSE, TRUE, Const, Expr
from absint.frontend.ir.program import ENTRY, Program
from absint.frontend.ir.statements import Assign
from absint.frontend.ir.types import BOOL, FLOAT_CODE, FloatType, IntType
from absint.frontend.memory.analysis.facts import float_type
from absint.frontend.memory.emit import terms
from absint.frontend.memory.emit.builder import Builder, Slot

FLOATING_POINT = "floating point"
_LEAST_MODELLED, _WIDEST_EXACT = 4, 8  # sizes of formats


class Floats:
    """Within one activation. `slot` gives a variable's, and `integer` translates an integer."""

    def __init__(
        self,
        program: Program,
        out: Builder,
        slot: Callable[[e.Var], Slot],
        integer: Callable[[Expr], Expr],
        is_library: bool,
    ) -> None:
        self._excess = program.target.excess_precision
        self._nearest = not (self._excess or program.rounding_may_change)
        self._out = out
        self._slot = slot
        self._integer = integer
        self._is_library = is_library

    def code(self, expr: Expr) -> Expr:
        """Of a floating expression: a variable or a constant."""
        match expr:
            case e.Var(type=FloatType() as type_):
                if expr.declaration and not self._is_library:
                    return self.read(self._slot(expr), type_)
                return self._out.variable(self._slot(expr))
            case e.FloatConst(FloatType(size)) | e.FloatOp(type=FloatType(size)) if (
                size < _LEAST_MODELLED
            ):
                pass
            case e.FloatConst(_, value, is_exact):
                return Const(encode(value)) if is_exact else self._near(encode(value))
            case e.Ite():
                return self._conditional(expr)
            case e.FloatOp("neg", _, (operand,)):
                code = self.code(operand)
                return self._saved(terms.ite(_is_number(code), _negated(code), Const(NAN)))
            case e.FloatOp("convert", FloatType() as type_, (operand,)):
                return self._converted(operand, type_)
            case e.FloatOp("-", FloatType(size), (left, right)) if (
                _is_variable(left) and left == right and (size > _WIDEST_EXACT or not self._excess)
            ):
                finite = _between(-INFINITY, self.code(left), INFINITY)
                return self._saved(terms.ite(finite, FALSE, Const(NAN)))
            case e.FloatOp("+" | "-" | "*" | "/" as op, FloatType(size), (left, right)):
                codes = self.code(left), self.code(right)
                return self._rounded(cast(Operator, op), size, *codes, self._nearest)
        return self._out.arbitrary(FLOAT_CODE, FLOATING_POINT)

    def read(self, slot: Slot, type_: FloatType, index: Expr | None = None) -> Expr:
        """The x87 may round a value of excess precision at any time, such as now."""
        code = self._out.get(slot, index)
        if not self._excess or type_.size > _WIDEST_EXACT:
            return code
        rounded = self._rounded("round", type_.size, code, FALSE, nearest=False)
        if index is not None:
            return rounded
        self._out.set(slot, rounded)
        return code

    def reinterpreted(self, value: Expr, source: IntType, target: FloatType) -> Expr | None:
        """What an integer's bytes hold at a floating type; None if that is not modelled."""
        if source.bits != 8 * target.size or target.size not in (_LEAST_MODELLED, _WIDEST_EXACT):
            return None
        bits = terms.wrap(IntType(source.bits, False), value)
        return self._rounded("bits", target.size, bits, FALSE, nearest=True)

    def integer(self, expr: e.FloatOp, type_: IntType) -> Expr:
        """Of an operation on floating operands that has an integer result."""
        match expr.op, [self.code(operand) for operand in expr.operands]:
            case "fits", [code]:
                return _between((type_.low - 1) * ONE, code, (type_.high + 1) * ONE)
            case "convert", [code] if type_ != BOOL:
                return terms.wrap(type_, terms.binary("/", code, Const(ONE)))
            case op, [left, right] if op in e.RELATIONS:
                operands = float_type(expr.operands[0])
                is_wide = operands is None or operands.size > _WIDEST_EXACT
                return self._compared(op, left, right, self._excess or is_wide)
        return self._out.arbitrary(type_, FLOATING_POINT)

    def _compared(self, op: str, left: Expr, right: Expr, may_be_wide: bool) -> Expr:
        if op == "!=":
            return terms.negation(self._compared("==", left, right, may_be_wide))
        if op in (">", ">="):
            op, left, right = op.replace(">", "<"), right, left
        if left is right:
            return FALSE if op == "<" else _is_number(left)
        holds = terms.compare(cast(e.Relation, op), left, right)
        if may_be_wide and not any(isinstance(side, Const) for side in (left, right)):
            tie = self._out.arbitrary(BOOL, FLOATING_POINT)  # two values may share an odd code
            if op == "==":
                holds = terms.all_of([holds, tie])
            else:
                holds = terms.compare("<", left, terms.binary("+", right, tie))
        return terms.all_of([_is_number(right), holds])

    def _converted(self, operand: Expr, target: FloatType) -> Expr:
        source = float_type(operand)
        if source is None:
            exact = terms.binary("*", self._integer(operand), Const(ONE))
            return self._rounded("round", target.size, exact, FALSE, self._nearest)
        is_narrow = source.size <= _WIDEST_EXACT
        if is_narrow and source.size <= target.size:
            return self.code(operand)
        nearest = self._nearest and is_narrow
        return self._rounded("round", target.size, self.code(operand), FALSE, nearest)

    def _conditional(self, expr: e.Ite) -> Expr:
        """As branches, in each of which the ranges know the condition."""
        out, condition = self._out, self._integer(expr.condition)
        arms = expr.then, expr.otherwise
        if isinstance(condition, Const) or out.current is out.drafts[ENTRY]:
            return self._saved(terms.ite(condition, *map(self.code, arms)))
        result = out.temporary(FLOAT_CODE)
        for index in out.cases([condition, TRUE]):
            out.emit(Assign(result, self.code(arms[index])))
        return result

    def _near(self, code: int) -> Expr:
        """A constant of a wide format, of which only the nearest binary64 is known."""
        if abs(code) >= INFINITY:
            return self._out.arbitrary(FLOAT_CODE, FLOATING_POINT)
        side = terms.ite(self._out.arbitrary(BOOL, FLOATING_POINT), TRUE, Const(-1))
        return self._rounded("round", _WIDEST_EXACT, e.Binary("+", Const(code), side), FALSE, False)

    def _rounded(self, op: Operator, size: int, left: Expr, right: Expr, nearest: bool) -> Expr:
        operation = Operation(op, min(size, _WIDEST_EXACT), nearest and size <= _WIDEST_EXACT)
        is_fixed = operation.nearest and op != "/"  # a zero's sign decides a quotient
        choice = FALSE if is_fixed else self._out.arbitrary(FLOAT_CODE, FLOATING_POINT)
        return self._saved(e.Rounded(operation, left, right, choice))

    def _saved(self, code: Expr) -> Expr:
        return code if isinstance(code, Const) else self._out.saved(FLOAT_CODE, code)


def _is_variable(expr: Expr) -> bool:
    """Whether it is one, or the conversion of one to a wider type."""
    match expr:
        case e.FloatOp("convert", FloatType(size), (operand,)):
            source = float_type(operand)
            return source is not None and source.size < size and _is_variable(operand)
    return isinstance(expr, e.Var)


def _is_number(code: Expr) -> Expr:
    return terms.compare("<=", code, Const(INFINITY))


def _negated(code: Expr) -> Expr:
    return terms.binary("-", FALSE, code)


def _between(low: int, code: Expr, high: int) -> Expr:
    return terms.all_of(
        [terms.compare(">", code, Const(low)), terms.compare("<", code, Const(high))]
    )
