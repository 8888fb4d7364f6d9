"""The macros that gcc 12 predefines for a target, whatever the host is."""

from collections.abc import Iterable, Mapping
from functools import cache

from absint.frontend.c.command.settings import Settings
from absint.frontend.c.types.model import DataModel
from absint.frontend.target import Target

GCC_VERSION = 12

_COMMON = f"""
    __GNUC__={GCC_VERSION} __GNUC_MINOR__=2 __GNUC_PATCHLEVEL__=0 __VERSION__="{GCC_VERSION}.2.0"
    __GXX_ABI_VERSION=1017 __STDC__ __STDC_HOSTED__ __NO_INLINE__ __FINITE_MATH_ONLY__=0
    __GNUC_EXECUTION_CHARSET_NAME="UTF-8" __USER_LABEL_PREFIX__= __REGISTER_PREFIX__=
    __ORDER_LITTLE_ENDIAN__=1234 __ORDER_BIG_ENDIAN__=4321 __ORDER_PDP_ENDIAN__=3412
    __CHAR_BIT__=8 __SIZEOF_FLOAT__=4 __FLT_RADIX__=2
    __WINT_MIN__=0U __SIG_ATOMIC_MIN__=(-__SIG_ATOMIC_MAX__-1)
    __ATOMIC_RELAXED=0 __ATOMIC_CONSUME=1 __ATOMIC_ACQUIRE=2 __ATOMIC_RELEASE=3 __ATOMIC_ACQ_REL=4
    __ATOMIC_SEQ_CST=5 __GCC_ATOMIC_TEST_AND_SET_TRUEVAL __GCC_IEC_559=2 __GCC_IEC_559_COMPLEX=2
    __DEC_EVAL_METHOD__=2 __PRAGMA_REDEFINE_EXTNAME __HAVE_SPECULATION_SAFE_VALUE
"""
# gcc reads these from glibc's <stdc-predef.h> before a hosted program.
_HOSTED = "_STDC_PREDEF_H __STDC_ISO_10646__=201706L"
_IEEE = """
    __STDC_IEC_559__ __STDC_IEC_559_COMPLEX__
    __STDC_IEC_60559_BFP__=201404L __STDC_IEC_60559_COMPLEX__=201404L
"""
_VERSIONS = {"94": 199409, "99": 199901, "11": 201112, "17": 201710, "2x": 202000, "23": 202311}
_LOCK_FREE = "BOOL CHAR CHAR16_T CHAR32_T WCHAR_T SHORT INT LONG LLONG POINTER"
_SUFFIXES = {"long": "L", "long long": "LL"}
# By size: MANT_DIG, MAX_EXP, DIG, DECIMAL_DIG and MAX_10_EXP. 10 is the x87's format.
_BINARY_FORMATS = {
    2: (11, 16, 3, 5, 4),
    4: (24, 128, 6, 9, 38),
    8: (53, 1024, 15, 17, 308),
    10: (64, 16384, 18, 21, 4932),
    16: (113, 16384, 33, 36, 4932),
}
_BINARY_TYPES = {
    "FLT": ("F", 4),
    "DBL": ("", 8),
    "LDBL": ("L", 10),
    "FLT32": ("F32", 4),
    "FLT64": ("F64", 8),
    "FLT128": ("F128", 16),
    "FLT32X": ("F32x", 8),
    "FLT64X": ("F64x", 10),
}
_DECIMAL_TYPES = {"DEC32": ("DF", 7, 96), "DEC64": ("DD", 16, 384), "DEC128": ("DL", 34, 6144)}


