"""The target that a compiler's name and flags choose."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from absint.frontend.c.command.spelling import Flag
from absint.frontend.target import AARCH64, ARM, AVR, I386, MSP430, RISCV32, X86_64, Target
from absint.frontend.target_file import with_byte_order

_RISCV64 = replace(
    RISCV32,
    name="riscv64-unknown-elf",
    long_size=8,
    pointer_size=8,
    word_size=8,
    widest_integer_size=16,
    size_type="long",
    int32_type="int",
    macros=f"{RISCV32.macros} __riscv_xlen=64 __LP64__ _LP64",
)
_BARE_AARCH64 = replace(
    AARCH64,
    name="aarch64-none-elf",
    has_glibc=False,
    macros=f"{AARCH64.macros} !__linux__ !__linux !linux !__gnu_linux__ !__unix__ !__unix !unix",
)
_LINUX = r"-(?:\w+-)?linux(?:-gnu|-musl)?"
_ELF = r"(?:-\w+){0,2}-elf|(?:-unknown)?-none"
_TRIPLES = {
    f"(?:x86_64|amd64){_LINUX}": X86_64,
    f"i[3-6]86{_LINUX}": I386,
    r"(?:arm|thumb)(?:eb)?(?:v[\w.]+)?(?:-(?!linux)\w+){0,2}-eabi(?:hf)?": ARM,
    f"(?:aarch64(?:_be)?|arm64){_LINUX}": AARCH64,
    f"aarch64(?:_be)?(?:{_ELF})": _BARE_AARCH64,
    f"riscv(?:32)?(?:{_ELF}|-none-embed)?": RISCV32,
    f"riscv64(?:{_ELF})?": _RISCV64,
    r"avr(?:-\w+){0,2}": AVR,
    r"msp430(?:-\w+){0,2}": MSP430,
}
# Where clang departs from gcc, and for MSP430, whose named target is clang's, the other way round.
_OF_CLANG: dict[str, dict[str, Any]] = {
    "arm": {"short_enums": False, "int32_type": "int"},
    "riscv": {"int32_type": "int"},
    "avr": {"bit_fields": "sysv"},
}
_OF_GCC: dict[str, dict[str, Any]] = {"msp430": {"char_is_signed": False, "wchar_type": "long"}}

_TYPE_FLAGS: dict[str, dict[str, Any]] = {
    "-f(?:unsigned|no-signed)-char": {"char_is_signed": False},
    "-f(?:signed|no-unsigned)-char": {"char_is_signed": True},
    "-f(?:unsigned|no-signed)-bitfields": {"bit_fields_are_signed": False},
    "-f(?:signed|no-unsigned)-bitfields": {"bit_fields_are_signed": True},
    "-fshort-enums": {"short_enums": True},
    "-fno-short-enums": {"short_enums": False},
    "-fpack-struct": {"packs_records": True},
    "-fno-pack-struct": {"packs_records": False},
    **{f"-fpack-struct={limit}": {"pack": limit} for limit in (1, 2, 4, 8, 16)},
}
# By architecture, the flags that absint knows and the fields that they change.
_MACHINE_FLAGS: dict[str, dict[str, dict[str, Any]]] = {
    "arm": {
        r"""-m(?:(?:cpu|arch|tune|fpu|float-abi|tp|fp16-format|pic-register|branch-protection)=.+
            |thumb|arm|cmse|(?:little|big)-endian|abi=aapcs|(?:soft|hard)-float|be8|pure-code
            |slow-flash-data|general-regs-only|word-relocations|asm-syntax-unified
            |(?:no-)?(?:thumb-interwork|unaligned-access|long-calls|sched-prolog|apcs(?:-frame)?
            |single-pic-base|pic-data-is-text-relative|fix-.+|poke-function-name))""": {},
        "-mabi=aapcs-linux": {"short_enums": False},
    },
    "aarch64": {
        r"""-m(?:(?:cpu|arch|tune|cmodel|branch-protection|stack-protector-guard.*)=.+|abi=lp64
            |(?:little|big)-endian|general-regs-only|(?:no-)?(?:strict-align|outline-atomics|fix-.+
            |omit-leaf-frame-pointer))""": {},
    },
    "riscv": {
        r"""-m(?:arch=rv(?:32|64).+|abi=(?:ilp32|lp64)[fd]?|(?:cpu|tune|cmodel|isa-spec)=.+
            |small-data-limit=.+|little-endian|(?:no-)?(?:relax|save-restore|strict-align|f?div
            |explicit-relocs|riscv-attribute|shorten-memrefs|plt))""": {},
    },
    "avr": {
        r"""-m(?:mcu=\w+|relax|call-prologues|strict-X|accumulate-args|no-interrupts|tiny-stack
            |short-calls|(?:no-)?gas-isr-prologues|branch-cost=.+)""": {},
        "-mdouble=32": {"double_size": 4},
        "-mdouble=64": {"double_size": 8, "long_double_size": 8},
        "-mlong-double=32": {"double_size": 4, "long_double_size": 4},
        "-mlong-double=64": {"long_double_size": 8},
    },
    "msp430": {
        r"""-m(?:(?:mcu|cpu|hwmult|silicon-errata.*)=.+|small|relax|inrt|(?:no-)?warn-mcu
            |(?:code|data)-region=(?:none|lower))""": {},
    },
}
# Each Cortex-M: its architecture's version, the macro that names it, and the optional extensions.
_M_PROFILES = {
    r"cortex-m(?:0|0plus|1)\b|v6s?-?m": "__ARM_ARCH=6 __ARM_ARCH_6M__ !__ARM_32BIT_STATE",
    r"cortex-m3\b|v7-?m": "__ARM_ARCH=7 __ARM_ARCH_7M__ THUMB2",
    r"cortex-m[47]\b|v7e-?m": "__ARM_ARCH=7 __ARM_ARCH_7EM__ THUMB2 __ARM_FEATURE_DSP",
    r"cortex-m23\b|v8-?m\.base": "__ARM_ARCH=8 __ARM_ARCH_8M_BASE__",
    r"cortex-m(?:33|35p|55|85)\b": "__ARM_ARCH=8 __ARM_ARCH_8M_MAIN__ THUMB2 __ARM_FEATURE_DSP",
    r"v8(?:\.1)?-?m\.main": "__ARM_ARCH=8 __ARM_ARCH_8M_MAIN__ THUMB2",
}
_THUMB2 = """
    __thumb2__ __ARM_ARCH_ISA_THUMB=2 __ARM_FEATURE_CLZ __ARM_FEATURE_IDIV __ARM_FEATURE_SAT
    __ARM_FEATURE_LDREX=7 __ARM_FEATURE_UNALIGNED
