"""SARIF 2.1.0 (OASIS), for code scanning services and editors. One run holds all jobs."""

import json
import os
from importlib.metadata import version
from typing import Any
from urllib.parse import quote

from absint.frontend.ir.sites import CheckKind
from absint.frontend.run.trace import Trace, TraceFold, TraceStep
from absint.frontend.source import Location
from absint.reports.json import contract_document
from absint.reports.report import Report, counts, origins_text
from absint.reports.text import POINTS, cause_text, input_text, ranges_text, step_text
from absint.results import Caller, Check, Context, Invariant, Status
from absint.review.fingerprints import expression_of
from absint.review.sources import Sources, repository_path, repository_root

SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
_ROOT = "SRCROOT"
_MOST_INPUTS = 10
_INVARIANT = {"id": "invariant", "shortDescription": {"text": "What holds at this point"}}
_LEVELS = {Status.VIOLATED: "error", Status.UNKNOWN: "warning"}
_RULES = {
    CheckKind.ASSERT: ("Assertion failure", "An assertion fails or an error function is called."),
    CheckKind.OVERFLOW: ("Signed overflow", "A signed result does not fit its type."),
    CheckKind.DIVISION: ("Division by zero", "The right operand of / or % is zero."),
    CheckKind.SHIFT: ("Invalid shift", "A count is out of range or a negative value shifted left."),
    CheckKind.BOUNDS: ("Out-of-bounds access", "Memory outside an object is read or written."),
    CheckKind.NULL: ("Null dereference", "A null pointer is dereferenced."),
    CheckKind.FREE: ("Invalid free", "A block or stream is released twice, or was never acquired."),
    CheckKind.LIFETIME: ("Dangling access", "Automatic memory is accessed after its end."),
    CheckKind.UNINITIALISED: ("Uninitialised value", "An indeterminate value is used."),
    CheckKind.CONVERSION: ("Invalid conversion", "A floating value does not fit the integer type."),
    CheckKind.READONLY: ("Write to read-only memory", "A literal or const object is written."),
    CheckKind.LEAK: ("Memory leak", "A heap block is still allocated when the entry returns."),
    CheckKind.MEMBER: ("Member overflow", "An access leaves the member that it started from."),
    CheckKind.LIBRARY: ("Library misuse", "A precondition of a library function is broken."),
    CheckKind.UNSUPPORTED: ("Unsupported construct", "Code that is not modelled may be reached."),
}


