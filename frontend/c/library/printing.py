"""The clause `prints`. Each call gets a model of its own, made from its format."""

import re
from dataclasses import dataclass

from absint.frontend.c.library.call import (
    MISMATCH,
    LibraryCall,
    expectation,
    requirement,
    separation,
    string_read,
)

_CLAUSE = re.compile(r"(?P<optional>optional )?format(?: to out\[(?P<size>\w+)\])?")
_PIECE = re.compile(
    r"(?P<text>[^%]+)|%(?P<percent>%)|%(?P<flags>[-+ #0']*+)(?P<width>\*|[0-9]{0,9})"
    r"(?:\.(?P<precision>\*|[0-9]{0,9}))?(?P<size>hh|ll|[hlqLjzt]?)(?P<letter>[diouxXcspnmaAeEfFgG])"
)
_BASES = {"d": 10, "i": 10, "u": 10, "o": 8, "x": 16, "X": 16}
# Without the digits that a precision asks for: a sign, DBL_MAX or LDBL_MAX in full, and a point.
_LONGEST_FIXED = {False: 311, True: 4935}
_LONGEST_OTHER = 32


def statements(call: LibraryCall, clause: str) -> str:
    """With `to out[size]`, they also store the text and return its length."""
    found = _CLAUSE.fullmatch(clause)
    assert found, clause
    printer = _Printer(call, size := found["size"])
    format_ = call.literal("format") if call.entry.is_variadic else None
    pieces = list(_PIECE.finditer(format_ or ""))
    if "".join(piece[0] for piece in pieces) == format_:
        lines = printer.pieces(pieces)
    else:
        lines = printer.unknown_format(bool(found["optional"]))
    if size:
        start = f"size_t at = 0, room = {size} ? {size} - 1 : 0;"
        lines = [start, *lines, printer.finish("at > INT_MAX ? -1 : (int)at")]
    return "\n".join(lines)


@dataclass(frozen=True, slots=True)
class _Conversion:
    flags: str
    width: str
    """C for the width, which is negative if it came so from an argument."""
    precision: str
    """C for the precision, which is negative if there is none."""
    size: str
    letter: str


class _MismatchError(Exception):
    """An argument is missing, or is passed in another way than its conversion takes it."""


