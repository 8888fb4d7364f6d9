"""An earlier JSON report, of any release."""

import json
import re
from dataclasses import dataclass
from typing import Any, TypeVar

from absint.frontend.ir.sites import CheckKind
from absint.frontend.source import InputError, Location
from absint.frontend.text import decode, note_read
from absint.results import Check, Status

_LARGEST = 2**30  # bytes; the report of a project is larger than any source file
_PLACE = re.compile(r"\S*:[0-9]+(?::[0-9]+)?:?")
_WANTED = "a baseline is a report of absint analyze --format json"

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Baseline:
    checks: tuple[Check, ...]
    doubts: frozenset[tuple[str, str]]  # entries whose verdict was unknown, each with the reason

    def has_doubt(self, entry: str, reason: str) -> bool:
        return (entry, _PLACE.sub("", reason)) in self.doubts


def read_baseline(path: str) -> Baseline:
    """Raises `InputError`."""
    report = _document(path)
    try:
        checks = [_check(each) for each in _field(report, "checks", list)]
        jobs = _field(report, "jobs", list) if "jobs" in report else [report]
        doubts = {
            (_field(job, "entry", str), _PLACE.sub("", _field(job, "reason", str)))
            for job in jobs
            if not isinstance(job, dict) or job.get("reason")
        }
    except ValueError as error:
        raise InputError(f"{_WANTED}, but {error}", Location(path)) from None
    return Baseline(tuple(filter(None, checks)), frozenset(doubts))


def _document(path: str) -> Any:
    try:
        with open(path, "rb") as file:
            data = file.read(_LARGEST)
        note_read(path)
        return json.loads(decode(data))
    except OSError as error:
        reason = (error.strerror or "unknown error").lower()
        raise InputError(f"cannot read the baseline: {reason}", Location(path)) from None
    except json.JSONDecodeError as error:
        place = Location(path, error.lineno, error.colno)
        raise InputError(f"{_WANTED}, but this is not JSON", place) from None
    except (ValueError, RecursionError):
        raise InputError(f"{_WANTED}, but this cannot be read as one", Location(path)) from None


def _field(record: Any, name: str, kind: type[T]) -> T:
    value = record.get(name) if isinstance(record, dict) else None
    if not isinstance(value, kind):
        raise ValueError(f"the field {name!r} is missing or has the wrong type")
    return value


def _check(record: Any) -> Check | None:
    """None for a kind that only a later release has."""
    kind, status = _field(record, "kind", str), _field(record, "status", str)
    if status not in list(Status):
        raise ValueError(f"{status!r} is not the status of a check")
    if kind not in list(CheckKind):
        return None
    if "\0" in (file := _field(record, "file", str)):
        raise ValueError("a file name has a null character")
    return Check(
        CheckKind(kind),
        _field(record, "function", str),
        file,
        _field(record, "line", int),
        _field(record, "column", int),
        _field(record, "message", str),
        Status(status),
        "",
        fingerprint=_field(record, "fingerprint", str) if "fingerprint" in record else None,
    )
