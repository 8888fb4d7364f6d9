"""The tokens of GNU C, under the names that pycparser's grammar gives them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from pycparser.c_parser import Coord

from absint.frontend.source import InputError, Location
from absint.frontend.text import legible


@dataclass(slots=True, eq=False, repr=False)
class Token(Coord):  # type: ignore[misc]
    """A token is its own `Coord`, which spares each node an object."""

    column: int
    type: str
    value: str

    def error(self, message: str) -> InputError:
        return InputError(message, Location(self.file, self.line, self.column))


def _pairs(table: str) -> dict[str, str]:
    words = table.split()
    return dict(zip(words[::2], words[1::2], strict=True))


PUNCTUATORS = _pairs("""
    ... ELLIPSIS  <<= LSHIFTEQUAL  >>= RSHIFTEQUAL  ++ PLUSPLUS  -- MINUSMINUS  -> ARROW  && LAND
    || LOR  << LSHIFT  >> RSHIFT  <= LE  >= GE  == EQ  != NE  *= TIMESEQUAL  /= DIVEQUAL
    %= MODEQUAL  += PLUSEQUAL  -= MINUSEQUAL  &= ANDEQUAL  |= OREQUAL  ^= XOREQUAL  = EQUALS
    + PLUS  - MINUS  * TIMES  / DIVIDE  % MOD  | OR  & AND  ~ NOT  ^ XOR  ! LNOT  < LT  > GT
    ? CONDOP  ( LPAREN  ) RPAREN  [ LBRACKET  ] RBRACKET  { LBRACE  } RBRACE  , COMMA  . PERIOD
    ; SEMI  : COLON  <% LBRACE  %> RBRACE  <: LBRACKET  :> RBRACKET  [[ ATTRIBUTE
""")

_KEYWORDS = """
    auto break case char const continue default do double else enum extern float for goto if inline
    int long register restrict return short signed sizeof static struct switch typedef union
    unsigned void volatile while _Alignas _Alignof _Atomic _Bool _Complex _Generic _Noreturn _Pragma
    _Static_assert _Thread_local asm typeof __int128 __auto_type __label__ __extension__ __real__
    __imag__ __alignof__ __builtin_va_arg __builtin_offsetof __builtin_types_compatible_p
    __builtin_convertvector
"""
_ALTERNATE_SPELLINGS = _pairs("""
    __const const  __const__ const  __inline inline  __inline__ inline  __restrict restrict
    __restrict__ restrict  __signed signed  __signed__ signed  __volatile volatile
    __volatile__ volatile  __asm asm  __asm__ asm  __typeof typeof  __typeof__ typeof
    __complex _Complex  __complex__ _Complex  __thread _Thread_local  __real __real__
    __imag __imag__  __alignof __alignof__  __int128__ __int128
""")

Spellings = dict[str, tuple[str, str]]
"""From the text of a token to its type and its value."""


def keywords(standard: str) -> Spellings:
    """The keywords and punctuators under gcc's `-std=standard`."""
    table = {word: (word.upper(), word) for word in _KEYWORDS.split()}
    table |= {other: table[word] for other, word in _ALTERNATE_SPELLINGS.items()}
    table |= {word: ("ATTRIBUTE", word) for word in ("__attribute__", "__attribute")}
    table |= dict.fromkeys(("__typeof_unqual", "__typeof_unqual__"), ("TYPEOF", "typeof_unqual"))
    is_strict = not standard.startswith("gnu")
    if is_strict:
        del table["asm"], table["typeof"]
    if standard.endswith(("89", "90", "199409")):
        del table["restrict"]
        if is_strict:
            del table["inline"]
    return table | {text: (kind, text) for text, kind in PUNCTUATORS.items()}


_QUOTED = r""""(?:[^"\\\n]++|\\.)*+"?|'(?:[^'\\\n]++|\\.)*+'?"""
_UNIVERSAL = r"\\u[0-9a-fA-F]{4}|\\U000[0-9a-fA-F]{5}"
_LONG_PUNCTUATORS = "|".join(re.escape(text) for text in PUNCTUATORS if len(text) > 1)

TOKEN = re.compile(
    rf"[(),;{{}}]|(?:u8|[uUL])?(?:{_QUOTED})|\.?[0-9](?:[eEpP][+-]|[\w.])*+"
    rf"|(?:[\w$]++|[^\x00-\x7f]|{_UNIVERSAL})++|{_LONG_PUNCTUATORS}|/\*|\S",
    re.ASCII,
)

_COMMENT = re.compile(rf"{_QUOTED}|/\*.*?(?:\*/|\Z)|//(?:[^\\\n]++|\\[ \t]*\n|\\)*+", re.DOTALL)
_SEPARATED = re.compile(
    rf"{_COMMENT.pattern}|(\.?[0-9](?:[eEpP][+-]|[\w.]|(?<=[0-9a-fA-F])'(?=[0-9a-fA-F]))*+)|\w++",
    re.DOTALL,
)
_LITERAL = re.compile(r"""(?:u8|[uUL])?(?:"(?:[^"\\]++|\\.)*+"|'(?:[^'\\]++|\\.)++')""")
_INTEGER = re.compile(
    r"(?:0[xX][0-9a-fA-F]+|0[bB][01]+|0[0-7]*|[1-9][0-9]*)"
    r"(?:[uU](?:ll|LL|[lL])?|(?:ll|LL|[lL])[uU]?)?"
)
_FLOATING = re.compile(
    r"(?:(?:[0-9]*+\.[0-9]++|[0-9]++\.)(?:[eE][+-]?[0-9]+)?|[0-9]++[eE][+-]?[0-9]+"
    r"|0[xX](?:[0-9a-fA-F]*+\.[0-9a-fA-F]++|[0-9a-fA-F]++\.?)[pP][+-]?[0-9]+)(\w*)"
)
_FLOAT_SUFFIXES = {"": "double", "l": "long double"} | _pairs("""
    f float  d double  f16 _Float16  f32 _Float32  f64 _Float64  f128 _Float128  f32x _Float32x
    f64x _Float64x  w __float80  q __float128  df _Decimal32  dd _Decimal64  dl _Decimal128
""")
_MAX_NUMBER_LENGTH = 4000
_RAW_BYTE = re.compile(r"\\?([\udc80-\udcff])|\\.")


def classify(text: str) -> tuple[str, str]:
    """The type and value of a token that is no keyword or punctuator.

    The value of an `INVALID` token says what is wrong with it.
    """
    if '"' in text or "'" in text:
        if _LITERAL.fullmatch(text):
            return ("STRING_LITERAL" if text[-1] == '"' else "CHAR_CONST"), _bytes_escaped(text)
        return "INVALID", "empty character constant" if text == "''" else "missing closing quote"
    if text[0] in ".0123456789":
        if len(text) > _MAX_NUMBER_LENGTH:
            return "INVALID", f"a number is longer than the limit of {_MAX_NUMBER_LENGTH} digits"
        return ("NUMBER", text) if number_type(text) else ("INVALID", f"invalid number '{text}'")
    name = expand_universal_names(legible(text))
    if name.replace("$", "_").isidentifier():
        return "ID", name
    return "INVALID", "unterminated comment" if text == "/*" else f"stray {name!r} in the program"


def _bytes_escaped(literal: str) -> str:
    """With an octal escape for each byte of the file that is not UTF-8."""
    return _RAW_BYTE.sub(lambda m: f"\\{ord(m[1]) & 0xFF:o}" if m[1] else m[0], literal)


def expand_universal_names(text: str) -> str:
    return re.sub(_UNIVERSAL, lambda m: chr(int(m[0][2:], 16)), text) if "\\" in text else text


def number_type(text: str) -> str | None:
    """The `Constant.type` of a number, or None if it is malformed."""
    if _INTEGER.fullmatch(text):
        return "int"
    real = re.sub("[ijIJ]", "", text, count=1)
    if real != text:
        return "imaginary" if not re.search("[ijIJ]", real) and number_type(real) else None
    floating = _FLOATING.fullmatch(text)
    return _FLOAT_SUFFIXES.get(floating[1].lower()) if floating else None


def blank_comments(text: str) -> str:
    """Turn comments into spaces, so that all else keeps its line and column."""
    return _COMMENT.sub(_blank, text) if "/*" in text or "//" in text else text


def comments(text: str) -> Iterator[re.Match[str]]:
    return (found for found in _COMMENT.finditer(text) if found[0].startswith("/"))


def without_digit_separators(text: str) -> str:
    """`1'000` as `1000 `, since a preprocessor before C23 sees a character constant there."""
    if not re.search("[0-9a-fA-F]'[0-9a-fA-F]", text):
        return text
    return _SEPARATED.sub(lambda m: m[1].replace("'", "").ljust(len(m[1])) if m[1] else m[0], text)


def _blank(match: re.Match[str]) -> str:
    text = match[0]
    is_comment = text.startswith("//") or (text.startswith("/*") and text.endswith("*/", 2))
    return "\n".join(" " * len(line) for line in text.split("\n")) if is_comment else text
