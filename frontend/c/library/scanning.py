"""The clause `scans`. Each call gets a model of its own, made from its format."""

import re

from absint.frontend.c.library.call import (
    MISMATCH,
    LibraryCall,
    expectation,
    requirement,
    unchecked_buffers,
)

_CLAUSE = re.compile(r"format from (?:stream (?P<stream>.*)|string source)")
_PIECE = re.compile(
    r"[^%]+|%%|%(?P<skip>\*?)(?P<width>[0-9]{0,9})(?P<size>hh|ll|[hlqLjzt]?)"
    r"(?P<letter>[diouxXncsaAeEfFgG]|\[\^?+\]?+[^\]]*\])"
)
_FLOATS = {"": ("float", 4), "l": ("double", 8)}
_BASES = {"d": 10, "u": 10, "o": 8, "x": 16, "X": 16}
_SPACES = frozenset(b" \t\n\v\f\r")
_LONGEST_LIMITED = 15  # digits; more may give any value of any type
_UNROLLED = 8


def statements(call: LibraryCall, clause: str) -> str:
    """They store the fields, and return how many."""
    found = _CLAUSE.fullmatch(clause)
    assert found, clause
    pieces = _pieces(call.literal("format") if call.entry.is_variadic else None)
    if pieces is None:
        return _unknown_format(call, found["stream"])
    fields = [piece for piece in pieces if piece["letter"] and not piece["skip"]]
    total = sum(field["letter"] != "n" for field in fields)
    least = _certain_fields(pieces)
    if stream := found["stream"]:
        choose, longest = "input", str(call.greatest_int - 1)
        lines = [f"FILE *from = {stream};", "int count = input_ends(from) ? EOF : input(int);"]
        ending = [
            f"if (count >= 0 && count < {total} && (count < {least} || input(_Bool)))",
            "stop_input(from); else if (count >= 0) reach_end(from, input(_Bool));",
        ]
    else:  # what it finds follows from the string, so a counterexample is not free to choose it
        choose, longest = "unknown", "strlen(source)"
        lines, ending = ["int count = unknown(int);"], []
    lines += [
        f"size_t longest = {longest};",
        f"if (count < EOF || count > {total}{' || !count' * bool(least)}) count = {total};",
    ]
    assigned = 0
    for field in fields:
        c_type, size = _target_type(call, field)
        if (argument := call.upcoming) is None or argument.kind != "pointer":
            return requirement("0", MISMATCH) + " return EOF;"
        if argument.size not in (None, size):
            lines.insert(0, expectation("0", MISMATCH))
        lines.append(_assignment(field, c_type, call.take(f"{c_type} *"), assigned, choose))
        assigned += field["letter"] != "n"
    return "\n".join([*lines, *ending, "if_used(ERRNO, set_errno(unknown(int))); return count;"])


def _pieces(format_: str | None) -> list[re.Match[str]] | None:
    """None unless the whole format is understood."""
    pieces = list(_PIECE.finditer(format_ or ""))
    is_wide = any(piece["size"] and piece["letter"][0] in "cs[" for piece in pieces)
    return None if is_wide or "".join(piece[0] for piece in pieces) != format_ else pieces


def _unknown_format(call: LibraryCall, stream: str | None) -> str:
    """It may write all that its arguments reach, as an undefined function may."""
    length = "wcslen" if "const wchar_t *format" in call.parameters else "strlen"
    pointers = call.take_pointers() if call.entry.is_variadic else ["arguments"]
    note = unchecked_buffers(call.entry.name)
    return (
        f'__absint_note("{note}"); {length}(format);'
        + (f"input_ends({stream});" if stream else f"{length}(source);")
        + f"__absint_escape({', '.join(pointers)}); end_runs(); return some(EOF, INT_MAX);"
    )


