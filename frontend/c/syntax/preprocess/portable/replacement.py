"""A macro's body with its arguments put in: `#`, `##`, `__VA_OPT__` and gcc's `, ##`."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby

from absint.frontend.c.syntax.preprocess.portable.lines import (
    OTHER,
    SPACE,
    STRING,
    PreprocessingError,
    Token,
    is_hash,
    is_one_token,
    is_paste,
    stripped,
    type_of,
    without_spaces,
)

_PLACEMARKER = Token(OTHER, "")


@dataclass(slots=True)
class Invocation:
    name: Token
    arguments: dict[str, list[Token]] | None  # None for an object-like macro
    variadic: str | None  # the parameter that takes the remaining arguments
    omits_variadic: bool
    expand: Callable[[list[Token]], list[Token]]
    _expanded: dict[str, list[Token]] = field(default_factory=dict)

    def replacement(self, body: list[Token]) -> list[Token]:
        return [token for token in self._replaced(body) if token.value]

    def _replaced(self, body: list[Token]) -> list[Token]:
        result: list[Token] = []
        remaining = body[::-1]
        follows_paste = False
        while remaining:
            token = remaining.pop()
            if is_hash(token) and self.arguments is not None:
                operand = self._operand(self._next(remaining), remaining, is_raw=True)
                tokens = [_stringified(operand).at(self.name)]
            else:
                is_raw = follows_paste or _starts_with_paste(remaining)
                tokens = self._operand(token, remaining, is_raw)
            if not follows_paste:
                result += tokens or [_PLACEMARKER]
            elif token.value == self.variadic and result[-1].value == ",":
                result[-1:] = [_PLACEMARKER] if self.omits_variadic else [result[-1], *tokens]
            elif tokens:
                result[-1:] = [self._pasted(result[-1], tokens[0]), *tokens[1:]]
            if follows_paste := _starts_with_paste(remaining):
                while is_paste(following := self._next(remaining)):
                    pass
                remaining.append(following)
        return result

    def _operand(self, token: Token, remaining: list[Token], is_raw: bool) -> list[Token]:
        if self.variadic and token.value == "__VA_OPT__":
            inner = self._replaced(self._parenthesised(remaining))
            return inner if without_spaces(self._argument(self.variadic)) else []
        if not self.arguments or token.value not in self.arguments:
            return [token.at(self.name)]
        if is_raw:  # for gcc's `__LINE__`, such an argument stands where the macro's name does
            return [each.at(self.name) for each in self.arguments[token.value]]
        return self._argument(token.value)

    def _argument(self, parameter: str) -> list[Token]:
        """Each is expanded at most once, which `__COUNTER__` shows."""
        if parameter not in self._expanded:
            assert self.arguments
            self._expanded[parameter] = self.expand(self.arguments[parameter])
        return self._expanded[parameter]

    def _parenthesised(self, remaining: list[Token]) -> list[Token]:
        tokens, depth = [self._next(remaining)], 1
        while depth and remaining:
            tokens.append(remaining.pop())
            depth += (tokens[-1].value == "(") - (tokens[-1].value == ")")
        if depth or tokens[0].value != "(":
            raise PreprocessingError("__VA_OPT__ needs parentheses", self.name)
        return stripped(tokens[1:-1])

    def _next(self, remaining: list[Token]) -> Token:
        while remaining:
            if (token := remaining.pop()).type != SPACE:
                return token
        raise PreprocessingError(f"an operand is missing in the macro {self.name.value}", self.name)

    def _pasted(self, left: Token, right: Token) -> Token:
        if not left.value or not right.value:
            return left if left.value else right
        text = left.value + right.value
        if SPACE in (left.type, right.type) or not is_one_token(text):
            message = f"pasting {left.value!r} and {right.value!r} does not give a valid token"
            raise PreprocessingError(message, self.name)
        return Token(type_of(text), text).at(self.name)


def _starts_with_paste(remaining: list[Token]) -> bool:
    following = next((token for token in reversed(remaining) if token.type != SPACE), None)
    return following is not None and is_paste(following)


def _stringified(tokens: list[Token]) -> Token:
    runs = groupby(stripped([t for t in tokens if t.value]), key=lambda token: token.type == SPACE)
    text = "".join(" " if is_space else "".join(map(_escaped, run)) for is_space, run in runs)
    return Token(STRING, f'"{text}"')


def _escaped(token: Token) -> str:
    is_literal = token.value.endswith(("'", '"'))
    return re.sub(r'["\\]', r"\\\g<0>", token.value) if is_literal else token.value
