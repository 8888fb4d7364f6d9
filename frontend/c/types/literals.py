"""The values and types of literals. A malformed one raises ValueError."""

import math
import re
import struct
from fractions import Fraction

from absint.frontend.c.types.kinds import Integer
from absint.frontend.c.types.model import DataModel

_INTEGER = re.compile(r"(0x[0-9a-f]+|0b[01]+|0[0-7]*|[1-9][0-9]*)(u?l{0,2}|l{1,2}u)")
_HEX_FLOAT = re.compile(r"0x([0-9a-f]*)\.?([0-9a-f]*)p([-+]?\d+)")
_DECIMAL_FLOAT = re.compile(r"(\d*)\.?(\d*)(?:e([-+]?\d+))?")
_PIECE = re.compile(r'(u8|[uUL]|)"((?:[^"\\]++|\\.)*+)"', re.DOTALL)
_CHARACTER = re.compile(
    r"\\([0-7]{1,3})|\\x([0-9a-fA-F]+)|\\(u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})|\\(.)|([^\\]+)",
    re.DOTALL,
)
_ESCAPES = dict(zip("abfnrtveE", "\a\b\f\n\r\t\v\x1b\x1b", strict=True))
_ENCODINGS = {1: "utf-8", 2: "utf-16-le", 4: "utf-32-le"}
_CODES = {1: "B", 2: "H", 4: "I"}
_FORMATS = {4: (24, 127), 8: (53, 1023)}  # precision and greatest exponent, by size
_EXPONENT_LIMIT = 20_000  # beyond the range of every format


def integer_literal(text: str, model: DataModel) -> tuple[int, Integer]:
    match = _INTEGER.fullmatch(text.lower())
    if not match:
        raise ValueError(f"invalid integer constant {text}")
    digits, suffix = match.groups()
    value = int(digits, 8 if digits.isdigit() and digits[0] == "0" else 0)
    signs = [False] if "u" in suffix else [True, False] if digits[0] == "0" else [True]
    for name in ("int", "long", "long long")[suffix.count("l") :]:
        for signed in signs:
            if value <= (type := model.integer(name, signed)).ir.high:
                return value, type
    if value >> 64:
        raise ValueError(f"the integer constant {text} is too large for any type")
    type = model.integer(
        "__int128" if model.target.widest_integer_size == 16 else "long long", True
    )
    return type.ir.wrap(value), type


def floating_literal(text: str) -> Fraction:
    """The exact value; the suffix is ignored."""
    if match := _HEX_FLOAT.match(text.lower()):
        radix, base, digit_weight = 16, 2, 4
    elif match := _DECIMAL_FLOAT.match(text.lower()):
        radix, base, digit_weight = 10, 10, 1
    else:
        raise ValueError(f"invalid floating constant {text}")
    whole, fraction, exponent = match.groups()
    power = max(-_EXPONENT_LIMIT, min(int(exponent or 0), _EXPONENT_LIMIT))
    return int(whole + fraction, radix) * Fraction(base) ** (power - digit_weight * len(fraction))


def rounded(value: Fraction, size: int) -> float:
    """The nearest binary32 for size 4, else the nearest binary64, with ties to even."""
    precision, top = _FORMATS.get(size, _FORMATS[8])
    magnitude = abs(value)
    exponent = magnitude.numerator.bit_length() - magnitude.denominator.bit_length()
    exponent -= magnitude < Fraction(2) ** exponent
    unit = Fraction(2) ** (max(exponent, 1 - top) - precision + 1)
    nearest = round(magnitude / unit) * unit
    result = math.inf if nearest >= 2 ** (top + 1) else float(nearest)
    return -result if value < 0 else result


def string_literal(text: str, model: DataModel) -> tuple[list[int], Integer]:
    """The elements, with the terminating zero, and their type."""
    pieces = _PIECE.findall(text)
    type = _element_type(pieces[0][0], model)
    return [unit for _, body in pieces for unit in _units(body, type)] + [0], type


def character_literal(text: str, model: DataModel) -> tuple[int, Integer]:
    prefix, _, body = text[:-1].partition("'")
    type = _element_type(prefix, model)
    units = _units(body, type)
    if not units:
        raise ValueError("empty character constant")
    if prefix:
        type = model.integer("char", False) if prefix == "u8" else type
        return type.ir.wrap(units[-1]), type
    if len(units) == 1:
        return units[0], model.signed
    joined = int.from_bytes(bytes(unit & 0xFF for unit in units), "big")
    return model.signed.ir.wrap(joined), model.signed


def _element_type(prefix: str, model: DataModel) -> Integer:
    if prefix == "u":
        return model.unsigned_of(2)
    return model.wchar_t if prefix == "L" else model.unsigned_of(4) if prefix == "U" else model.char


def _units(body: str, type: Integer) -> list[int]:
    size = type.ir.size
    units = []
    for octal, hexadecimal, universal, escaped, plain in _CHARACTER.findall(body):
        if octal or hexadecimal:
            units.append(int(octal, 8) if octal else int(hexadecimal, 16))
            continue
        text = chr(int(universal[1:], 16)) if universal else plain or _ESCAPES.get(escaped, escaped)
        data = text.encode(_ENCODINGS[size], "surrogatepass")
        units += struct.unpack(f"<{len(data) // size}{_CODES[size]}", data)
    wrapped = {unit: type.ir.wrap(unit) for unit in set(units)}
    return [wrapped[unit] for unit in units]