def _certain_fields(pieces: list[re.Match[str]]) -> int:
    """How many fields are stored unless the input ends, because they match any text."""
    count = 0
    for piece in pieces:
        if piece["letter"] not in ("s", "c", "n") and not piece[0].isspace():
            break
        count += piece["letter"] in ("s", "c") and not piece["skip"]
    return count


def _target_type(call: LibraryCall, field: re.Match[str]) -> tuple[str, int | None]:
    letter = field["letter"][0]
    if letter in "cs[":
        return "char", 1
    if letter in "aAeEfFgG":
        name, size = _FLOATS.get(field["size"], ("long double", None))
        return name, call.target.double_size if name == "double" else size
    name, size = call.integer(field["size"])
    return f"{'signed' if letter in 'din' else 'unsigned'} {name}", size


def _assignment(field: re.Match[str], c_type: str, target: str, earlier: int, choose: str) -> str:
    """C that stores one field, if the `earlier` ones and this one were all read."""
    letter, width = field["letter"][0], int(field["width"] or 0)
    if letter == "n":
        reached = f"count > {earlier} || (count >= {earlier or -1} && unknown(_Bool))"
        return f"if ({reached}) *{target} = some(0, INT_MAX);"
    if letter in "s[" or (letter == "c" and width > 1):
        store = _text(field, target, width, choose)
    elif letter in "diouxX" and 0 < width <= _LONGEST_LIMITED:
        low, high = -_greatest(letter, width - 1), _greatest(letter, width)
        store = f"*{target} = {'between' if choose == 'input' else 'some'}({low}LL, {high}LL);"
    else:
        store = f"*{target} = {choose}({c_type});"
    return f"if (count > {earlier}) {{ {store} }}"


def _greatest(letter: str, characters: int) -> int:
    if letter == "i":
        return max(_greatest("d", characters), _greatest("x", max(characters - 2, 0)))
    return int(_BASES[letter] ** characters) - 1


def _text(field: re.Match[str], target: str, width: int, choose: str) -> str:
    letter = field["letter"][0]
    limit = f"(longest < {width} ? longest : {width})" if width else "longest"
    lines = [
        f"size_t length = {choose}(unsigned);",
        f"if (length > {limit}) length = {limit};",
        "if (!length) length = 1;",
        f"__absint_require({target}, length + {int(letter != 'c')});",
        f"__absint_clobber({target}, length);",
    ]
    if letter == "s":
        lines.append(_restricted(f"{target}[0]", set(range(256)) - _SPACES))
    elif letter == "[":
        members = _members(field["letter"][1:-1])
        for at in range(min(width or _UNROLLED, _UNROLLED)):
            lines.append(f"if ({at} < length) {_restricted(f'{target}[{at}]', members)}")
        if not 0 < width <= _UNROLLED:
            loop = f"for (size_t i = {_UNROLLED}; i < length; i++)"
            lines.append(f"{loop} {_restricted(f'{target}[i]', members)}")
    if letter != "c":
        lines.append(f"__absint_fill({target} + length, 0, 1);")
    return " ".join(lines)


def _members(scan_set: str) -> set[int]:
    """As glibc reads it: `a-z` is a range unless it runs backwards."""
    members: set[int] = set()
    text = scan_set.removeprefix("^")
    for at, character in enumerate(text):
        is_range = character == "-" and 0 < at < len(text) - 1 and text[at - 1] <= text[at + 1]
        members.update(
            range(ord(text[at - 1]), ord(text[at + 1])) if is_range else [ord(character)]
        )
    return set(range(256)) - members if scan_set.startswith("^") else members


def _restricted(place: str, members: set[int]) -> str:
    """C that replaces a byte outside the set by one inside it."""
    firsts = sorted(c for c in members if c - 1 not in members)
    lasts = sorted(c for c in members if c + 1 not in members)
    test = " || ".join(f"(c >= {a} && c <= {b})" for a, b in zip(firsts, lasts, strict=True))
    store = f"{place} = {test or 0} ? c : {max(members, default=0)};"
    return f"trusted(({{ unsigned char c = {place}; {store} }}));"
