"""Terms of ACSL (Baudin et al., "ANSI/ISO C Specification Language"): reading and printing."""

import re
from collections.abc import Callable, Container, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

_TOKEN = re.compile(
    r"\\?[A-Za-z_]\w*|\d+\.\d+(?:[eE][-+]?\d+)?\w*|\d\w*|'(?:\\.[^']*|[^'\\])'"
    r"|<==>|==>|\.\.|->|<<|>>|[<>=!]=|&&|\|\||\S"
)
_LEVELS = (
    *("..", "?", "<==>", "==>", "||", "&&", "|", "^", "&"),
    *("== != < <= > >=", "<< >>", "+ -", "* / %"),
)
_PRECEDENCE = {op: level for level, ops in enumerate(_LEVELS) for op in ops.split()}
_UNARY = len(_LEVELS)
_RELATION = _PRECEDENCE["=="]
_TYPE_WORDS = frozenset(
    (
        *("void", "char", "short", "int", "long", "float", "double", "signed", "unsigned"),
        *("_Bool", "const", "struct", "union", "enum"),
    )
)
_SYMBOLS = str.maketrans(
    {"≤": "<=", "≥": ">=", "≡": "==", "≢": "!=", "∧": "&&", "⇒": "==>", "¬": "!"}
    | {"\N{LOGICAL OR}": "||"}
)
_MOST_TOKENS = 400


class NotUnderstood(Exception):
    """Its text says what is not."""


