"""A correctness or violation witness in SV-COMP's YAML format 2.0."""

import hashlib
import os
import re
import time
import uuid
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

import yaml

from absint.frontend.text import read_bytes, read_text
from absint.project.inputs.task import CHECKS_BY_FORMULA
from absint.reports.listing import Anchor, Listing
from absint.reports.report import Report
from absint.results import Check, Status
from absint.review.sources import Position, Sources

_LAST_SECOND = 253402300799  # of the year 9999
_NOT_INTEGER = re.compile("float|double|pointer|pchar|charp")  # their recorded values are codes


def render(report: Report) -> str:
    files = list(report.analysis.files)
    violated = next((c for c in report.analysis.checks if c.status is Status.VIOLATED), None)
    task = {
        "input_files": files,
        "input_file_hashes": {file: hashlib.sha256(read_bytes(file)).hexdigest() for file in files},
        "specification": _specification(report, violated),
        "data_model": report.target.data_model,
        "language": "C",
    }
    if violated:
        kind, content = "violation_sequence", list(_segments(violated, files))
    else:
        invariants = filter(None, map(_invariant, _anchors(report)))
        kind, content = "invariant_set", [{"invariant": each} for each in invariants]
    metadata = {
        "format_version": "2.0",
        "uuid": str(uuid.uuid5(uuid.NAMESPACE_OID, ascii((task, content)))),
        "creation_time": _creation_time(),
        "producer": {"name": "absint", "version": version("absint")},
        "task": task,
    }
    entry = {"entry_type": kind, "metadata": metadata, "content": content}
    return yaml.safe_dump([entry], sort_keys=False, allow_unicode=True, width=2**20)


def _specification(report: Report, violated: Check | None) -> str:
    """For a violation, the one property that it breaks, if SV-COMP has one for its kind."""
    checked = {*report.kinds}
    formulas = [f for f, kinds in CHECKS_BY_FORMULA.items() if {*kinds} <= checked] or ["G true"]
    if report.specification and not (violated and "\n" in report.specification.strip()):
        return report.specification
    if violated:
        broken = [f for f, kinds in CHECKS_BY_FORMULA.items() if violated.kind in kinds]
        formulas = broken or ["G def-behavior"]
    return "\n".join(f"CHECK( init({report.analysis.entry}()), LTL({f}) )" for f in formulas)


def _creation_time() -> str:
    """SOURCE_DATE_EPOCH is the convention for reproducible output."""
    fixed = os.environ.get("SOURCE_DATE_EPOCH", "")
    seconds = min(float(fixed), _LAST_SECOND) if fixed.isdecimal() else time.time()
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(seconds))


def _anchors(report: Report) -> Iterator[Anchor]:
    """A witness can point only into the task's own files."""
    for file in report.analysis.files:
        invariants = [each for each in report.analysis.invariants if each.file == file]
        yield from Listing(read_text(file)).anchors(invariants)[0]


def _invariant(anchor: Anchor) -> dict[str, Any] | None:
    """A `loop_invariant` holds before the condition. Ours for `do` holds before the body."""
    is_loop = anchor.keyword in ("for", "while")
    position = anchor.statement if is_loop else anchor.first
    if position is None:
        return None
    invariant, (line, column) = anchor.invariant, position
    return {
        "type": "loop_invariant" if is_loop else "location_invariant",
        "location": {
            "file_name": invariant.file,
            "line": line,
            "column": column,
            "function": invariant.function.partition(".")[0],
        },
        "value": invariant.expression,
        "format": "c_expression",
    }


def _segments(check: Check, files: list[str]) -> Iterator[dict[str, Any]]:
    """What each call for an input returns, and then the place of the violation."""
    sources = Sources()
    for each in check.trace.nondets if check.trace else ():
        at = each.location
        if at.file in files and not _NOT_INTEGER.search(each.name):
            source, start = sources[at.file], (at.line, at.column)
            if source.token_at(start) == each.name and (end := source.last_character(start)):
                value = {
                    "value": f"\\result == {_constant(each.value)}",
                    "format": "acsl_expression",
                }
                yield _segment("function_return", at.file, end, constraint=value)
    start = sources[check.file].full_expression((check.line, check.column))
    yield _segment("target", check.file, start)


def _constant(value: str) -> str:
    return value + "U" * (int(value) >= 2**63)


def _segment(kind: str, file: str, at: Position, **more: object) -> dict[str, Any]:
    location = {"file_name": file, "line": at[0], "column": at[1]}
    return {
        "segment": [{"waypoint": {"type": kind, "action": "follow", **more, "location": location}}]
    }
