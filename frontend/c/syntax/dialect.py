"""C23's keywords, which older programs may use as names."""

from dataclasses import replace

from absint.frontend.c.syntax.grammar.statements import Parser
from absint.frontend.c.syntax.lexer import Tokens
from absint.frontend.c.syntax.nodes import FileAST
from absint.frontend.c.syntax.tokens import Token
from absint.frontend.source import InputError
from absint.optimizer.deadline import Deadline

_C23_KEYWORDS = {
    **{word: ("C23_CONSTANT", word) for word in ("true", "false", "nullptr")},
    **{word: ("TYPEOF", word) for word in ("typeof", "typeof_unqual")},
    "alignas": ("_ALIGNAS", "_Alignas"),
    "alignof": ("_ALIGNOF", "_Alignof"),
    "bool": ("_BOOL", "_Bool"),
    "constexpr": ("CONSTEXPR", "constexpr"),
    "static_assert": ("_STATIC_ASSERT", "_Static_assert"),
    "thread_local": ("_THREAD_LOCAL", "_Thread_local"),
}


def parse(tokens: Tokens, standard: str, deadline: Deadline) -> tuple[FileAST, set[str]]:
    """The tree and its undeclared names. A unit is C23 if it can be read with those keywords."""
    is_c23 = standard.endswith(("2x", "23", "2024"))
    if not any(map(_is_c23_keyword, tokens.stream)):
        return _parse(Parser(tokens, deadline, is_c23), standard)
    newer = Parser(Tokens(list(map(_in_c23, tokens.stream)), dict(tokens.pragmas)), deadline, True)
    try:
        return _parse(newer, standard)
    except InputError as error:
        older = Parser(tokens, deadline, is_c23)
        try:
            return _parse(older, standard)
        except InputError:
            if newer.position > older.position:
                raise error from None
            raise


def _parse(parser: Parser, standard: str) -> tuple[FileAST, set[str]]:
    return FileAST(parser.translation_unit(), standard), parser.undeclared_names()


def _is_c23_keyword(token: Token) -> bool:
    return token.value in _C23_KEYWORDS and token.type == "ID"


def _in_c23(token: Token) -> Token:
    """A copy of a name, because a parser marks the names of types in place."""
    if token.type != "ID":
        return token
    kind, value = _C23_KEYWORDS.get(token.value, ("ID", token.value))
    return replace(token, type=kind, value=value)
