"""The value of an `#if` line whose macros are expanded (C11 6.10.1)."""

from operator import eq, ge, gt, le, lt, ne
from typing import NamedTuple

from absint.frontend.c.syntax.preprocess.portable.lines import (
    NAME,
    OTHER,
    PAINTED,
    PreprocessingError,
    Token,
    without_spaces,
)
from absint.frontend.c.types.literals import character_literal, integer_literal
from absint.frontend.c.types.model import DataModel
from absint.frontend.ir.operators import compute
from absint.frontend.ir.types import IntType

_INTMAX, _UINTMAX = IntType(64, True), IntType(64, False)
_LEVELS = (",", "?", "||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %")
_PRECEDENCE = {op: level for level, ops in enumerate(_LEVELS) for op in ops.split()}
_RELATIONS = {"==": eq, "!=": ne, "<": lt, "<=": le, ">": gt, ">=": ge}


class _Number(NamedTuple):
    value: int
    type: IntType = _INTMAX


def holds(tokens: list[Token], directive: Token, model: DataModel) -> bool:
    reader = _Reader(tokens, directive, model)
    result = reader.expression(0, is_evaluated=True)
    reader.expect("")
    return result.value != 0


class _Reader:
    def __init__(self, tokens: list[Token], directive: Token, model: DataModel) -> None:
        self._remaining = [Token(OTHER, ""), *reversed(without_spaces(tokens))]
        self._directive = directive
        self._model = model

    def expression(self, level: int, is_evaluated: bool) -> _Number:
        """An operand that is not evaluated still has a type, but may divide by zero."""
        left = self._unary(is_evaluated)
        while _PRECEDENCE.get(op := self._remaining[-1].value, -1) >= level:
            self._remaining.pop()
            if op == "?":
                left = self._choice(left.value != 0, is_evaluated)
                continue
            is_decided = op == ("||" if left.value else "&&")
            right = self.expression(_PRECEDENCE[op] + 1, is_evaluated and not is_decided)
            if op in ("/", "%") and right.value == 0:
                if is_evaluated:
                    raise PreprocessingError("division by zero in #if", self._directive)
            else:
                left = _binary(op, left, right)
        return left

    def expect(self, value: str) -> None:
        if (token := self._remaining.pop()).value != value:
            raise self._unexpected(token)

    def _choice(self, condition: bool, is_evaluated: bool) -> _Number:
        then = self.expression(0, is_evaluated and condition)
        self.expect(":")
        otherwise = self.expression(_PRECEDENCE["?"], is_evaluated and not condition)
        return _wrapped((then if condition else otherwise).value, _common_type(then, otherwise))

    def _unary(self, is_evaluated: bool) -> _Number:
        token = self._remaining.pop()
        if token.value == "(":
            inner = self.expression(0, is_evaluated)
            self.expect(")")
            return inner
        if token.value in ("+", "-", "~", "!"):
            value, type = self._unary(is_evaluated)
            if token.value == "!":
                return _Number(int(value == 0))
            return _wrapped({"+": value, "-": -value, "~": ~value}[token.value], type)
        if token.type in (NAME, PAINTED):
            return _Number(0)
        try:
            return self._constant(token.value)
        except ValueError:
            raise self._unexpected(token) from None

    def _constant(self, text: str) -> _Number:
        if text.endswith("'"):
            value, type = character_literal(text, self._model)
            return _Number(value, _INTMAX if type.ir.signed else _UINTMAX)
        value = _UINTMAX.wrap(integer_literal(text, self._model)[0])
        return _Number(value, _UINTMAX if "u" in text.lower() or value > _INTMAX.high else _INTMAX)

    def _unexpected(self, token: Token) -> PreprocessingError:
        found = repr(token.value) if token.value else "the end of the line"
        return PreprocessingError(f"{found} is not expected in #if", self._directive)


def _binary(op: str, left: _Number, right: _Number) -> _Number:
    if op == ",":
        return right
    if op in ("&&", "||"):
        return _Number(int((all if op == "&&" else any)((left.value, right.value))))
    if op in ("<<", ">>"):  # for gcc, a negative count shifts the other way
        count = min(abs(right.value), _INTMAX.bits)
        is_left = (op == "<<") == (right.value >= 0)
        return _wrapped(left.value << count if is_left else left.value >> count, left.type)
    type = _common_type(left, right)
    operands = type.wrap(left.value), type.wrap(right.value)
    if op in _RELATIONS:
        return _Number(int(_RELATIONS[op](*operands)))
    value = compute(op, *operands)
    assert value is not None
    return _wrapped(value, type)


def _common_type(left: _Number, right: _Number) -> IntType:
    return right.type if left.type.signed else left.type


def _wrapped(value: int, type: IntType) -> _Number:
    return _Number(type.wrap(value), type)
