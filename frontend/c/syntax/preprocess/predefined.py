"""The macros that gcc 12 predefines for x86 Linux, whatever the host is."""

from absint.frontend.target import Target

_COMMON = """
    __GNUC__=12 __GNUC_MINOR__=2 __GNUC_PATCHLEVEL__=0 __VERSION__="12.2.0" __NO_INLINE__=1
    __linux__=1 __linux=1 __gnu_linux__=1 __unix__=1 __unix=1 __ELF__=1 __CHAR_BIT__=8
    __ORDER_LITTLE_ENDIAN__=1234 __ORDER_BIG_ENDIAN__=4321 __ORDER_PDP_ENDIAN__=3412
    __USER_LABEL_PREFIX__= __REGISTER_PREFIX__= __BIGGEST_ALIGNMENT__=16 __FINITE_MATH_ONLY__=0
    __SIZEOF_SHORT__=2 __SIZEOF_INT__=4 __SIZEOF_LONG_LONG__=8 __SIZEOF_FLOAT__=4
    __SIZEOF_DOUBLE__=8 __SIZEOF_FLOAT128__=16 __SIZEOF_WCHAR_T__=4 __SIZEOF_WINT_T__=4
    __WCHAR_MIN__=(-__WCHAR_MAX__-1) __WINT_MIN__=0U __SIG_ATOMIC_MIN__=(-__SIG_ATOMIC_MAX__-1)
    __ATOMIC_RELAXED=0 __ATOMIC_CONSUME=1 __ATOMIC_ACQUIRE=2 __ATOMIC_RELEASE=3 __ATOMIC_ACQ_REL=4
    __ATOMIC_SEQ_CST=5 __GCC_IEC_559=2 __GCC_IEC_559_COMPLEX=2 __FLT_RADIX__=2 __DECIMAL_DIG__=21
"""
# Per floating type: the suffix of constants, MANT_DIG, MAX_EXP, DIG, DECIMAL_DIG and MAX_10_EXP.
_FLOATS = {
    "FLT": ("F", 24, 128, 6, 9, 38),
    "DBL": ("", 53, 1024, 15, 17, 308),
    "LDBL": ("L", 64, 16384, 18, 21, 4932),
}
_SUFFIXES = {"long": "L", "long long": "LL"}


def predefined_macros(target: Target, standard: str) -> dict[str, str]:
    """Each macro's name, with its parameters if it has any, and its body."""
    pairs = (word.partition("=") for word in f"{_COMMON} linux unix {target.macros}".split())
    macros = {name: body if has_body else "1" for name, has_body, body in pairs}
    if not standard.startswith("gnu"):
        macros = {name: body for name, body in macros.items() if name.startswith("_")}
    macros[f"__GNUC_{'GNU' if standard.endswith(('89', '90')) else 'STDC'}_INLINE__"] = "1"
    order = f"__ORDER_{target.byte_order.upper()}_ENDIAN__"
    macros["__BYTE_ORDER__"] = macros["__FLOAT_WORD_ORDER__"] = order
    macros["__SIZEOF_LONG_DOUBLE__"] = macros["__SIZEOF_FLOAT80__"] = str(target.long_double_size)
    macros["__FLT_EVAL_METHOD__"] = "2" if target.excess_precision else "0"
    if target.widest_integer_size == 16:
        macros["__SIZEOF_INT128__"] = "16"
    return macros | _integer_macros(target) | _float_macros()


def _integer_macros(target: Target) -> dict[str, str]:
    word, widest = target.size_type, "long" if target.long_size == 8 else "long long"
    exact = {8: "char", 16: "short", 32: "int", 64: widest}
    signed = {"INTMAX": widest, "INTPTR": word}
    for bits, base in exact.items():
        fast = word if bits in (16, 32) else base
        signed |= {f"INT{bits}": base, f"INT_LEAST{bits}": base, f"INT_FAST{bits}": fast}
    unsigned = {f"U{name}": base for name, base in signed.items()}
    unsigned |= {"SIZE": word, "WINT": "int", "CHAR16": "short", "CHAR32": "int"}
    signed |= {"PTRDIFF": word, "WCHAR": target.wchar_type, "SIG_ATOMIC": "int"}
    signed |= {"SCHAR": "char", "SHRT": "short", "INT": "int", "LONG": "long"}
    signed |= {"LONG_LONG": "long long"}
    sizes = dict.fromkeys(("POINTER", "SIZE_T", "PTRDIFF_T"), target.pointer_size)
    macros = {f"__SIZEOF_{n}__": str(s) for n, s in (sizes | {"LONG": target.long_size}).items()}
    for name, base in (signed | unsigned).items():
        is_signed, bits = name in signed, 8 * target.integer_size(base)
        suffix = ("" if is_signed or bits < 32 else "U") + _SUFFIXES.get(base, "")
        macros[f"__{name}_TYPE__"] = f"{'signed' if is_signed else 'unsigned'} {base}"
        macros[f"__{name}_MAX__"] = f"{2 ** (bits - is_signed) - 1:#x}{suffix}"
        macros[f"__{name}_WIDTH__"] = str(bits)
        if name.removeprefix("U") in ("INT8", "INT16", "INT32", "INT64", "INTMAX"):
            macros[f"__{name}_C(c)"] = f"c ## {suffix}" if suffix else "c"
    return macros


def _float_macros() -> dict[str, str]:
    macros: dict[str, str] = {}
    for name, (suffix, bits, top, digits, decimal_digits, top10) in _FLOATS.items():
        values = {
            "MANT_DIG": bits,
            "DIG": digits,
            "DECIMAL_DIG": decimal_digits,
            "MAX_EXP": top,
            "MIN_EXP": f"({3 - top})",
            "MAX_10_EXP": top10,
            "MIN_10_EXP": f"({1 - top10})",
            "MAX": f"{2**bits - 1:#x}p{top - bits}{suffix}",
            "MIN": f"0x1p{2 - top}{suffix}",
            "EPSILON": f"0x1p{1 - bits}{suffix}",
            "DENORM_MIN": f"0x1p{3 - top - bits}{suffix}",
            "HAS_DENORM": 1,
            "HAS_INFINITY": 1,
            "HAS_QUIET_NAN": 1,
        }
        macros |= {f"__{name}_{key}__": str(value) for key, value in values.items()}
    return macros
