"""Splits the text of an ACSL comment into clauses."""

import re
from collections.abc import Iterator

from absint.frontend.contracts.terms import NotUnderstood, Term, atom, binary, term, terms

KEYWORDS = (
    *("requires", "ensures", "assigns", "behavior", "assumes", "complete", "disjoint"),
    *("terminates", "decreases", "allocates", "frees", "exits", "loop", "assert", "check", "admit"),
    *("predicate", "logic", "lemma", "axiomatic", "inductive", "ghost", "global", "type"),
)
_START = re.compile(rf"(?:^|(?<=;))\s*(?=(?:{'|'.join(KEYWORDS)})\b)")
_BEHAVIOUR = re.compile(r"behavior\s+\w+\s*:\s*")
_LABELS = re.compile(r"^(?:\s*\w+\s*:)+")


def clauses(comment: str) -> Iterator[tuple[int, str, str, list[Term] | NotUnderstood]]:
    """For each clause: the lines before it, its keyword, its text and its terms.

    A conjunction is split, and a behaviour's clauses are conditional on what it assumes.
    """
    assumed: list[Term] | NotUnderstood | None = None
    starts = sorted({0, *(match.end() for match in _START.finditer(comment))})
    for start, stop in zip(starts, [*starts[1:], len(comment)], strict=True):
        text = " ".join(comment[start:stop].split())
        if heading := _BEHAVIOUR.match(text):
            assumed, text = [], text[heading.end() :]
        if not text:
            continue
        keyword = re.split(r"\b", text + " ")[1] if text[0].isalpha() else ""
        body = _LABELS.sub("", text.removeprefix(keyword)).removesuffix(";")
        try:
            if keyword == "assumes" and isinstance(assumed, list):
                assumed.append(term(body))
                continue
            found: list[Term] | NotUnderstood = _terms(keyword, body, assumed)
        except NotUnderstood as reason:
            found = reason
            if keyword == "assumes":
                assumed = NotUnderstood("what its behaviour assumes is not understood")
        yield comment.count("\n", 0, start), keyword, text.removesuffix(";"), found


def _terms(keyword: str, body: str, assumed: list[Term] | NotUnderstood | None) -> list[Term]:
    if isinstance(assumed, NotUnderstood):
        raise assumed
    if keyword == "assigns" and assumed is None:
        return terms(body.partition("\\from")[0]) or [atom("\\nothing")]
    if keyword not in ("requires", "ensures"):
        raise NotUnderstood("this kind of clause is not supported")
    found = term(body).split("&&")
    for guard in reversed(assumed or ()):
        before = Term("call", "\\old", (guard,)) if keyword == "ensures" else guard
        found = [binary("==>", before, each) for each in found]
    return [part for each in found for part in _distributed(each)]


def _distributed(whole: Term) -> list[Term]:
    if whole[:2] != ("binary", "==>"):
        return [whole]
    guard, rest = whole.parts
    return [binary("==>", guard, part) for each in rest.split("&&") for part in _distributed(each)]
