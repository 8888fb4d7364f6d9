"""Values as bytes, in the order of their types."""

import math

from absint.frontend.ir.types import FloatType, IntType, PointerType, ScalarType
from absint.frontend.run.outcome import undefined
from absint.frontend.run.state.cells import Cell
from absint.frontend.run.state.floats import FORMATS, OPAQUE, from_bits, to_bits
from absint.frontend.run.state.pointers import ADDRESS, Address, to_integer, to_pointer
from absint.frontend.run.state.values import Unknown, Value


class Piece(Unknown):
    """One byte of an address. All of them in order make the pointer again."""

    __slots__ = ("address", "index")

    def __init__(self, address: Address, index: int) -> None:
        super().__init__(ADDRESS)
        self.address = address
        self.index = index


def encode(cell: Cell) -> list[Value]:
    data = _least_first(*cell)
    return data if cell[0].order == "little" else data[::-1]


def _least_first(type: ScalarType, value: Value) -> list[Value]:
    size = type.size
    if isinstance(type, PointerType):
        value = to_integer(value, 1 << 8 * size)
    elif isinstance(value, float):
        exact = size in FORMATS and not math.isnan(value)
        value = to_bits(value, size) if exact else OPAQUE
    if isinstance(value, int):
        return list((value % (1 << 8 * size)).to_bytes(size, "little"))
    if isinstance(value, Address) and value.modulus == 1 << 8 * size:
        return [Piece(value, index) for index in range(size)]
    return [value] if size == 1 else [Unknown(value.cause)] * size


def decode(data: list[Value], type: ScalarType) -> Value:
    bits = _join(data if type.order == "little" else data[::-1])
    if isinstance(type, PointerType):
        return to_pointer(bits)
    if isinstance(type, FloatType):
        return Unknown(bits.cause) if isinstance(bits, Unknown) else from_bits(bits, type.size)
    if isinstance(bits, Piece):
        return bits
    if isinstance(bits, int) and bits >> type.bits:
        raise undefined(f"a _Bool holds {bits}")
    return wrap(bits, type)


def wrap(value: Value, type: IntType) -> Value:
    return ((value - type.low) & (1 << type.bits) - 1) + type.low


def _join(data: list[Value]) -> Value:
    unknown = next((byte for byte in data if isinstance(byte, Unknown)), None)
    if unknown is None:
        return int.from_bytes(bytes(data), "little")
    if isinstance(unknown, Piece) and unknown.address.modulus == 1 << 8 * len(data):
        address = unknown.address
        if all(
            isinstance(byte, Piece) and byte.index == i and byte.address.pointer == address.pointer
            for i, byte in enumerate(data)
        ):
            return address & address.modulus - 1
    return unknown if len(data) == 1 else Unknown(unknown.cause)
