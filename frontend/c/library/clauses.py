"""What the clauses of an entry mean, as statements of C."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise

from absint.frontend.c.library import printing, scanning
from absint.frontend.c.library.call import (
    LibraryCall,
    expectation,
    requirement,
    separation,
    string_read,
    unchecked_buffers,
)
from absint.frontend.c.library.notation import Clause, split

_Meaning = Callable[[LibraryCall, str], str]

_BYTES = re.compile(r"\*(?P<single>\w+)|(?P<pointer>[\w.]+)\[(?P<count>.*)\]", re.S)
_WRITE = re.compile(r"(?P<bytes>.*?)(?: from (?P<source>\w+)| with (?P<byte>\w+))?", re.S)
_FAILURE = re.compile(r"(?P<result>.*?)(?: with (?P<errno>\w+))?(?: or if (?P<also>.*))?", re.S)


def statements(call: LibraryCall) -> Iterator[str]:
    clauses = call.entry.clauses
    for clause, following in pairwise((*clauses, None)):
        assert clause
        if following and _is_failure_or_value(clause, following):
            yield _failure_or_value(clause.text, following.text)
            return
        meaning = _MEANINGS[clause.keyword](call, clause.text)
        yield f"if ({clause.guard}) {{ {meaning} }}" if clause.guard else meaning


def _is_failure_or_value(clause: Clause, following: Clause) -> bool:
    plain = not (clause.guard or following.guard) and following.text.isdigit()
    return plain and (clause.keyword, following.keyword) == ("fails", "returns")


def _failure_or_value(failure: str, value: str) -> str:
    """Has no branch, so that a call whose result is ignored leaves a run free of inputs."""
    condition, set_errno, result = _failure("input(_Bool)", failure)
    effect = f"if_used(ERRNO, failed ? {set_errno} : (void)0);"
    return f"_Bool failed = {condition}; {effect} return failed ? {result} : {value};"


def _failure(choice: str, text: str) -> tuple[str, str, str]:
    """When it fails, how it then sets errno, and what it returns."""
    found = _FAILURE.fullmatch(text)
    assert found
    condition = f"{choice} || ({found['also']})" if found["also"] else choice
    return condition, f"set_errno({found['errno'] or 'unknown(int)'})", found["result"]


def _fails(choice: str) -> _Meaning:
    def meaning(call: LibraryCall, text: str) -> str:
        condition, set_errno, result = _failure(choice, text)
        return f"if ({condition}) {{ if_used(ERRNO, {set_errno}); return {result}; }}"

    return meaning


def _bytes(call: LibraryCall, text: str) -> tuple[str, str]:
    """The address and the size of `*p`, or of the `n` elements in `p[n]`."""
    found = _BYTES.fullmatch(text)
    assert found, text
    if pointer := found["single"]:
        return pointer, f"sizeof *{pointer}"
    pointer, count = found["pointer"], f"({found['count']})"
    if re.search(rf"\b(?:void|char) \*{pointer}\b", call.entry.text):
        return pointer, count
    return pointer, f"product({count}, sizeof *{pointer})"


def _access(pointer: str, size: str, effect: str = "") -> str:
    return f"if ({size}) {{ __absint_require({pointer}, {size}); {effect} }}"


def _read(call: LibraryCall, text: str) -> str:
    if text.startswith("part of "):
        return _access(*_bytes(call, text.removeprefix("part of ")))
    if not text.startswith("string "):
        pointer, size = _bytes(call, text)
        return _access(pointer, size, f"__absint_use({pointer}, {size});")
    name = text.removeprefix("string ")
    is_wide = any(re.fullmatch(rf".*wchar_t \*{name}", each) for each in call.parameters)
    return f"wcslen({name});" if is_wide else string_read(call, name)


def _write(call: LibraryCall, text: str) -> str:
    if " = " in text:
        return f"{text};"
    if text.startswith(("part of ", "string within ")):
        pointer, size = _bytes(call, text.split(" ", 2)[2])
        # glibc may need less than the room that it is promised, so no run claims a fault.
        doubt = f"if ({size} && !__absint_accessible({pointer}, {size})) end_runs();"
        end = f"__absint_fill({pointer} + some_size({size} - 1), 0, 1);"
        effect = f"__absint_scramble({pointer}, {size}); {end * text.startswith('string')}"
        return doubt + _access(pointer, size, effect)
    found = _WRITE.fullmatch(text)
    assert found
    pointer, size = _bytes(call, found["bytes"])
    if source := found["source"]:
        effect = f"__absint_require({pointer}, {size}); __absint_copy({pointer}, {source}, {size});"
        return _access(source, size, effect)
    if byte := found["byte"]:
        return _access(pointer, size, f"__absint_fill({pointer}, (unsigned char){byte}, {size});")
    return _access(pointer, size, f"__absint_scramble({pointer}, {size});")


def _receive(call: LibraryCall, text: str) -> str:
    pointer, size = _bytes(call, text.removeprefix("string "))
    if not text.startswith("string "):
        return _access(pointer, size, f"__absint_clobber({pointer}, {size});")
    end = f"sizeof *{pointer}"
    return (
        f"__absint_require({pointer}, {size} + {end}); __absint_clobber({pointer}, {size});"
        f"__absint_fill((char *){pointer} + {size}, 0, {end});"
    )


def _use(call: LibraryCall, text: str) -> str:
    kind, name = text.split()
    if kind == "stream":
        return f"use_stream({name});"
    return f"if ({name} < 0) {{ if_used(ERRNO, set_errno(EBADF)); return -1; }}"


def _each(meaning: _Meaning) -> _Meaning:
    """For a clause with a list, whose `optional` members are skipped if their pointer is null."""

    def one(call: LibraryCall, text: str) -> str:
        if not text.startswith("optional "):
            return meaning(call, text)
        text = text.removeprefix("optional ")
        pointer = re.findall(r"\w+", text.removeprefix("string ").removeprefix("part of "))[0]
        return f"if ({pointer}) {{ {meaning(call, text)} }}"

    return lambda call, text: " ".join(one(call, each) for each in split(text))


def _precondition(form: Callable[[str, str], str]) -> _Meaning:
    return lambda call, text: form(*text.removesuffix('"').rsplit(' else "', 1))


def _separate(call: LibraryCall, text: str) -> str:
    one, other = (_bytes(call, each) for each in split(text))
    return separation(*one, *other)


def _return(call: LibraryCall, text: str) -> str:
    return f"return unknown({call.entry.result});" if text == "unknown" else f"return {text};"


def _escape(call: LibraryCall, text: str) -> str:
    pointers = ", ".join(call.take_pointers())
    note = unchecked_buffers(call.entry.name)
    return pointers and f'__absint_note("{note}"); __absint_escape({pointers}); end_runs();'


_MEANINGS: dict[str, _Meaning] = {
    "requires": _precondition(requirement),
    "expects": _precondition(expectation),
    "separates": _separate,
    "uses": _each(_use),
    "reads": _each(_read),
    "writes": _each(_write),
    "receives": _receive,
    "frees": lambda call, text: f"__absint_free({text});",
    "prints": printing.statements,
    "scans": scanning.statements,
    "escapes": _escape,
    "fails": _fails("input(_Bool)"),
    "may fail": _fails("typically(0, 0, 1)"),
    "sets errno": lambda call, text: f"if_used(ERRNO, set_errno({text}));",
    "returns": _return,
    "assumes": lambda call, text: f"__absint_note({text});",
    "let": lambda call, text: f"{text};",
    "does": lambda call, text: text,
}
