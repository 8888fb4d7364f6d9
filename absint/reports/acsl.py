"""The source with its invariants as ACSL annotations, for Frama-C.

ACSL computes with mathematical integers, so constraints need none of the casts of their C text.
"""

import codecs
import re
from collections.abc import Iterator, Sequence

from absint.frontend.text import decode, read_bytes
from absint.reports.listing import Anchor, Listing, Position
from absint.reports.macros import Macros
from absint.results import NOT_NULL, Constraint, Invariant

_LINE_END = re.compile(r"(\r\n|\r|\n)")
_RESERVED = {"integer", "real", "boolean"}
_WORD = re.compile(r"[\w$]+")
_CONTRACT = {"entry": "requires", "return": "ensures"}


def annotate(
    file: str, invariants: Sequence[Invariant], include_dirs: Sequence[str] = ()
) -> tuple[bytes, list[Invariant]]:
    """The annotated file, and the invariants of loops that come from macros."""
    text = _faithful_text(read_bytes(file))
    anchors, others = Listing(_LINE_END.sub("\n", text)).anchors(invariants)
    parts = _LINE_END.split(text)
    lines, ends = parts[::2], [*parts[1::2], ""]
    macros, newline = Macros(file, include_dirs), ends[0] or "\n"
    clauses: dict[tuple[Position, bool], tuple[Anchor, list[str]]] = {}
    for anchor in anchors:
        predicates = list(_predicates(anchor.invariant, macros.at(anchor.statement[0]) | _RESERVED))
        if anchor.keyword not in _CONTRACT or predicates:
            word = _CONTRACT.get(anchor.keyword, "loop invariant")
            if anchor.label_end or anchor.keyword == "line":
                word, predicates = "assert", [" && ".join(predicates) or "\\true"]
            found = clauses.setdefault((anchor.statement, word == "assert"), (anchor, []))[1]
            found += (f"{word} {predicate};" for predicate in predicates or ["\\true"])
    insertions = [_insertion(anchor, found, lines, newline) for anchor, found in clauses.values()]
    # From the end, so that the columns that are still to come stay as they are.
    for (line, column), comment in sorted(insertions, reverse=True):
        lines[line - 1] = lines[line - 1][: column - 1] + comment + lines[line - 1][column - 1 :]
    annotated = "".join(line + end for line, end in zip(lines, ends, strict=True))
    return annotated.encode(errors="surrogateescape"), others


def _faithful_text(data: bytes) -> str:
    """String literals keep their bytes, and lines their ends. Wide encodings become UTF-8."""
    if b"\0" in data:
        return decode(data)
    return data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a").decode(errors="surrogateescape")


def _insertion(
    anchor: Anchor, clauses: list[str], lines: Sequence[str], newline: str
) -> tuple[Position, str]:
    if anchor.label_end:
        return anchor.label_end, f" /*@ {clauses[0]} */"
    if anchor.annotation:  # a loop may have only one
        return anchor.annotation, " " + " ".join(clauses)
    line, column = anchor.statement
    indent = lines[line - 1][: column - 1]
    if indent.strip() or (line > 1 and lines[line - 2].endswith("\\")):
        return anchor.statement, f"/*@ {' '.join(clauses)} */ "
    return anchor.statement, f"/*@ {f'{newline}{indent}    '.join(clauses)} */{newline}{indent}"


def _predicates(invariant: Invariant, taken: set[str]) -> Iterator[str]:
    """Leaving out a constraint, here one with a word that is `taken`, only weakens a case."""
    cases = [
        [
            _constraint(each)
            for each in case
            if all(taken.isdisjoint(_WORD.findall(n)) for n, _ in each.terms)
        ]
        for case in invariant.cases
    ]
    if not cases:
        yield "\\false"
        return
    common = [text for text in cases[0] if all(text in case for case in cases)]
    yield from common
    rests = [" && ".join(text for text in case if text not in common) for case in cases]
    if all(rests):
        yield "(" + " || ".join(f"({rest})" for rest in rests) + ")"


def _constraint(constraint: Constraint) -> str:
    terms, low, high = constraint.terms, constraint.low, constraint.high
    if (name := terms[0][0]).endswith(f"{NOT_NULL})"):
        return name[1:].removesuffix(f"{NOT_NULL})") + " != \\null"
    if constraint.modulus is not None:  # the remainder of a negative number is negative
        total = _sum(terms, -(low or 0))
        return f"{f'({total})' if ' ' in total else total} % {constraint.modulus} == 0"
    left, right = [t for t in terms if t[1] > 0], [(name, -k) for name, k in terms if k < 0]
    if low == high:
        return f"{_sum(left)} == {_sum(right, low or 0)}"
    sides = [] if low is None else [_sum(right, low)]
    return " <= ".join([*sides, _sum(left), *([] if high is None else [_sum(right, high)])])


def _sum(terms: Sequence[tuple[str, int]], constant: int = 0) -> str:
    parts = [(k, name if abs(k) == 1 else f"{abs(k)} * {name}") for name, k in terms]
    if constant or not parts:
        parts.append((constant, str(abs(constant))))
    (sign, first), *rest = parts
    return "-" * (sign < 0) + first + "".join(f" {'-' if k < 0 else '+'} {t}" for k, t in rest)
