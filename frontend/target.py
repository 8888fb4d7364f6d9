"""The machine that a program is compiled for."""

from dataclasses import dataclass, replace
from typing import Literal

from absint.frontend.source import InputError


@dataclass(frozen=True, slots=True)
class Target:
    """What C leaves to the machine and its ABI. Sizes are in bytes."""

    name: str  # for messages and reports only
    architecture: str  # whose flags, assembly and intrinsics apply
    int_size: int
    long_size: int
    pointer_size: int
    word_size: int  # the widest access that an interrupt cannot split
    double_size: int
    long_double_size: int
    widest_integer_size: int
    scalar_alignment: int  # the most that a scalar of under 16 bytes needs in a record
    char_is_signed: bool
    byte_order: Literal["little", "big"]
    size_type: str  # the signed integer type behind `size_t`, `ptrdiff_t` and `intptr_t`
    wchar_type: str  # `unsigned` comes first, if at all
    int32_type: str
    excess_precision: bool  # whether `float` and `double` are computed as `long double`
    va_list: Literal["pointer", "record"]  # `char *`, or an array of one record
    macros: str  # those that gcc predefines and that do not follow from the other fields
    gcc_flags: tuple[str, ...] = ()  # what makes gcc on x86-64 compile for this machine
    processor: str = ""  # gcc's default for `-march`, on x86
    has_glibc: bool = False
    fuses_multiplications: bool = False  # whether gcc may compute `a * b + c` with one rounding
    # With "aapcs", an unnamed bit-field aligns its record. With "packed", any may cross a boundary.
    bit_fields: Literal["sysv", "aapcs", "packed"] = "sysv"
    bit_fields_are_signed: bool = True  # those whose type does not say
    short_enums: bool = False
    packs_records: bool = False  # as if each had the attribute `packed`
    pack: int | None = None  # the limit on alignment where no `#pragma pack` sets one
    registers: tuple[tuple[int, int], ...] = ()  # the first and last addresses of devices

    @property
    def is_x86(self) -> bool:
        """Whether this machine's compiler and headers are the target's too."""
        return self.architecture == "x86"

    @property
    def data_model(self) -> str:
        sizes = (self.int_size, self.long_size, self.pointer_size)
        return _DATA_MODEL_NAMES.get(sizes) or "I{}L{}P{}".format(*(8 * size for size in sizes))

    @property
    def biggest_alignment(self) -> int:
        """What `aligned` without an argument asks for."""
        return 16 if self.long_double_size > 8 else self.scalar_alignment

    def has_registers_at(self, address: int, size: int) -> bool:
        return any(low <= address <= high + 1 - size for low, high in self.registers)

    def integer_size(self, name: str) -> int:
        """`name` has no sign, as in `long long`."""
        sizes = {"char": 1, "short": 2, "int": self.int_size, "long long": 8, "__int128": 16}
        return self.long_size if name == "long" else sizes[name]


_DATA_MODEL_NAMES = {(4, 8, 8): "LP64", (4, 4, 4): "ILP32", (2, 4, 2): "IP16"}

