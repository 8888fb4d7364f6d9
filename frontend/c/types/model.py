"""The basic types of a target."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from absint.frontend.c.types.kinds import CType, Floating, Integer, Opaque, Pointer, Signature, Void
from absint.frontend.ir import types as ir
from absint.frontend.target import Target

VOID = Void()
NULLPTR_TARGET = Opaque("nullptr", 1, 1)
"""`nullptr_t` is a pointer to this, which keeps it apart from other types."""
BOOL = Integer("_Bool", ir.BOOL, 0)
INT = Integer("int", ir.IntType(32, True), 3)
"""Of the lowering's own numbers and truth values. In an expression it is the target's `int`."""
FLOAT = Floating("float", ir.FloatType(4))

RANKS = {"char": 1, "short": 2, "int": 3, "long": 4, "long long": 5, "__int128": 6}
_FLOAT_SIZES = {
    **{"float": 4, "_Float16": 2, "_Float32": 4, "_Float64": 8, "_Float32x": 8},
    **{"_Float128": 16, "__float128": 16},
}
_EXTENDED = ("long double", "_Float64x", "__float80")


@dataclass(frozen=True, slots=True)
class DataModel:
    """The basic C types as they are on a target."""

    target: Target

    @property
    def word(self) -> int:
        return self.target.pointer_size

    @property
    def char(self) -> Integer:
        return Integer("char", ir.IntType(8, self.target.char_is_signed), RANKS["char"])

    @property
    def size_t(self) -> Integer:
        return self.integer(self.target.size_type, False)

    @property
    def ptrdiff_t(self) -> Integer:
        return self.integer(self.target.size_type, True)

    @property
    def wchar_t(self) -> Integer:
        name = self.target.wchar_type
        return self.integer(name.removeprefix("unsigned "), not name.startswith("unsigned "))

    @property
    def signed(self) -> Integer:
        """`int`."""
        return INT if self.target.int_size == INT.ir.size else self.integer("int", True)

    @property
    def unsigned(self) -> Integer:
        return self.integer("int", False)

    @property
    def double(self) -> Floating:
        return Floating("double", ir.FloatType(self.target.double_size))

    @property
    def implicit(self) -> Signature:
        """The type of a function that is called without a declaration."""
        return Signature(self.signed, None)

    def unsigned_of(self, size: int) -> Integer:
        """The type behind `uint16_t`, or another of its kind."""
        if size == 4:
            return self.integer(self.target.int32_type, False)
        fitting = [type for type in self.integers(False) if type.ir.size == size]
        return fitting[-1] if size == 2 and self.target.architecture == "avr" else fitting[0]

    def pointer(self, target: CType) -> Pointer:
        return Pointer(target, ir.PointerType(self.word))

    def integer(self, name: str, signed: bool) -> Integer:
        """The type with this name among `RANKS` and an explicit sign."""
        size = self.target.integer_size(name)
        prefix = "unsigned " if not signed else "signed " if name == "char" else ""
        return Integer(prefix + name, ir.IntType(8 * size, signed), RANKS[name])

    def integers(self, signed: bool) -> list[Integer]:
        """By rising rank."""
        return [self.integer(name, signed) for name in RANKS]

    def floating(self, name: str) -> Floating | Opaque | None:
        if name == "double":
            return self.double
        if name.startswith("_Decimal"):
            size = int(name.removeprefix("_Decimal")) // 8
            return Opaque(name, size, size)
        size = self.target.long_double_size if name in _EXTENDED else _FLOAT_SIZES.get(name, 0)
        return Floating(name, ir.FloatType(size)) if size else None

    def basic(self, words: Sequence[str]) -> CType | None:
        """The type that these specifiers name, in any order; None if they name none."""
        signs = [word for word in words if word in ("signed", "unsigned")]
        rest = sorted((word for word in words if word not in signs), key="long".__ne__)
        if "int" in rest and ("short" in rest or "long" in rest):
            rest.remove("int")
        name = " ".join(rest) or "int"
        if name in RANKS and len(signs) < 2:
            if signs:
                return self.integer(name, signs == ["signed"])
            return replace(self.char if name == "char" else self.integer(name, True), is_plain=True)
        if signs:
            return None
        return VOID if name == "void" else BOOL if name == "_Bool" else self.floating(name)
