"""The parser's view of the tokens: look-ahead, typedef names, errors and limits."""

from typing import NoReturn

from pycparser import CParser

from absint.frontend.c.syntax.grammar.packing import Packing
from absint.frontend.c.syntax.lexer import Tokens
from absint.frontend.c.syntax.nodes import BUILTIN_TYPEDEFS, FLOAT_TYPES, MAX_NESTING
from absint.frontend.c.syntax.tokens import PUNCTUATORS, Token
from absint.optimizer.deadline import Deadline

NAMES = frozenset({"ID", "TYPEID"})
_DESCRIPTIONS = {kind: f"'{text}'" for text, kind in reversed(PUNCTUATORS.items())} | {
    "ID": "a name",
    "STRING_LITERAL": "a string",
}
_POLL_MASK = 0x3FF


class Cursor(CParser):  # type: ignore[misc]
    def __init__(self, tokens: Tokens, deadline: Deadline, is_c23: bool) -> None:
        super().__init__()
        self._is_c23 = is_c23
        # A second end marker lets every token have a successor.
        self._stream = [*tokens.stream, tokens.stream[-1]]
        self._pragmas = tokens.pragmas
        self._packing = Packing(tokens.pragmas)
        self._deadline = deadline
        self._index = 0
        self._depth = 0
        # `_FloatN` are typedef names here, because glibc defines them for other compilers.
        self._type_names = {*BUILTIN_TYPEDEFS, *FLOAT_TYPES}
        self._scope_stack = [dict.fromkeys(self._type_names, True), {}]
        self._used_names: set[str] = set()
        self._declared_names: set[str] = set()
        self._token = self._classified(self._stream[0])

    @property
    def position(self) -> int:
        """How many tokens have been read."""
        return self._index

    def undeclared_names(self) -> set[str]:
        """The identifiers and tags that were used but are declared nowhere."""
        return self._used_names - self._declared_names

    def _classified(self, token: Token) -> Token:
        if token.value in self._type_names:
            token.type = "TYPEID" if self._is_type_in_scope(token.value) else "ID"
        return token

    def _peek(self, k: int = 1) -> Token:
        return self._classified(self._stream[self._index + k - 1])

    def _peek_type(self, k: int = 1) -> str:
        return self._token.type if k == 1 else self._peek(k).type

    def _advance(self) -> Token:
        token = self._token
        if token.type == "EOF":
            raise token.error("unexpected end of the file")
        index = self._index = self._index + 1
        following = self._token = self._stream[index]
        if following.value in self._type_names:
            self._classified(following)
        if not index & _POLL_MASK:
            self._deadline.poll()
        return token

    def _accept(self, token_type: str) -> Token | None:
        return self._advance() if self._token.type == token_type else None

    def _expect(self, token_type: str) -> Token:
        if self._token.type != token_type:
            self._expected(_DESCRIPTIONS.get(token_type) or f"'{token_type.lower()}'")
        return self._advance()

    def _name(self) -> Token:
        """An identifier in a name space that typedefs are not part of."""
        return self._advance() if self._token.type in NAMES else self._expect("ID")

    def _tok_coord(self, tok: Token) -> Token:
        return tok

    def _declare(self, name: Token, *, is_type: bool = False) -> None:
        if self._scope_stack[-1].setdefault(name.value, is_type) != is_type:
            raise name.error(f"'{name.value}' is declared both as a type and as something else")
        (self._type_names if is_type else self._declared_names).add(name.value)
        self._classified(self._token)

    def _pop_scope(self) -> None:
        super()._pop_scope()
        self._classified(self._token)

    def _descend(self) -> None:
        """Enter a level of nesting. The caller restores `_depth`."""
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise self._token.error(f"nesting is deeper than the limit of {MAX_NESTING} levels")

    def _expected(self, what: str) -> NoReturn:
        token = self._token
        where = "at the end of the file" if token.type == "EOF" else f"before '{token.value[:40]}'"
        raise token.error(f"syntax error: expected {what} {where}")

    def _parse_error(self, msg: str, coord: object) -> NoReturn:
        raise (coord if isinstance(coord, Token) else self._token).error(f"syntax error: {msg}")