@cache
def predefined_macros(target: Target, settings: Settings) -> Mapping[str, str]:
    """Each macro's name, with its parameters if it has any, and its body.

    Those of `settings.processor` are not among them.
    """
    macros = _integer_macros(target) | _floating_macros(target)
    order = f"__ORDER_{target.byte_order.upper()}_ENDIAN__"
    macros["__BYTE_ORDER__"] = macros["__FLOAT_WORD_ORDER__"] = order
    macros["__GNUC_WIDE_EXECUTION_CHARSET_NAME"] = f'"UTF-32{target.byte_order[0].upper()}E"'
    _change(macros, f"{_COMMON} {target.macros} {_of_standard(settings)}".split())
    _change(macros, settings.implied_macros)
    if not target.has_glibc:
        _change(macros, ["__GCC_IEC_559=0", "__GCC_IEC_559_COMPLEX=0"])
    if macros["__STDC_HOSTED__"] == "1" and target.has_glibc:
        _change(macros, f"{_HOSTED} {_IEEE if macros['__GCC_IEC_559'] != '0' else ''}".split())
    return {n: body for n, body in macros.items() if n.startswith("_") or not settings.is_strict}


def _change(macros: dict[str, str], words: Iterable[str]) -> None:
    for name, has_body, body in (word.partition("=") for word in words):
        if name.startswith("!"):
            macros.pop(name[1:], None)
        else:
            macros[name] = body if has_body else "1"


def _of_standard(settings: Settings) -> str:
    edition = settings.edition
    words = ["__GNUC_GNU_INLINE__" if edition in ("90", "94") else "__GNUC_STDC_INLINE__"]
    if edition in _VERSIONS:
        words.append(f"__STDC_VERSION__={_VERSIONS[edition]}L")
    if settings.is_strict:
        words.append("__STRICT_ANSI__")
    if edition not in ("90", "94") and not (settings.is_strict and edition == "99"):
        words.append("__STDC_UTF_16__ __STDC_UTF_32__")
    return " ".join(words)


