"""The scanf family, for literal formats. With any other, it is an undefined function."""

import re

from absint.frontend.c.library.call import LibraryCall, function
from absint.frontend.c.library.printing import INTEGER_SIZES

# The parameters before the format.
_LEADING = {"scanf": [], "fscanf": ["void *stream"], "sscanf": ["const char *source"]}
_PIECE = re.compile(
    r"[^%]+|%%|%(?P<skip>\*?)(?P<width>[0-9]{0,9})(?P<size>hh|ll|[hlqLjzt]?)"
    r"(?P<letter>[diouxXncsaAeEfFgG]|\[\^?+\]?+[^\]]*\])"
)
_FLOAT_SIZES = {"": "float", "l": "double"}
_LONGEST_WORD = 2**31 - 2


def definition(call: LibraryCall) -> str | None:
    leading = _LEADING.get(call.name)
    conversions = None if leading is None else _conversions(call.literal(len(leading)))
    if leading is None or conversions is None:
        return None
    parameters = [*leading, "const char *format"]
    # What sscanf finds follows from its string, so a counterexample is not free to choose it.
    choose = "__absint_opaque" if call.name == "sscanf" else "__absint_input"
    total = sum(conversion["letter"] != "n" for conversion in conversions)
    statements = [
        f"size_t longest = {call.length(0, 'source') if call.name == 'sscanf' else _LONGEST_WORD};",
        f"int count = {choose}((int)0);",
        f"if (count < -1 || count > {total}) count = {total};",
    ]
    if call.name == "fscanf":
        statements.append("__model_use_stream();")
    assigned = 0
    for conversion in conversions:
        argument = call.argument(len(parameters))
        if argument is None or argument.kind != "pointer":
            why = f"the arguments of {call.name} do not match its format"
            statements.append(f'__absint_unsupported("{why}");')
            break
        target = f"argument{len(parameters)}"
        parameters.append(f"{_target_type(conversion)} *{target}")
        statements.append(_assignment(conversion, target, assigned, choose))
        assigned += conversion["letter"] != "n"
    return function(f"int {call.name}", parameters, [*statements, "return count;"])


def _conversions(format_: str | None) -> list[re.Match[str]] | None:
    """Those that take an argument, or None unless the whole format is understood."""
    pieces = list(_PIECE.finditer(format_ or ""))
    conversions = [piece for piece in pieces if piece["letter"] and not piece["skip"]]
    is_wide = any(piece["size"] and piece["letter"][0] in "cs[" for piece in conversions)
    return None if is_wide or "".join(piece[0] for piece in pieces) != format_ else conversions


def _target_type(conversion: re.Match[str]) -> str:
    letter, size = conversion["letter"][0], conversion["size"]
    if letter in "cs[":
        return "char"
    if letter in "aAeEfFgG":
        return _FLOAT_SIZES.get(size, "long double")
    return f"{'signed' if letter in 'din' else 'unsigned'} {INTEGER_SIZES.get(size, 'long long')}"


def _assignment(conversion: re.Match[str], target: str, earlier: int, choose: str) -> str:
    """C that stores one field, if the `earlier` ones and this one were all read."""
    letter, width = conversion["letter"][0], int(conversion["width"] or 0)
    if letter == "n":
        reached = f"count > {earlier} || (count >= {earlier or -1} && __absint_opaque((_Bool)0))"
        return f"if ({reached}) *{target} = __absint_opaque((unsigned)0) / 2;"
    if letter not in "cs[" or (letter == "c" and width <= 1):
        return f"if (count > {earlier}) *{target} = {choose}(({_target_type(conversion)})0);"
    limit = f"(longest < {width} ? longest : {width})" if width else "longest"
    statements = [
        f"size_t length = {choose}((unsigned)0);",
        f"if (length > {limit}) length = {limit};",
        "if (!length) length = 1;",
        f"__absint_require({target}, length + {int(letter != 'c')});",
        f"__absint_clobber({target}, length);",
        *([f"__absint_fill({target} + length, 0, 1);"] if letter != "c" else []),
    ]
    return f"if (count > {earlier}) {{ {' '.join(statements)} }}"