class _Printer:
    def __init__(self, call: LibraryCall, size: str | None) -> None:
        self._call = call
        self._size = size  # None unless the text goes to `out`
        self._is_faithful = True  # False once an argument has another size than its conversion

    def finish(self, result: str) -> str:
        return f"{{ if ({self._size}) out[at < room ? at : room] = 0; return {result}; }}"

    def unknown_format(self, is_optional: bool) -> list[str]:
        is_wide = "const wchar_t *format" in self._call.parameters
        return [
            '__absint_note("an unknown printf format matches its arguments and has no %n");',
            f"{'if (format) ' * is_optional}{'wcslen' if is_wide else 'strlen'}(format);",
            *([_put("append_unknown", f"{self._call.greatest_int + 1}UL")] if self._size else []),
        ]

    def pieces(self, pieces: list[re.Match[str]]) -> list[str]:
        try:
            lines = [self._piece(piece) for piece in pieces]
        except _MismatchError:
            return [requirement("0", MISMATCH)]
        return lines if self._is_faithful else [expectation("0", MISMATCH), *lines]

    def _piece(self, piece: re.Match[str]) -> str:
        if piece["letter"] is None:
            group = "text" if piece["text"] else "percent"
            text = f"format + {piece.start(group)}, {len(piece[group])}"
            return _put("append_text", text) if self._size else ""
        width, precision = self._number(piece["width"]), self._number(piece["precision"])
        conversion = _Conversion(piece["flags"], width, precision, piece["size"], piece["letter"])
        return "{ " + " ".join(self._conversion(conversion)) + " }"

    def _number(self, text: str | None) -> str:
        if text == "*":
            return self._parameter("int", "integer", 4)
        return "-1" if text is None else str(int(text or 0))

    def _parameter(self, c_type: str, kind: str, size: int | None = None) -> str:
        argument = self._call.upcoming
        if argument is None or argument.kind != kind:
            raise _MismatchError
        self._is_faithful &= size is None or argument.size in (None, size)
        return self._call.take(c_type)

    def _conversion(self, conversion: _Conversion) -> list[str]:
        letter = conversion.letter
        if letter == "n":
            name, size = self._call.integer(conversion.size)
            target = self._parameter(f"{name} *", "pointer", size)
            return [f"*{target} = {'at' if self._size else 'unknown(int)'};"]
        if letter == "s":
            reads, writes = self._string(conversion)
            return reads + writes if self._size else reads
        writes = self._scalar(conversion)
        return writes if self._size else []

    def _string(self, conversion: _Conversion) -> tuple[list[str], list[str]]:
        """The statements that read a string argument, and those that then write it."""
        limit = f"{conversion.precision} < 0 ? SIZE_MAX : {conversion.precision}"
        if conversion.size:
            text = self._parameter("const wchar_t *", "pointer", self._call.wchar_size)
            failure = f"if (unknown(_Bool)) {self.finish('-1')}"
            writes = _unknown(conversion, self._call.greatest_int)
            return [f"wcsnlen({text}, {limit});"], [*writes, failure]
        text = self._parameter("const char *", "pointer", 1)
        length = f"strlen({text})" if conversion.precision == "-1" else f"strnlen({text}, {limit})"
        writes = _padded(conversion, [_put("append_text", f"{text}, length")])
        if self._call.literal(text) is None:
            stored = "at + length < room ? at + length + 1 : room"
            writes.insert(0, separation("out", stored, text, "length"))
        if not self._size and conversion.precision == "-1":
            return [string_read(self._call, text)], []
        return [f"size_t length = {length};"], writes

    def _scalar(self, conversion: _Conversion) -> list[str]:
        letter, size, argument = conversion.letter, conversion.size, self._call.upcoming
        if letter == "m":
            return _unknown(conversion, self._call.greatest_int)
        if letter in "aAeEfFgG":
            is_long = size in ("L", "ll", "q")
            if argument and argument.size and argument.size != self._call.floating_size(is_long):
                raise _MismatchError
            self._parameter("double", "floating")
            grouping = 2 if "'" in conversion.flags else 1
            longest = _LONGEST_FIXED[is_long] if letter in "fF" else _LONGEST_OTHER
            return _unknown(conversion, grouping * longest)
        name, width = self._call.integer("" if letter == "c" else "l" if letter == "p" else size)
        if argument and argument.kind == "pointer":
            self._is_faithful &= letter == "p"
            self._call.take("void *")
            return _unknown(conversion, _LONGEST_OTHER)
        sign = "signed" if letter in "di" else "unsigned"
        value = self._parameter(f"{sign} {name}", "integer", max(width, self._call.target.int_size))
        if letter == "c":
            return self._character(conversion, value)
        if letter not in _BASES or set(conversion.flags) & set("#'") or not self._is_faithful:
            return _unknown(conversion, _LONGEST_OTHER)
        return _integer(conversion, value)

    def _character(self, conversion: _Conversion, value: str) -> list[str]:
        lines = ["size_t length = 1;", *_padded(conversion, [_put("append_copies", f"{value}, 1")])]
        if not conversion.size:
            return lines
        # The C locale has no other characters than ASCII.
        failure = f'if_used("setlocale", end_runs()); if (typically(1, 0, 1)) {self.finish("-1")}'
        other = " ".join([failure, *_unknown(conversion, _LONGEST_OTHER)])
        return [f"if ({value} > 127) {{ {other} }} else {{", *lines, "}"]


def _put(helper: str, arguments: str) -> str:
    return f"at = {helper}(out, room, at, {arguments});"


def _magnitude(value: str) -> str:
    return f"({value} < 0 ? -(unsigned long long){value} : {value})"


def _unknown(conversion: _Conversion, longest: int) -> list[str]:
    limit = f"{longest}UL + ({conversion.precision} < 0 ? 6 : {conversion.precision})"
    width = _magnitude(conversion.width)
    return [_put("append_unknown", f"{limit} > {width} ? {limit} : {width}")]


def _padded(conversion: _Conversion, content: list[str]) -> list[str]:
    """Put spaces around content whose size is in `length`."""
    if conversion.width == "0":
        return content
    width = _magnitude(conversion.width)
    is_left = "1" if "-" in conversion.flags else f"{conversion.width} < 0"
    spaces = _put("append_copies", f"' ', {width} > length ? {width} - length : 0")
    return [f"if (!({is_left})) {spaces}", *content, f"if ({is_left}) {spaces}"]


def _integer(conversion: _Conversion, value: str) -> list[str]:
    """The number of digits is a sum of comparisons, so that bounds need no loop invariant."""
    flags, width, precision = conversion.flags, conversion.width, conversion.precision
    base = _BASES[conversion.letter]
    digits = " + ".join(f"(value >= {base**k}ULL)" for k in range(22) if base**k < 2**64)
    plus = next((f"'{c}'" for c in "+ " if c in flags and conversion.letter in "di"), "0")
    statements = [
        f"unsigned long long value = {_magnitude(value)};",
        f"char sign = {value} < 0 ? '-' : {plus};",
        f"size_t digits = {digits}, least = {precision} < 0 ? 1 : {precision};",
    ]
    if "0" in flags and "-" not in flags:
        statements.append(f"if ({precision} < 0 && {width} > 1) least = {width} - (sign != 0);")
    ten = "'A'" if conversion.letter == "X" else "'a'"
    content = [
        _put("append_copies", "sign, sign != 0"),
        _put("append_digits", f"value, digits, {base}, {ten}"),
    ]
    statements += ["if (digits < least) digits = least;", "size_t length = digits + (sign != 0);"]
    return statements + _padded(conversion, content)
