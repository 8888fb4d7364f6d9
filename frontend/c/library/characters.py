"""<ctype.h> in the C locale, with the results and the tables of glibc."""

from absint.frontend.c.library.call import LibraryCall, function

# For each class: glibc's bit, and the first and last character of each range.
_CLASSES = {
    "isblank": (0x1, ["\t\t", "  "]),
    "iscntrl": (0x2, ["\0\x1f", "\x7f\x7f"]),
    "ispunct": (0x4, ["!/", ":@", "[`", "{~"]),
    "isalnum": (0x8, ["09", "AZ", "az"]),
    "isupper": (0x100, ["AZ"]),
    "islower": (0x200, ["az"]),
    "isalpha": (0x400, ["AZ", "az"]),
    "isdigit": (0x800, ["09"]),
    "isxdigit": (0x1000, ["09", "AF", "af"]),
    "isspace": (0x2000, ["\t\r", "  "]),
    "isprint": (0x4000, [" ~"]),
    "isgraph": (0x8000, ["!~"]),
}
# For each mapping: the range that it moves, and how far.
_MAPPINGS = {"tolower": ("AZ", 32), "toupper": ("az", -32)}
_TABLE_INDICES = range(-128, 256)


def definition(call: LibraryCall) -> str | None:
    name = call.name
    if name in _CLASSES:
        bit, ranges = _CLASSES[name]
        # gcc computes isdigit itself.
        result = f"{' || '.join(map(_within, ranges))} ? {1 if name == 'isdigit' else bit} : 0"
        return function(f"int {name}", ["int c"], [f"return {result};"])
    if name in _MAPPINGS:
        span, distance = _MAPPINGS[name]
        result = f"{_within(span)} ? c + {distance} : c >= -128 && c < -1 ? c + 256 : c"
        return function(f"int {name}", ["int c"], [f"return {result};"])
    if name == "__ctype_b_loc":
        return _table(name, "unsigned short", [_class_bits(c) for c in _TABLE_INDICES])
    if name in ("__ctype_tolower_loc", "__ctype_toupper_loc"):
        span, distance = _MAPPINGS[name.split("_")[3]]
        values = [c + 256 if c < -1 else c + distance * _holds(span, c) for c in _TABLE_INDICES]
        return _table(name, "int", values)
    return None


def _within(span: str) -> str:
    return f"(c >= {ord(span[0])} && c <= {ord(span[1])})"


def _holds(span: str, c: int) -> bool:
    return ord(span[0]) <= c <= ord(span[1])


def _class_bits(c: int) -> int:
    return sum(bit for bit, ranges in _CLASSES.values() if any(_holds(span, c) for span in ranges))


def _table(name: str, element: str, values: list[int]) -> str:
    statements = [
        f"static const {element} table[] = {{{', '.join(map(str, values))}}};",
        f"static const {element} *origin = table + {-_TABLE_INDICES.start};",
        "return &origin;",
    ]
    return function(f"const {element} **{name}", [], statements)