_LINUX = """
    __linux__ __linux linux __gnu_linux__ __unix__ __unix unix __ELF__ __GCC_ASM_FLAG_OUTPUTS__
    __PIC__=2 __pic__=2 __PIE__=2 __pie__=2 __BIGGEST_ALIGNMENT__=16 __GCC_HAVE_DWARF2_CFI_ASM
    __GCC_HAVE_SYNC_COMPARE_AND_SWAP_1 __GCC_HAVE_SYNC_COMPARE_AND_SWAP_2
    __GCC_HAVE_SYNC_COMPARE_AND_SWAP_4 __GCC_HAVE_SYNC_COMPARE_AND_SWAP_8
"""
_X86_LINUX = f"""{_LINUX}
    __SEG_FS __SEG_GS __DECIMAL_BID_FORMAT__ __ATOMIC_HLE_ACQUIRE=65536 __ATOMIC_HLE_RELEASE=131072
    __GCC_CONSTRUCTIVE_SIZE=64 __GCC_DESTRUCTIVE_SIZE=64
"""
X86_64 = Target(
    name="x86_64-linux-gnu",
    architecture="x86",
    int_size=4,
    long_size=8,
    pointer_size=8,
    word_size=8,
    double_size=8,
    long_double_size=16,
    widest_integer_size=16,
    scalar_alignment=8,
    char_is_signed=True,
    byte_order="little",
    size_type="long",
    wchar_type="int",
    int32_type="int",
    excess_precision=False,
    va_list="record",
    has_glibc=True,
    processor="x86-64",
    macros=f"""{_X86_LINUX}
        __x86_64__ __x86_64 __amd64__ __amd64 __k8__ __k8 __LP64__ _LP64 __code_model_small__
        __FXSR__ __MMX__ __MMX_WITH_SSE__ __SSE__ __SSE2__ __SSE_MATH__ __SSE2_MATH__
    """,
)
I386 = replace(
    X86_64,
    name="i686-linux-gnu",
    long_size=4,
    pointer_size=4,
    word_size=4,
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
AARCH64 = replace(
    X86_64,
    name="aarch64-linux-gnu",
    architecture="aarch64",
    char_is_signed=False,
    wchar_type="unsigned int",
    va_list="pointer",
    processor="",
    fuses_multiplications=True,
    bit_fields="aapcs",
    macros=f"""{_LINUX}
        __aarch64__ __AARCH64EL__ __AARCH64_CMODEL_SMALL__ __LP64__ _LP64 __ARM_64BIT_STATE
        __ARM_ARCH=8 __ARM_ARCH_8A __ARM_ARCH_ISA_A64 __ARM_ARCH_PROFILE=65 __ARM_PCS_AAPCS64
        __ARM_FP=14 __ARM_NEON __ARM_FEATURE_CLZ __ARM_FEATURE_FMA __ARM_FEATURE_IDIV
        __ARM_FEATURE_UNALIGNED __FP_FAST_FMA __FP_FAST_FMAF
    """,
)
ARM = Target(
    name="arm-none-eabi",
    architecture="arm",
    int_size=4,
    long_size=4,
    pointer_size=4,
    word_size=4,
    double_size=8,
    long_double_size=8,
    widest_integer_size=8,
    scalar_alignment=8,
    char_is_signed=False,
    byte_order="little",
    size_type="int",
    wchar_type="unsigned int",
    int32_type="long",
    excess_precision=False,
    va_list="pointer",
    fuses_multiplications=True,
    bit_fields="aapcs",
    short_enums=True,
    macros="""
        __arm__ __ARMEL__ __ARM_EABI__ __ARM_PCS __APCS_32__ __ELF__ __VFP_FP__ __SOFTFP__
        __THUMB_INTERWORK__ __ARM_ARCH=4 __ARM_ARCH_4T__ __ARM_32BIT_STATE __ARM_ARCH_ISA_ARM
        __ARM_ARCH_ISA_THUMB __USES_INITFINI__ __BIGGEST_ALIGNMENT__=8
    """,
)
RISCV32 = replace(
    ARM,
    name="riscv32-unknown-elf",
    architecture="riscv",
    long_double_size=16,
    wchar_type="int",
    bit_fields="sysv",
    short_enums=False,
    macros="""
        __riscv __riscv_xlen=32 __riscv_cmodel_medlow __riscv_float_abi_soft __riscv_mul __riscv_div
        __riscv_muldiv __riscv_atomic __riscv_compressed __ELF__
        __BIGGEST_ALIGNMENT__=16
    """,
)
MSP430 = replace(
    RISCV32,
    name="msp430",
    architecture="msp430",
    int_size=2,
    pointer_size=2,
    word_size=2,
    long_double_size=8,
    scalar_alignment=2,
    char_is_signed=True,
    fuses_multiplications=False,
    macros="__MSP430__ __ELF__ __BIGGEST_ALIGNMENT__=2",
)
AVR = replace(
    MSP430,
    name="avr",
    architecture="avr",
    word_size=1,
    double_size=4,
    long_double_size=4,
    scalar_alignment=1,
    bit_fields="packed",
    macros="""
        __AVR__ __AVR AVR __AVR_ARCH__=2 __AVR_2_BYTE_PC__ __AVR_SFR_OFFSET__=0x20 __ELF__
        __WITH_AVRLIBC__ __BIGGEST_ALIGNMENT__=1 __FLASH __flash= __MEMX __memx=
    """,
)
TARGETS = {target.name: target for target in (X86_64, I386, ARM, AARCH64, RISCV32, AVR, MSP430)}
DATA_MODELS = {target.data_model: target for target in (X86_64, I386)}


def target_of(data_model: str) -> Target:
    """The target that `--data-model` selects."""
    if data_model not in DATA_MODELS:
        raise InputError(f"unknown data model {data_model!r}: choose LP64 or ILP32")
    return DATA_MODELS[data_model]
