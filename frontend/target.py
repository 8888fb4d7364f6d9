"""The machine that a program is compiled for."""

from dataclasses import dataclass, replace
from typing import Literal

from absint.frontend.source import InputError


@dataclass(frozen=True, slots=True)
class Target:
    """What C leaves to the machine and its ABI. Sizes are in bytes."""

    data_model: str  # for messages and reports only
    long_size: int
    pointer_size: int
    long_double_size: int
    widest_integer_size: int
    scalar_alignment: int  # the most that a scalar of under 16 bytes needs in a record
    char_is_signed: bool
    byte_order: Literal["little", "big"]
    size_type: str  # the signed integer type behind `size_t`, `ptrdiff_t` and `intptr_t`
    wchar_type: str
    excess_precision: bool  # whether `float` and `double` are computed as `long double`
    gcc_flags: tuple[str, ...]  # what makes gcc on x86-64 compile for this machine
    macros: str  # those that gcc predefines and that do not follow from the other fields

    def integer_size(self, name: str) -> int:
        """`name` has no sign, as in `long long`."""
        sizes = {"char": 1, "short": 2, "int": 4, "long long": 8, "__int128": 16}
        return self.long_size if name == "long" else sizes[name]


X86_64 = Target(
    data_model="LP64",
    long_size=8,
    pointer_size=8,
    long_double_size=16,
    widest_integer_size=16,
    scalar_alignment=8,
    char_is_signed=True,
    byte_order="little",
    size_type="long",
    wchar_type="int",
    excess_precision=False,
    gcc_flags=(),
    macros="__x86_64__ __x86_64 __amd64__ __amd64 __LP64__ _LP64",
)
I386 = replace(
    X86_64,
    data_model="ILP32",
    long_size=4,
    pointer_size=4,
    long_double_size=12,
    widest_integer_size=8,
    scalar_alignment=4,
    size_type="int",
    wchar_type="long",
    excess_precision=True,
    gcc_flags=("-m32",),
    macros="__i386__ __i386 i386 __i686__ __i686 __ILP32__ _ILP32",
)
DATA_MODELS = {target.data_model: target for target in (X86_64, I386)}


def target_of(data_model: str) -> Target:
    """The target that `--data-model` selects."""
    if data_model not in DATA_MODELS:
        raise InputError(f"unknown data model {data_model!r}: choose LP64 or ILP32")
    return DATA_MODELS[data_model]
