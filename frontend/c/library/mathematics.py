"""<math.h>: results are opaque, and nothing is written but what a function is meant to write."""

from absint.frontend.c.library.call import LibraryCall, function

_REAL = """
    acos asin atan atan2 cos sin tan acosh asinh atanh cosh sinh tanh exp exp2 exp10 expm1 log log10
    log1p log2 logb cbrt sqrt hypot pow erf erfc tgamma ceil floor nearbyint rint round trunc fmod
    remainder copysign nextafter nexttoward fdim fmax fmin fma ldexp scalbn scalbln
"""
# `T` stands for the floating type that the suffix of the name selects.
_RESULTS = dict.fromkeys([*_REAL.split(), "frexp", "modf", "remquo"], "T") | {
    **dict.fromkeys(["ilogb", "signbit", "isnormal", "fpclassify"], "int"),
    **dict.fromkeys(["lrint", "lround"], "long"),
    **dict.fromkeys(["llrint", "llround"], "long long"),
}
# The parameters before a second result, and its type.
_SECOND_RESULTS = {"frexp": (["x"], "int"), "modf": (["x"], "T"), "remquo": (["x", "y"], "int")}
_SUFFIXES = {"": "double", "f": "float", "l": "long double"}


def definition(call: LibraryCall) -> str | None:
    for suffix, floating in _SUFFIXES.items():
        base = call.name.removesuffix(suffix)
        if base in _RESULTS and not _is_another_function(call, base):
            return _opaque(call.name, base, floating)
    return None


def _is_another_function(call: LibraryCall, base: str) -> bool:
    """A program may declare a `log` or a `round` of its own, which works on pointers."""
    kinds = {argument.kind for argument in call.arguments or ()}
    return base not in _SECOND_RESULTS and not kinds <= {"integer", "floating"}


def _opaque(name: str, base: str, floating: str) -> str:
    result = _RESULTS[base].replace("T", floating)
    parameters, statements = [], [f"return __absint_opaque(({result})0);"]
    if base in _SECOND_RESULTS:
        inputs, second = _SECOND_RESULTS[base]
        second = second.replace("T", floating)
        parameters = [*(f"{floating} {x}" for x in inputs), f"{second} *second"]
        statements.insert(0, f"*second = __absint_opaque(({second})0);")
    return function(f"{result} {name}", parameters, statements)
