"""gcc's bit-counting and byte-swapping builtins, without loops."""

import re

from absint.frontend.c.library.call import LibraryCall, function

_COUNTING = re.compile(r"(popcount|parity|clz|ctz|ffs)(l{0,2})")
_SWAPS = {"bswap16": 16, "bswap32": 32, "bswap64": 64}
_SWAPS |= {"htons": 16, "ntohs": 16, "htonl": 32, "ntohl": 32}
_UNSIGNED = {16: "unsigned short", 32: "unsigned", 64: "unsigned long long"}


def definition(call: LibraryCall) -> str | None:
    if bits := _SWAPS.get(call.name):
        moved = (f"((x >> {at} & 255) << {bits - 8 - at})" for at in range(0, bits, 8))
        head, result = f"{_UNSIGNED[bits]} {call.name}", " + ".join(moved)
    elif found := _COUNTING.fullmatch(call.name):
        bits = {"": 32, "l": 8 * call.target.long_size, "ll": 64}[found[2]]
        head, result = f"int {call.name}", _count(found[1], bits)
    else:
        return None
    return function(head, [f"{_UNSIGNED[bits]} x"], [f"return {result};"])


def _count(operation: str, bits: int) -> str:
    ones = " + ".join(f"(x >> {k} & 1)" for k in range(bits))
    leading = " + ".join(f"(x < {2**k}ULL)" for k in range(1, bits))
    trailing = " + ".join(f"(x % {2**k}ULL == 0)" for k in range(1, bits))
    return {
        "popcount": ones,
        "parity": f"({ones}) % 2",
        "clz": f"x ? {leading} : __absint_opaque((int)0)",
        "ctz": f"x ? {trailing} : __absint_opaque((int)0)",
        "ffs": f"x ? 1 + {trailing} : 0",
    }[operation]
