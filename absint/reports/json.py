"""The report for programs. docs/command-line.md lists its fields."""

import json
from dataclasses import asdict
from typing import Any

from absint.frontend.ir.contracts import Contract
from absint.frontend.run.trace import Trace, TraceFold, TraceStep
from absint.frontend.source import Location
from absint.project.outcomes import Outcome
from absint.reports.report import Report, counts
from absint.results import Analysis, Check, Constraint, Invariant


def render(report: Report) -> str:
    fields = document(report.analysis, report.statistics)
    if report.invariants_only:
        analysis = report.analysis
        fields["verdict"] = None
        fields["functions"] = list(map(_invariant, analysis.functions))
        for key, found in (("invariants", analysis.invariants), ("functions", analysis.functions)):
            for entry, invariant in zip(fields[key], found, strict=True):
                entry["best"] = invariant.best
    if review := report.analysis.review:
        fields["review"] = {
            "passes": report.analysis.passes,
            "new": [_alarm(check) for check in report.analysis.checks if check.baseline == "new"],
            "gone": list(map(_alarm, review.gone)),
            "accepted": [_alarm(check) for check in report.analysis.checks if check.accepted],
            "gaps": review.gaps,
        }
    if report.analysis.contracts:
        fields["contracts"] = list(map(contract_document, report.analysis.contracts))
    if report.jobs:
        for check, origins in zip(fields["checks"], report.origins, strict=True):
            check["jobs"] = origins
        fields["jobs"] = [_job(job) for job in report.jobs]
    return json.dumps(fields, indent=2) + "\n"


def _job(job: Outcome) -> dict[str, Any]:
    analysis = job.analysis or Analysis((job.file,), "", job.verdict)
    return (
        _fields(job, "name file entry verdict error")
        | _fields(analysis, "reason files interrupted undefined_functions")
        | {"counts": counts(analysis.checks)}
    )


def document(analysis: Analysis, statistics: bool = False) -> dict[str, Any]:
    return {
        "verdict": analysis.verdict,
        "reason": analysis.reason,
        "files": analysis.files,
        "entry": analysis.entry,
        "checks": [_check(check) for check in analysis.checks],
        "invariants": [_invariant(invariant) for invariant in analysis.invariants],
        "assumptions": analysis.assumptions,
        "warnings": analysis.warnings,
        "undefined_functions": analysis.undefined_functions,
        "interrupted": analysis.interrupted,
        "internal_errors": analysis.internal_errors,
    } | ({"statistics": asdict(analysis.statistics)} if statistics else {})


def _fields(record: object, names: str) -> dict[str, Any]:
    return {name: getattr(record, name) for name in names.split()}


def _alarm(check: Check) -> dict[str, Any]:
    return _fields(check, "kind file line column function status message") | _marks(check)


def _marks(check: Check) -> dict[str, Any]:
    marks = _fields(check, "fingerprint accepted baseline")
    return {name: value for name, value in marks.items() if value}


def _check(check: Check) -> dict[str, Any]:
    fields = _fields(check, "kind file line column function status message reason") | _marks(check)
    if not check.reachable:
        fields["reachable"] = False
    if check.contexts:
        fields["contexts"] = [asdict(context) for context in check.contexts]
    if check.cause:
        fields["cause"] = check.cause
    if check.ranges:
        fields["ranges"] = dict(check.ranges)
    return fields | (trace_document(check.trace) if check.trace else {})


def _invariant(invariant: Invariant) -> dict[str, Any]:
    return _fields(invariant, "function file line column expression elements kind") | {
        "cases": [list(map(_constraint, case)) for case in invariant.cases],
        "bounds": list(map(_constraint, invariant.rows)),
    }


def contract_document(contract: Contract) -> dict[str, Any]:
    clauses = [_fields(each, "keyword text words inferred") for each in contract.clauses]
    return _fields(contract, "function acsl") | _place(contract.location) | {"clauses": clauses}


def _constraint(constraint: Constraint) -> dict[str, Any]:
    fields = {"terms": dict(constraint.terms)} | _fields(constraint, "low high")
    return fields | ({"modulus": constraint.modulus} if constraint.modulus else {})


def _place(location: Location | None) -> dict[str, Any]:
    return _fields(location, "file line") if location else {}


def trace_document(trace: Trace) -> dict[str, Any]:
    return {
        "inputs": [_fields(i, "name kind value repeat") | _place(i.location) for i in trace.inputs],
        "omitted_inputs": trace.omitted_inputs,
        "trace": [_step(step) for step in trace.steps],
    }


def _step(step: TraceStep | TraceFold) -> dict[str, Any]:
    if isinstance(step, TraceFold):
        return {"folded_steps": step.steps, "iterations": step.iterations} | _place(step.location)
    fields = _place(step.location) | {"function": step.function, "assigned": dict(step.assigned)}
    return fields | ({"interrupts": _place(step.interrupts)} if step.interrupts else {})
