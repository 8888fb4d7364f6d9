"""A correctness witness in SV-COMP's YAML format 2.0."""

import hashlib
import os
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

_LAST_SECOND = 253402300799  # of the year 9999


def render(report: Report) -> str:
    files = list(report.analysis.files)
    task = {
        "input_files": files,
        "input_file_hashes": {file: hashlib.sha256(read_bytes(file)).hexdigest() for file in files},
        "specification": report.specification or _specification(report),
        "data_model": report.target.data_model,
        "language": "C",
    }
    content = [{"invariant": each} for each in map(_invariant, _anchors(report)) if each]
    metadata = {
        "format_version": "2.0",
        "uuid": str(uuid.uuid5(uuid.NAMESPACE_OID, ascii((task, content)))),
        "creation_time": _creation_time(),
        "producer": {"name": "absint", "version": version("absint")},
        "task": task,
    }
    entry = {"entry_type": "invariant_set", "metadata": metadata, "content": content}
    return yaml.safe_dump([entry], sort_keys=False, allow_unicode=True, width=2**20)


def _specification(report: Report) -> str:
    checked = {*report.kinds}
    formulas = [f for f, kinds in CHECKS_BY_FORMULA.items() if {*kinds} <= checked] or ["G true"]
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
