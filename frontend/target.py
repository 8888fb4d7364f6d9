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
    va_list: Literal["pointer", "record"]  # `char *`, or an array of one record
    gcc_flags: tuple[str, ...]  # what makes gcc on x86-64 compile for this machine
    processor: str  # gcc's default for `-march`
    macros: str  # those that gcc predefines and that do not follow from the other fields

    def integer_size(self, name: str) -> int:
        """`name` has no sign, as in `long long`."""
        sizes = {"char": 1, "short": 2, "int": 4, "long long": 8, "__int128": 16}
        return self.long_size if name == "long" else sizes[name]


_X86_LINUX = """
    __linux__ __linux linux __gnu_linux__ __unix__ __unix unix __ELF__ __SEG_FS __SEG_GS
    __PIC__=2 __pic__=2 __PIE__=2 __pie__=2 __BIGGEST_ALIGNMENT__=16 __DECIMAL_BID_FORMAT__
    __ATOMIC_HLE_ACQUIRE=65536 __ATOMIC_HLE_RELEASE=131072 __GCC_ASM_FLAG_OUTPUTS__
    __GCC_CONSTRUCTIVE_SIZE=64 __GCC_DESTRUCTIVE_SIZE=64 __GCC_HAVE_DWARF2_CFI_ASM
    __GCC_HAVE_SYNC_COMPARE_AND_SWAP_1 __GCC_HAVE_SYNC_COMPARE_AND_SWAP_2
    __GCC_HAVE_SYNC_COMPARE_AND_SWAP_4 __GCC_HAVE_SYNC_COMPARE_AND_SWAP_8
"""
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
    va_list="record",
    gcc_flags=(),
    processor="x86-64",
    macros=f"""{_X86_LINUX}
        __x86_64__ __x86_64 __amd64__ __amd64 __k8__ __k8 __LP64__ _LP64 __code_model_small__
        __FXSR__ __MMX__ __MMX_WITH_SSE__ __SSE__ __SSE2__ __SSE_MATH__ __SSE2_MATH__
    """,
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
    va_list="pointer",
    gcc_flags=("-m32",),
    processor="i686",
    macros=f"""{_X86_LINUX}
        __i386__ __i386 i386 __i686__ __i686 __pentiumpro__ __pentiumpro __ILP32__ _ILP32
        __code_model_32__ __LAHF_SAHF__
    """,
)
DATA_MODELS = {target.data_model: target for target in (X86_64, I386)}


def target_of(data_model: str) -> Target:
    """The target that `--data-model` selects."""
    if data_model not in DATA_MODELS:
        raise InputError(f"unknown data model {data_model!r}: choose LP64 or ILP32")
    return DATA_MODELS[data_model]
