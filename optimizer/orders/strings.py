"""Comparisons with a string constant as regular expressions, which z3 decides far more reliably."""

import ctypes
from collections.abc import Sequence

import z3

LAST_CHARACTER = 0x2FFFF


def less(a: z3.SeqRef, b: z3.SeqRef) -> z3.BoolRef:
    if z3.is_string_value(b):
        return z3.InRe(a, _language(b, above=False))
    if z3.is_string_value(a):
        return z3.InRe(b, _language(a, above=True))
    return a < b


def codes(constant: z3.SeqRef) -> list[int]:
    context = constant.ctx.ref()
    length = z3.Z3_get_string_length(context, constant.ast)
    buffer = (ctypes.c_uint * length)()
    z3.Z3_get_string_contents(context, constant.ast, length, buffer)
    return list(buffer)


def spelled(characters: Sequence[int], ctx: z3.Context) -> z3.SeqRef:
    return z3.StringVal("".join(f"\\u{{{code:x}}}" for code in characters), ctx)


def _language(constant: z3.SeqRef, above: bool) -> z3.ReRef:
    """The strings above the constant, or those below it."""
    ctx = constant.ctx
    sort = z3.ReSort(z3.StringSort(ctx))
    anything = z3.Full(sort)
    language = z3.Concat(z3.AllChar(sort), anything) if above else z3.Empty(sort)
    for code in reversed(codes(constant)):
        options = [z3.Concat(z3.Re(spelled([code], ctx)), language)]
        low, high = (code + 1, LAST_CHARACTER) if above else (0, code - 1)
        if low <= high:
            options.append(z3.Concat(z3.Range(spelled([low], ctx), spelled([high], ctx)), anything))
        if not above:
            options.append(z3.Re(spelled([], ctx)))
        language = z3.Union(options)
    return language
