"""The printf family. Each call gets a model of its own, made from its format."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from absint.frontend.c.library.call import LibraryCall, function

# The parameters before the format.
_LEADING = {
    "printf": [],
    "fprintf": ["void *stream"],
    "dprintf": ["int descriptor"],
    "sprintf": ["char *out"],
    "snprintf": ["char *out", "size_t size"],
}
_PIECE = re.compile(
    r"(?P<text>[^%]+)|%(?P<percent>%)|%(?P<flags>[-+ #0']*+)(?P<width>\*|[0-9]{0,9})"
    r"(?:\.(?P<precision>\*|[0-9]{0,9}))?(?P<size>hh|ll|[hlqLjzt]?)(?P<letter>[diouxXcspnmaAeEfFgG])"
)
INTEGER_SIZES = {"hh": "char", "h": "short", "": "int", "l": "long", "z": "long", "t": "long"}
"""From a format's length modifier to the type. Any other modifier means `long long`."""
_BASES = {"d": 10, "i": 10, "u": 10, "o": 8, "x": 16, "X": 16}
_LONGEST_RESULT = 2**31 - 1
# Without the digits that a precision asks for: a sign, DBL_MAX or LDBL_MAX in full, and a point.
_LONGEST_FIXED = {False: 311, True: 4935}
_LONGEST_OTHER = 32


def definition(call: LibraryCall) -> str | None:
    leading = _LEADING.get(call.name.removeprefix("v"))
    if leading is None:
        return None
    printer = _Printer(call, [*leading, "const char *format"])
    format_ = None if call.name.startswith("v") else call.literal(len(leading))
    pieces = list(_PIECE.finditer(format_ or ""))
    if "".join(piece[0] for piece in pieces) == format_:
        statements = [statement for piece in pieces for statement in printer.piece(piece)]
    else:
        statements = list(printer.unknown_format(len(leading)))
    return function(f"int {call.name}", printer.parameters, printer.framed(statements))


@dataclass(frozen=True, slots=True)
class _Conversion:
    flags: str
    width: str
    """C for the width, which is negative if it came so from an argument."""
    precision: str
    """C for the precision, which is negative if there is none."""
    size: str
    letter: str


class _Printer:
    def __init__(self, call: LibraryCall, parameters: list[str]) -> None:
        self._call = call
        self.parameters = parameters
        self._writes_text = "char *out" in parameters
        self._matches_arguments = True

    def framed(self, statements: list[str]) -> list[str]:
        if not self._matches_arguments:
            why = f"the arguments of {self._call.name} do not match its format"
            statements = [f'__absint_unsupported("{why}");']
        if not self._writes_text:
            stream = ["__model_use_stream();"] if "void *stream" in self.parameters else []
            return [*stream, *statements, "return __absint_opaque((int)0);"]
        size = "size" if "size_t size" in self.parameters else "-1UL"
        return [
            f"size_t at = 0, room = {size} ? {size} - 1 : 0;",
            *statements,
            f"if ({size}) out[at < room ? at : room] = 0;",
            f"return at > {_LONGEST_RESULT} ? -1 : (int)at;",
        ]

    def unknown_format(self, index: int) -> Iterator[str]:
        yield '__absint_note("an unknown printf format matches its arguments and has no %n");'
        yield f"{self._call.length(index, 'format')};"
        if self._writes_text:
            yield _put("append_unknown", f"{_LONGEST_RESULT + 1}UL")

    def piece(self, piece: re.Match[str]) -> Iterator[str]:
        if piece["letter"] is None:
            group = "text" if piece["text"] else "percent"
            if self._writes_text:
                yield _put("append", f"format + {piece.start(group)}, {len(piece[group])}")
            return
        width, precision = self._number(piece["width"]), self._number(piece["precision"])
        conversion = _Conversion(piece["flags"], width, precision, piece["size"], piece["letter"])
        yield "{ " + " ".join(self._conversion(conversion)) + " }"

    def _number(self, text: str | None) -> str:
        if text == "*":
            return self._parameter("int", "integer")
        return "-1" if text is None else str(int(text or 0))

    def _parameter(self, c_type: str, *kinds: str) -> str:
        """The name of a new parameter for the next argument."""
        argument = self._call.argument(len(self.parameters))
        if argument is None or argument.kind not in kinds:
            self._matches_arguments = False
            c_type = "int"
        name = f"argument{len(self.parameters)}"
        self.parameters.append(f"{c_type} {name}")
        return name

    def _conversion(self, conversion: _Conversion) -> list[str]:
        letter, size = conversion.letter, conversion.size
        if letter == "n":
            target = self._parameter(f"{INTEGER_SIZES.get(size, 'long long')} *", "pointer")
            return [f"*{target} = {'at' if self._writes_text else '__absint_opaque((int)0)'};"]
        if letter == "s":
            reads, writes = self._string(conversion)
            return reads + writes if self._writes_text else reads
        writes = self._scalar(conversion)
        return writes if self._writes_text else []

    def _string(self, conversion: _Conversion) -> tuple[list[str], list[str]]:
        """The statements that read a string argument, and those that then write it."""
        index, limit = len(self.parameters), conversion.precision
        text = self._parameter("const int *" if conversion.size else "const char *", "pointer")
        if conversion.size:
            scan = f"for (size_t i = 0; i < (size_t){limit} && {text}[i]; i++);"
            return [scan], _unknown(conversion, _LONGEST_RESULT)
        length = self._call.length(index, text)
        if limit != "-1":
            length = f"__model_bounded_length({text}, {limit} < 0 ? -1UL : {limit})"
        writes = _padded(conversion, [_put("append", f"{text}, length")])
        return [f"size_t length = {length};"], writes

    def _scalar(self, conversion: _Conversion) -> list[str]:
        letter, size = conversion.letter, conversion.size
        if letter == "m":
            return _unknown(conversion, _LONGEST_RESULT)
        if letter in "aAeEfFgG":
            self._parameter("double", "floating")
            is_long = size in ("L", "ll", "q")
            grouping = 2 if "'" in conversion.flags else 1
            longest = _LONGEST_FIXED[is_long] if letter in "fF" else _LONGEST_OTHER
            return _unknown(conversion, grouping * longest)
        sign = "signed" if letter in "di" else "unsigned"
        c_type = f"{sign} {INTEGER_SIZES.get(size, 'long long')}"
        argument = self._call.argument(len(self.parameters))
        if argument is not None and argument.kind == "pointer":
            self._parameter("void *", "pointer")
            return _unknown(conversion, _LONGEST_OTHER)
        value = self._parameter(c_type, "integer")
        if letter == "c" and not size:
            return ["size_t length = 1;", *_padded(conversion, [_put("repeat", f"{value}, 1")])]
        if letter not in _BASES or set(conversion.flags) & set("#'"):
            return _unknown(conversion, _LONGEST_OTHER)
        return _integer(conversion, value)


def _put(helper: str, arguments: str) -> str:
    return f"at = __model_{helper}(out, room, at, {arguments});"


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
    spaces = _put("repeat", f"' ', {width} > length ? {width} - length : 0")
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
        _put("repeat", "sign, sign != 0"),
        _put("append_digits", f"value, digits, {base}, {ten}"),
    ]
    statements += ["if (digits < least) digits = least;", "size_t length = digits + (sign != 0);"]
    return statements + _padded(conversion, content)