class Term(NamedTuple):
    """`kind` is atom, call, index, member, cast, unary, binary or choice."""

    kind: str
    text: str  # the atom, function, operator, type, or the member with its `.` or `->`
    parts: tuple["Term", ...] = ()

    def __str__(self) -> str:
        return _printed(self, 0)

    def walk(self) -> Iterator["Term"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def rewritten(self, change: Callable[["Term"], "Term | None"]) -> "Term":
        """From the outside in. What `change` gives is not visited."""
        parts = (part.rewritten(change) for part in self.parts)
        return change(self) or self._replace(parts=tuple(parts))

    def renamed(self, names: Mapping[str, str]) -> "Term":
        return self.rewritten(
            lambda t: atom(names.get(t.text, t.text)) if t.kind == "atom" else None
        )

    def split(self, operator: str) -> list["Term"]:
        if (self.kind, self.text) != ("binary", operator):
            return [self]
        return [each for part in self.parts for each in part.split(operator)]

    @property
    def is_place(self) -> bool:
        is_name = self.kind == "atom" and self.text.isidentifier()
        return is_name or self.kind in ("index", "member") or self[:2] == ("unary", "*")

    @property
    def uncast(self) -> "Term":
        return self.parts[0].uncast if self.kind == "cast" else self


def atom(text: str) -> Term:
    return Term("atom", text)


def binary(operator: str, left: Term, right: Term) -> Term:
    return Term("binary", operator, (left, right))


def tokens(text: str) -> list[str]:
    return _TOKEN.findall(text.translate(_SYMBOLS))


@lru_cache(maxsize=4096)
def term(text: str) -> Term:
    """Of a text that holds one term."""
    found = terms(text)
    if len(found) != 1:
        raise NotUnderstood("a list stands where one term is needed")
    return found[0]


def terms(text: str) -> list[Term]:
    """Of a list with commas. Raises `NotUnderstood`."""
    reader = _Reader(tokens(text))
    if len(reader.left) > _MOST_TOKENS:
        raise NotUnderstood("it is too long")
    found = reader.listed()
    reader.expect("")
    return found


class _Reader:
    def __init__(self, words: list[str]) -> None:
        self.left = ["", *reversed(words)]

    def take(self, choices: Container[str]) -> str | None:
        return self.left.pop() if self.left[-1] and self.left[-1] in choices else None

    def expect(self, word: str) -> None:
        if self.left[-1] != word:
            found = self.left[-1]
            raise NotUnderstood(f"'{found}' is unexpected" if found else "it ends too soon")
        self.take([word])

    def listed(self) -> list[Term]:
        found = [self.above(0)]
        while self.take([","]):
            found.append(self.above(0))
        return found

    def above(self, least: int) -> Term:
        left, compared = self.unary(), None
        while (level := _PRECEDENCE.get(self.left[-1], -1)) >= least:
            operator = self.left.pop()
            if operator == "?":
                then = self.above(level)
                self.expect(":")
                left = Term("choice", "?", (left, then, self.above(level)))
                continue
            right = self.above(level if operator == "==>" else level + 1)
            if level == _RELATION and compared:  # a chain, as in `0 <= i < n`
                left = binary("&&", left, binary(operator, compared, right))
            else:
                left = binary(operator, left, right)
            compared = right if level == _RELATION else None
        return left

    def unary(self) -> Term:
        if operator := self.take(("-", "+", "!", "~", "*", "&")):
            return Term("unary", operator, (self.unary(),))
        if self.take(["sizeof"]):
            type = self.type_name()
            return atom(f"sizeof({type or self.unary()})")
        if type := self.type_name():
            return Term("cast", type, (self.unary(),))
        found = self.primary()
        while operator := self.take(("[", ".", "->")):
            if operator == "[":
                found = Term("index", "", (found, self.above(0)))
                self.expect("]")
            elif self.left[-1].isidentifier():
                found = Term("member", operator + self.left.pop(), (found,))
            else:
                raise NotUnderstood(f"a member must follow '{operator}'")
        return found

    def type_name(self) -> str | None:
        """A lone name in parentheses is a type if an operand follows that starts with no sign."""
        ahead = self.left[::-1]
        if ahead[0] != "(" or ")" not in ahead:
            return None
        inside, following = ahead[1 : ahead.index(")")], ahead[ahead.index(")") + 1]
        if not inside or not all(word == "*" or word.isidentifier() for word in inside):
            return None
        is_alias = len(inside) == 1 and re.match(r"[\w(\\]", following)
        if not (inside[0] in _TYPE_WORDS or inside[-1] == "*" or is_alias):
            return None
        del self.left[-len(inside) - 2 :]
        return " ".join(inside)

    def primary(self) -> Term:
        if self.take(["("]):
            inner = self.above(0)
            self.expect(")")
            return inner
        if not re.match(r"[\w']|\\\w", name := self.left[-1]):
            self.expect("a term")
        if name in ("\\forall", "\\exists", "\\let", "\\lambda"):
            raise NotUnderstood(f"{name} is not supported")
        self.left.pop()
        if not self.take(["("]):
            return atom("\\null" if name == "NULL" else name)
        arguments = self.listed()
        self.expect(")")
        return Term("call", name, tuple(arguments))


def _printed(term: Term, context: int) -> str:
    level, parts = _UNARY + 1, term.parts
    match term.kind:
        case "atom":
            text = term.text
        case "call":
            text = f"{term.text}({', '.join(map(str, parts))})"
        case "index":
            text = f"{_printed(parts[0], level)}[{parts[1]}]"
        case "member":
            text = _printed(parts[0], level) + term.text
        case "cast":
            level, text = _UNARY, f"({term.text}){_printed(parts[0], _UNARY + 1)}"
        case "unary":
            level, text = _UNARY, term.text + _printed(parts[0], _UNARY + 1)
        case "choice":
            level = _PRECEDENCE["?"]
            text = "{} ? {} : {}".format(*(_printed(part, level + 1) for part in parts))
        case _:
            level = _PRECEDENCE[term.text]
            inner = _UNARY if term.text in "|^&" else level + 1  # for the reader's sake
            chains = inner == level + 1 and term.text != "==>" and level != _RELATION
            text = f"{_printed(parts[0], inner - chains)} {term.text} {_printed(parts[1], inner)}"
    return f"({text})" if level < context else text