"""
_OTHER_PROFILES = {
    r"cortex-a(?:[5789]|1[257])\b|v7-?a": "A",
    r"cortex-r[4578]f?\b|v7-?r": "R",
}
_ENHANCED_AVR = """
    __AVR_ENHANCED__ __AVR_HAVE_MUL__ __AVR_HAVE_MOVW__ __AVR_HAVE_LPMX__ __AVR_ARCH__=5
"""


def of_triple(triple: str, is_clang: bool) -> Target | None:
    """None for a machine that absint does not know."""
    target = next((t for pattern, t in _TRIPLES.items() if re.fullmatch(pattern, triple)), None)
    if target is None:
        return None
    target = replace(target, **(_OF_CLANG if is_clang else _OF_GCC).get(target.architecture, {}))
    if target.architecture == "arm":
        target = _with_macros(target, _arm_processor(triple))
    return with_byte_order(target, "big") if re.match(r"\w+?(?:eb|_be)(?:v|-)", triple) else target


def with_word_size(target: Target, flags: Iterable[Flag]) -> Target:
    """One compiler for x86 or RISC-V serves two word sizes."""
    for flag in flags:
        if target.is_x86:
            target = {"-m32": I386, "-m64": X86_64}.get(flag.name, target)
        elif target.architecture == "riscv":
            other, prefix = (RISCV32, "32") if target.pointer_size == 8 else (_RISCV64, "64")
            target = other if flag.name.startswith(f"-march=rv{prefix}") else target
    return target


def effect(target: Target, flag: Flag) -> dict[str, Any] | None:
    """The fields of the target that a flag sets; None if it is not one that this module knows."""
    if flag.name == "-fshort-wchar" and not target.has_glibc:
        return {"wchar_type": "unsigned short"}
    known = _TYPE_FLAGS | _MACHINE_FLAGS.get(target.architecture, {})
    return next((v for pattern, v in known.items() if re.fullmatch(pattern, str(flag), re.X)), None)


def with_flags(target: Target, flags: Iterable[Flag]) -> Target:
    """Each flag has an `effect`."""
    names = []
    for flag in flags:
        changed = replace(target, **effect(target, flag) or {})
        if target.is_x86 and changed != target:  # a harness is compiled with it too
            changed = replace(changed, gcc_flags=(*target.gcc_flags, flag.name))
        if flag.name in ("-mbig-endian", "-mlittle-endian"):
            changed = with_byte_order(changed, flag.name[2:].removesuffix("-endian"))
        target = changed
        names.append(flag.name)
    values = {name: value for name, _, value in (each.partition("=") for each in names)}
    match target.architecture:
        case "arm":
            return _with_macros(target, _arm_macros(values))
        case "riscv":
            return _with_macros(target, _riscv_macros(values))
        case "avr" if device := re.fullmatch(r"at(x?mega|tiny|)(\w+)", values.get("-mmcu", "")):
            family = "" if device[1] == "tiny" else f" {_ENHANCED_AVR}"
            macros = f"__AVR_AT{device[1]}{device[2].upper()}__ __AVR_DEVICE_NAME__={device[0]}"
            if device[1] == "xmega":
                family += " __AVR_XMEGA__ __AVR_ARCH__=102 __AVR_SFR_OFFSET__=0x0"
            return _with_macros(target, macros + family)
        case "msp430" if re.fullmatch(r"\w+", values.get("-mmcu", "")):
            return _with_macros(target, f"__{values['-mmcu'].upper()}__")
    return target


def _with_macros(target: Target, macros: str) -> Target:
    return replace(target, macros=f"{target.macros} {macros}") if macros.strip() else target


def _arm_processor(name: str) -> str:
    for pattern, macros in _M_PROFILES.items():
        if re.search(pattern, name):
            macros = macros.replace("THUMB2", _THUMB2)
            gone = "!__ARM_ARCH_4T__ !__ARM_ARCH_ISA_ARM"
            return f"{gone} __thumb__ __THUMBEL__ __ARM_ARCH_PROFILE=77 {macros}"
    for pattern, profile in _OTHER_PROFILES.items():
        if re.search(pattern, name):
            macros = f"__ARM_ARCH=7 __ARM_ARCH_7{profile}__ __ARM_ARCH_PROFILE={ord(profile)}"
            return f"!__ARM_ARCH_4T__ {macros} __ARM_FEATURE_DSP {_THUMB2} !__thumb2__"
    return ""


def _arm_macros(values: dict[str, str]) -> str:
    words = [_arm_processor(values.get("-march") or values.get("-mcpu", ""))]
    words += ["__thumb__ __THUMBEL__"] * ("-mthumb" in values)
    words += ["__ARM_FEATURE_CMSE=3"] * ("-mcmse" in values)
    convention = "hard" if "-mhard-float" in values else values.get("-mfloat-abi", "soft")
    if convention != "soft":
        is_single = "-sp-" in values.get("-mfpu", "") or values.get("-mcpu") == "cortex-m4"
        words.append(f"!__SOFTFP__ __ARM_FP={4 if is_single else 12}")
        words += ["!__ARM_PCS __ARM_PCS_VFP"] * (convention == "hard")
    return " ".join(words)


def _riscv_macros(values: dict[str, str]) -> str:
    words: list[str] = []
    if found := re.match(r"rv[0-9]+([a-y]+)", values.get("-march", "")):
        letters = found[1].replace("g", "imafd")
        names = {"m": "mul div muldiv", "a": "atomic", "c": "compressed", "f": "flen=32"}
        for letter, macros in (names | {"e": "32e"}).items():
            sign = "" if letter in letters else "!"
            words += (f"{sign}__riscv_{name}" for name in macros.split())
        words += ["__riscv_flen=64"] * ("d" in letters)
    if (unit := values.get("-mabi", "")[-1:]) in ("f", "d"):
        kind = "single" if unit == "f" else "double"
        words += ["!__riscv_float_abi_soft", f"__riscv_float_abi_{kind}"]
    return " ".join(words)