def _integer_macros(target: Target) -> dict[str, str]:
    word, widest = target.size_type, "long" if target.long_size == 8 else "long long"
    signed = {"INTMAX": widest, "INTPTR": word}
    model = DataModel(target)
    exact = {bits: model.unsigned_of(bits // 8).name.split(" ", 1)[1] for bits in (8, 16, 32, 64)}
    for bits, base in exact.items():
        if target.has_glibc:
            fast = word if bits in (16, 32) else base
        else:
            fast = "int" if 8 * target.word_size >= 16 and bits <= 8 * target.int_size else base
        signed |= {f"INT{bits}": base, f"INT_LEAST{bits}": base, f"INT_FAST{bits}": fast}
    unsigned = {f"U{name}": base for name, base in signed.items()}
    unsigned |= {"SIZE": word, "WINT": "int", "CHAR16": exact[16], "CHAR32": exact[32]}
    signed |= {"PTRDIFF": word, "SIG_ATOMIC": "char" if target.word_size == 1 else "int"}
    wide = model.wchar_t
    (signed if wide.ir.signed else unsigned)["WCHAR"] = wide.name.removeprefix("unsigned ")
    basic = {"SCHAR": "char", "SHRT": "short", "INT": "int", "LONG": "long"}
    basic |= {"LONG_LONG": "long long"}
    macros = _sizes(target) | {f"__GCC_ATOMIC_{n}_LOCK_FREE": "2" for n in _LOCK_FREE.split()}
    macros["__WCHAR_MIN__"] = "(-__WCHAR_MAX__-1)" if wide.ir.signed else "0U"
    if target.architecture in ("arm", "aarch64"):
        macros["__ARM_SIZEOF_MINIMAL_ENUM"] = "1" if target.short_enums else "4"
        macros["__ARM_SIZEOF_WCHAR_T"] = str(wide.ir.size)
    if not target.char_is_signed:
        macros["__CHAR_UNSIGNED__"] = "1"
    for name, base in (basic | signed | unsigned).items():
        is_signed, size = name not in unsigned, target.integer_size(base)
        is_promoted = size < target.integer_size("int")
        suffix = ("" if is_signed or is_promoted else "U") + _SUFFIXES.get(base, "")
        is_exact = name.removeprefix("U").removeprefix("INT").isdigit()
        if name not in basic:
            macros[f"__{name}_TYPE__"] = _spelling(base, is_signed)
        if not name.startswith("CHAR"):
            macros[f"__{name}_MAX__"] = f"{2 ** (8 * size - is_signed) - 1:#x}{suffix}"
        if not is_exact and not name.startswith(("CHAR", "UINT")):
            macros[f"__{name}_WIDTH__"] = str(8 * size)
        if is_exact or name.endswith("INTMAX"):
            macros[f"__{name}_C(c)"] = f"c ## {suffix}" if suffix else "c"
    return macros


def _spelling(base: str, is_signed: bool) -> str:
    if base == "char":
        return "signed char" if is_signed else "unsigned char"
    return f"{base.removesuffix('int')}{'' if is_signed else ' unsigned'} int".lstrip()


def _sizes(target: Target) -> dict[str, str]:
    bases = {name.upper().replace(" ", "_"): name for name in ("short", "int", "long", "long long")}
    bases |= {"SIZE_T": target.size_type, "PTRDIFF_T": target.size_type}
    bases |= {"WCHAR_T": target.wchar_type.removeprefix("unsigned "), "WINT_T": "int"}
    sizes = {name: target.integer_size(base) for name, base in bases.items()}
    sizes |= {"POINTER": target.pointer_size, "DOUBLE": target.double_size}
    sizes["LONG_DOUBLE"] = target.long_double_size
    if target.is_x86:
        sizes |= {"FLOAT80": target.long_double_size, "FLOAT128": 16}
    if target.widest_integer_size == 16:
        sizes["INT128"] = 16
    return {f"__SIZEOF_{name}__": str(size) for name, size in sizes.items()}


def _floating_macros(target: Target) -> dict[str, str]:
    """The limits are in hexadecimal, which is exact, where gcc writes decimal digits."""
    method = "2" if target.excess_precision else "0"
    macros = dict.fromkeys(("__FLT_EVAL_METHOD__", "__FLT_EVAL_METHOD_TS_18661_3__"), method)
    half = {} if target.excess_precision else {"FLT16": ("F16", 2)}  # the x87 has no `_Float16`
    types = _BINARY_TYPES | half
    if not target.is_x86:
        types = {name: types[name] for name in ("FLT", "FLT32", "FLT64", "FLT32X")}
        types |= {"DBL": ("", target.double_size), "LDBL": ("L", target.long_double_size)}
    macros["__DECIMAL_DIG__"] = str(_BINARY_FORMATS[types["LDBL"][1]][3])
    for name, (suffix, size) in types.items():
        limits = _binary_limits(suffix, *_BINARY_FORMATS[size])
        macros |= {f"__{name}_{key}__": str(value) for key, value in limits.items()}
    for name, format in _DECIMAL_TYPES.items() if target.is_x86 else ():
        macros |= {f"__{name}_{key}__": str(v) for key, v in _decimal_limits(*format).items()}
    return macros


def _binary_limits(
    suffix: str, bits: int, top: int, digits: int, decimal_digits: int, top10: int
) -> dict[str, object]:
    return {
        "MANT_DIG": bits,
        "DIG": digits,
        "DECIMAL_DIG": decimal_digits,
        "MAX_EXP": top,
        "MIN_EXP": f"({3 - top})",
        "MAX_10_EXP": top10,
        "MIN_10_EXP": f"({-max(top10 - 1, 4)})",
        **dict.fromkeys(("MAX", "NORM_MAX"), f"{2**bits - 1:#x}p{top - bits}{suffix}"),
        "MIN": f"0x1p{2 - top}{suffix}",
        "EPSILON": f"0x1p{1 - bits}{suffix}",
        "DENORM_MIN": f"0x1p{3 - top - bits}{suffix}",
        **dict.fromkeys(("HAS_DENORM", "HAS_INFINITY", "HAS_QUIET_NAN"), 1),
        "IS_IEC_60559": 2,
    }


def _decimal_limits(suffix: str, digits: int, top: int) -> dict[str, object]:
    return {
        "MANT_DIG": digits,
        "MAX_EXP": top + 1,
        "MIN_EXP": f"({2 - top})",
        "MAX": f"9.{'9' * (digits - 1)}E{top}{suffix}",
        "MIN": f"1E{1 - top}{suffix}",
        "EPSILON": f"1E{1 - digits}{suffix}",
        "SUBNORMAL_MIN": f"0.{'0' * (digits - 2)}1E{1 - top}{suffix}",
    }
