"""Pieces of C. Text from the user goes through `comment` or `label`, and so stays text."""

import re
from collections.abc import Iterator

from absint.frontend.ir.types import (
    ArrayShape,
    FloatType,
    IntType,
    PointerType,
    RecordShape,
    Shape,
)

_INTEGERS = {1: "char", 2: "short", 4: "int", 8: "long long", 16: "__int128"}
_FLOATS = {4: "float", 8: "double"}
_LARGEST_IN_REGISTERS = 16


def comment(*lines: str) -> str:
    # No comment delimiter, trigraph or line splice survives.
    safe = (re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)|\\", r"\g<0>'", line) for line in lines)
    printable = ("".join(c if c.isprintable() else " " for c in line) for line in safe)
    return "/* " + re.sub(r" +\n", "\n", "\n   ".join(printable)) + " */"


def literal(text: str) -> str:
    data = text.encode(errors="surrogateescape")
    plain = (chr(b) if 32 <= b < 127 and chr(b) not in '"\\?' else f"\\{b:03o}" for b in data)
    return f'"{"".join(plain)}"'


def label(name: str) -> str:
    """Gives a declaration the user's symbol. Its own name and type then conflict with nothing."""
    return f"__asm__({literal(name)})"


def identifier(prefix: str, name: str) -> str:
    escaped = re.sub(r"[^A-Za-z0-9_]", lambda found: f"_u{ord(found[0]):x}_", name)
    return f"absint_{prefix}_{escaped}"


def number(value: int) -> str:
    """The low 64 bits, as a `long long`."""
    value = IntType(64, True).wrap(value)
    return f"{value + 1} - 1" if value == -(2**63) else str(value)


def declaration(shape: Shape | None, name: str) -> str:
    """Declares `name` with a type that is passed and returned as the original is."""
    match shape:
        case IntType(1, False):
            return f"_Bool {name}"
        case IntType(signed=signed):
            size = min(size for size in _INTEGERS if size >= shape.size)
            return f"{'signed' if signed else 'unsigned'} {_INTEGERS[size]} {name}"
        case FloatType(size):
            return f"{_FLOATS.get(size, 'long double')} {name}"
        case PointerType():
            return f"void *{name}"
        case ArrayShape(element, _, length):
            return declaration(element, f"{name}[{length or 0}]")
        case RecordShape():
            return f"{_record(shape)} {name}"
    return f"void {name}"


def _record(shape: RecordShape) -> str:
    """x86 passes a record by its size and, word by word, by whether it holds floats alone."""
    if shape.size > _LARGEST_IN_REGISTERS or shape.size % 4:
        return f"struct {{ char bytes[{shape.size}]; }}"
    integers = {offset // 8 for offset in _integer_bytes(shape, 0)}
    words = (
        f"{'int' if at // 8 in integers else 'float'} m{at};" for at in range(0, shape.size, 4)
    )
    return f"struct {{ {' '.join(words)} }}"


def _integer_bytes(shape: Shape, offset: int) -> Iterator[int]:
    match shape:
        case IntType() | PointerType():
            yield from range(offset, offset + shape.size)
        case ArrayShape(element, stride, length):
            for index in range(length or 0):
                yield from _integer_bytes(element, offset + index * stride)
        case RecordShape(members):
            for member in members:
                yield from _integer_bytes(member.shape, offset + member.offset)