def render(report: Report) -> str:
    analysis, sources, root = report.analysis, Sources(), repository_root()
    run: dict[str, Any] = {
        "tool": {"driver": {"name": "absint", "version": version("absint"), "rules": _rules()}},
        "invocations": [_invocation(report)],
        "originalUriBaseIds": {_ROOT: {"uri": root.as_uri().removesuffix("/") + "/"}},
        "artifacts": [
            {"location": _artifact(file), "roles": ["analysisTarget"], "sourceLanguage": "c"}
            for file in dict.fromkeys(map(os.path.realpath, analysis.files))
        ],
        "columnKind": "unicodeCodePoints",
        "results": [
            _result(c, origins, sources) for c, origins in report.checks() if c.status in _LEVELS
        ],
        "properties": {
            "verdict": analysis.verdict,
            "checks": counts(analysis.checks),
            "assumptions": analysis.assumptions,
            "undefinedFunctions": analysis.undefined_functions,
        },
    }
    if analysis.review:
        # As results with the state `absent`, GitHub would keep these open.
        gone = [_gone(check) for check in analysis.review.gone]
        run["properties"] |= {"passes": analysis.passes, "gone": gone}
    if analysis.contracts:
        run["properties"]["contracts"] = list(map(contract_document, analysis.contracts))
    if report.invariants_only:
        run["tool"] = {
            "driver": {"name": "absint", "version": version("absint"), "rules": [_INVARIANT]}
        }
        run["results"] = list(map(_invariant, (*analysis.invariants, *analysis.functions)))
        run["properties"] = {"assumptions": analysis.assumptions}
    return json.dumps({"$schema": SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _invariant(invariant: Invariant) -> dict[str, Any]:
    place = {"artifactLocation": _artifact(invariant.file), "region": {"startLine": invariant.line}}
    text = f"{POINTS[invariant.kind]} {invariant.function}: {invariant.expression}"
    return {
        "ruleId": _INVARIANT["id"],
        "kind": "informational",
        "level": "none",
        "message": {"text": text.replace("[", "\\[").replace("]", "\\]")},
        "locations": [{"physicalLocation": place}],
    }


def _rules() -> list[dict[str, Any]]:
    return [
        {
            "id": kind,
            "name": title.title().replace(" ", "").replace("-", ""),
            "shortDescription": {"text": title},
            "fullDescription": {"text": description},
            "help": {"text": "An error comes with replayed inputs. A warning is not decided."},
            "defaultConfiguration": {"level": "error"},
        }
        for kind, (title, description) in _RULES.items()
    ]


def _invocation(report: Report) -> dict[str, Any]:
    analysis = report.analysis
    errors = [*(job.problem for job in report.jobs if job.error), *analysis.internal_errors]
    warnings = [
        f"{j.name}: {j.analysis.reason}" for j in report.jobs if j.analysis and j.analysis.reason
    ]
    warnings += filter(None, [analysis.reason, *analysis.warnings])
    return {
        "executionSuccessful": not errors,
        "toolExecutionNotifications": [
            {"level": level, "message": _message(text)}
            for level, texts in (("error", errors), ("warning", warnings))
            for text in texts
        ],
    }


def _message(text: str) -> dict[str, str]:
    """Braces would start a placeholder (section 3.11.5), and `[a](b)` a link (3.11.6)."""
    text = text.replace("{", "{{").replace("}", "}}")
    return {"text": text.replace("](", "] (")}


def _artifact(file: str) -> dict[str, str]:
    path = repository_path(file, repository_root())
    if path.is_absolute():
        return {"uri": path.as_uri()}
    return {"uri": quote(os.fsencode(path.as_posix())), "uriBaseId": _ROOT}


def _location(place: Location, function: str | None = None, text: str = "") -> dict[str, Any]:
    physical: dict[str, Any] = {"artifactLocation": _artifact(place.file)}
    if place.line:
        column = {"startColumn": place.column} if place.column else {}
        physical["region"] = {"startLine": place.line, **column}
    location: dict[str, Any] = {"physicalLocation": physical}
    if function:
        location["logicalLocations"] = [{"name": function, "kind": "function"}]
    return location | ({"message": _message(text)} if text else {})


def _gone(check: Check) -> dict[str, Any]:
    return {
        "ruleId": check.kind,
        "message": _message(check.message),
        "locations": [_location(Location(check.file, check.line, check.column), check.function)],
        "baselineState": "absent",
    }


def _identity(check: Check) -> dict[str, Any]:
    """What lets a service follow an alarm from one run to the next."""
    fields: dict[str, Any] = {"suppressions": []}
    if check.accepted:
        fields["suppressions"] = [
            {"kind": "inSource", "status": "accepted", "justification": check.accepted}
        ]
    if check.fingerprint:  # GitHub reads no other key than the second
        keys = ("absint/v1", "primaryLocationLineHash")
        fields["partialFingerprints"] = dict.fromkeys(keys, check.fingerprint)
    return fields | ({"baselineState": check.baseline} if check.baseline else {})


def _extent(check: Check, sources: Sources) -> dict[str, Any]:
    location = _location(Location(check.file, check.line, check.column), check.function)
    if check.line:
        start = (check.line, check.column)
        line, column = sources[check.file].last_character(start, expression_of(check)) or start
        location["physicalLocation"]["region"] |= {"endLine": line, "endColumn": column + 1}
    return location


def _result(check: Check, origins: tuple[str, ...], sources: Sources) -> dict[str, Any]:
    place = Location(check.file, check.line, check.column)
    result = {
        "ruleId": check.kind,
        "ruleIndex": list(_RULES).index(check.kind),
        "level": _LEVELS[check.status],
        "message": _message(_explanation(check, origins)),
        "locations": [_extent(check, sources)],
        **_identity(check),
        "properties": {"status": check.status}
        | ({"jobs": origins} if origins else {})
        | ({"cause": check.cause} if check.cause else {}),
    }
    flows: list[dict[str, Any]] = []
    if check.trace:
        failure = {"location": _location(place, check.function, check.message)}
        steps = [*_flow(check.trace), failure | {"importance": "essential"}]
        flows.append({"threadFlows": [{"locations": steps}]})
    flows += (_stack_flow(check, context) for context in check.contexts if context.callers)
    return result | ({"codeFlows": flows} if flows else {})


def _stack_flow(check: Check, context: Context) -> dict[str, Any]:
    """From the entry's call down to the check."""
    frames: list[Caller | Check] = [*reversed(context.callers), check]
    texts = [f"calls {callee.function}" for callee in frames[1:]]
    texts.append(context.access or check.message)
    steps = [
        {
            "location": _location(Location(at.file, at.line, at.column), at.function, text),
            "nestingLevel": depth,
            "importance": "essential",
        }
        for depth, (at, text) in enumerate(zip(frames, texts, strict=True))
    ]
    return {"message": _message("Call stack"), "threadFlows": [{"locations": steps}]}


def _explanation(check: Check, origins: tuple[str, ...]) -> str:
    sentences = [f"{check.status.capitalize()}: {check.message}."]
    sentences += (f"It {context.access}." for context in check.contexts[:1] if context.access)
    if cause := cause_text(check):
        sentences.append(f"It {cause}.")
    if check.status is Status.UNKNOWN:
        sentences.append(f"Why: {check.reason}.")
    if check.ranges:
        sentences.append(f"Known here: {ranges_text(check.ranges)}.")
    if check.trace and (inputs := check.trace.inputs):
        more = ", ..." if inputs[_MOST_INPUTS:] or check.trace.omitted_inputs else "."
        sentences.append(f"Inputs: {', '.join(map(input_text, inputs[:_MOST_INPUTS]))}{more}")
    if origins:
        sentences.append(f"From {origins_text(origins)}.")
    return " ".join(sentences)


def _flow(trace: Trace) -> list[dict[str, Any]]:
    steps, last = [], None
    for step in trace.steps:
        last = step.location or last
        if last is not None:
            function = step.function if isinstance(step, TraceStep) else None
            text = step_text(step) or f"in {function}"
            is_telling = isinstance(step, TraceFold) or step.assigned or step.interrupts
            importance = "important" if is_telling else "unimportant"
            steps.append({"location": _location(last, function, text), "importance": importance})
    return steps
