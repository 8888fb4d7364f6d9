"""The page of an analysis: checks by status, invariants at the loops, traces and plots."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from absint.reports.html.page import Sources, fill
from absint.reports.report import Report, origins_text, tally
from absint.reports.text import ranges_text
from absint.results import Check, Constraint, Invariant, Status

_WORST_FIRST = (Status.VIOLATED, Status.UNKNOWN, Status.PROVED)


@dataclass(frozen=True, slots=True)
class _Finding:
    check: Check
    at: str
    origins: str
    trace: int | None  # its position among the page's traces


def render(report: Report) -> str:
    analysis = report.analysis
    sources = Sources(analysis.files)
    traces: list[dict[str, Any]] = []
    findings = []
    for check, origins in sorted(report.checks(), key=lambda c: _WORST_FIRST.index(c[0].status)):
        at = sources.anchor(check.file, check.line)
        position = len(traces) if check.trace else None
        findings.append(_Finding(check, at, origins_text(origins) if origins else "", position))
        if check.trace:
            traces.append(sources.trace(check.trace) | {"title": check.message})
    findings_at, loops_at = defaultdict(list), defaultdict(list)
    for finding in findings:
        findings_at[finding.at].append(finding)
    for position, invariant in enumerate(analysis.invariants):
        loops_at[sources.anchor(invariant.file, invariant.line)].append((position, invariant))
    return fill(
        "checks.html",
        ("trace.js", "polygon.js", "plot.js"),
        analysis=analysis,
        jobs=report.jobs,
        files=sources.files,
        counts={s: sum(check.status is s for check in analysis.checks) for s in _WORST_FIRST},
        open_findings=[each for each in findings if each.check.status is not Status.PROVED],
        findings_at=dict(findings_at),
        loops_at=dict(loops_at),
        ranges_text=ranges_text,
        tally=tally,
        data={"traces": traces, "loops": [_loop(each) for each in analysis.invariants]},
    )


def _loop(invariant: Invariant) -> dict[str, Any]:
    return {
        "title": f"{invariant.function}, line {invariant.line}",
        "variables": invariant.variables,
        "cases": [[_constraint(each) for each in case] for case in invariant.cases],
    }


def _constraint(constraint: Constraint) -> dict[str, Any]:
    """Numbers are strings, because JSON readers round them to doubles."""
    limits = {"low": constraint.low, "high": constraint.high, "modulus": constraint.modulus}
    terms = [(name, str(k)) for name, k in constraint.terms]
    return {"terms": terms} | {name: str(n) for name, n in limits.items() if n is not None}
