"""The models that are written out in `models`, one function at a time."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from absint.frontend.c.library.call import LibraryCall
from absint.frontend.c.syntax.tokens import blank_comments

# A definition starts in the first column, and ends on that line or with a brace in that column.
_ITEM = re.compile(r"^\w[^(;\[]*?(\w+)(?:\([^{]*\{(?:[^\n]*\}$|.*?^\})|(?:\[\w+\])?;)", re.M | re.S)
_DECORATED = re.compile(r"__isoc(?:99|23)_(\w+)|(\w+)_unlocked|_IO_(getc|putc)|(fopen)64")
_PRELUDE = "typedef unsigned long size_t;\n"
_SYNONYMS = {
    "getc": "fgetc",
    "putc": "fputc",
    "bcmp": "memcmp",
    "index": "strchr",
    "rindex": "strrchr",
    "strcoll": "strcmp",
    "imaxabs": "llabs",
    "strtoimax": "strtoll",
    "strtoumax": "strtoull",
    "srandom": "srand",
    "lrand48": "random",
    "explicit_bzero": "bzero",
    "memalign": "aligned_alloc",
    "__strdup": "strdup",
}


def standard_name(name: str) -> str:
    """The function whose model serves `name`."""
    if decorated := _DECORATED.fullmatch(name):
        name = next(filter(None, decorated.groups()))
    return _SYNONYMS.get(name, name)


def is_another_function(name: str, arguments: int) -> bool:
    """A program may declare a `read` or a `random` of its own, which takes other arguments."""
    head, brace, _ = _items().get(standard_name(name), "").partition("{")
    parameters = re.sub(r"\([^()]*\)", "", head.partition("(")[2]).rpartition(")")[0]
    return bool(brace) and arguments != (parameters != "void") + parameters.count(",")


def written_model(call: LibraryCall) -> str | None:
    text = _items().get(call.name)
    if text is None or "{" not in text:
        return None
    if call.arguments is not None and is_another_function(call.name, len(call.arguments)):
        return None
    head = text[: text.index("{")]
    for index, parameter in enumerate(re.findall(r"(\w+)\s*[,)]", head)):
        measured = f"__model_length({parameter})"
        text = text.replace(measured, call.length(index, parameter))
    return text


def with_declarations(definition: str) -> str:
    """A whole unit: the definition, after declarations of the helpers and variables it uses."""
    names = dict.fromkeys(re.findall(r"\b__model_\w+", definition[definition.index("{") :]))
    declarations = (_items()[name].partition("{")[0].rstrip("; ") + ";\n" for name in names)
    return _PRELUDE + "".join(declarations) + definition


@cache
def _items() -> Mapping[str, str]:
    paths = sorted((Path(__file__).parent / "models").glob("*.c"))
    text = blank_comments("".join(path.read_text(encoding="utf-8") for path in paths))
    return {item[1]: item[0] for item in _ITEM.finditer(text)}
