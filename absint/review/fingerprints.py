"""Names for alarms that depend on no line, column, spacing or comment."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from absint.frontend.c.syntax.tokens import TOKEN
from absint.results import Check, Status
from absint.review.sources import Sources, repository_path, repository_root


def function_of(check: Check) -> str:
    """Without the suffix that tells apart static functions of different files."""
    return check.function.partition(".")[0]


def wording(check: Check) -> tuple[str, ...]:
    return (check.kind, *TOKEN.findall(check.message))


def expression_of(check: Check) -> str:
    """The part of the message that quotes the source, if any does."""
    return check.message.partition(" in ")[2]


def statement_of(check: Check) -> str | None:
    """The part of the fingerprint that equal checks in equal statements share."""
    return check.fingerprint and check.fingerprint.partition(":")[0]


def fingerprinted(checks: Sequence[Check], sources: Sources) -> list[Check]:
    """Alarms get one, and so do the proved checks that could be mistaken for an alarm."""
    root = repository_root()
    paths = {file: repository_path(file, root).as_posix() for file in {c.file for c in checks}}
    keys = [(paths[check.file], function_of(check), wording(check)) for check in checks]
    alarming = {key for key, c in zip(keys, checks, strict=True) if c.status is not Status.PROVED}
    seen: Counter[str] = Counter()
    marked = list(checks)
    for index, (key, check) in enumerate(zip(keys, checks, strict=True)):
        if key in alarming:
            statement = sources[check.file].statement((check.line, check.column))
            digest = hashlib.sha256(json.dumps([key, statement]).encode()).hexdigest()[:16]
            seen[digest] += 1
            marked[index] = replace(check, fingerprint=f"{digest}:{seen[digest]}")
    return marked
