"""The page of an analysis: checks by status, invariants at the loops, traces and plots."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from absint.reports.html.page import Sources, fill
from absint.reports.report import Report, origins_text, shared_causes, tally
from absint.reports.text import cause_text, ranges_text, review_text, stack_text
from absint.results import Check, Constraint, Invariant

_WORST_FIRST = ("violated", "unknown", "assumed", "proved", "unreachable")


@dataclass(frozen=True, slots=True)
class _Finding:
    check: Check
    tone: str  # one of `_WORST_FIRST`
    at: str
    origins: str
    trace: int | None  # its position among the page's traces


def render(report: Report) -> str:
    analysis = report.analysis
    sources = Sources(analysis.files)
    traces: list[dict[str, Any]] = []
    findings = []
    toned = [(c, c.status if c.reachable else "unreachable", jobs) for c, jobs in report.checks()]
    toned += [(check, "assumed", ()) for check in analysis.assumed]
    for check, tone, origins in sorted(toned, key=lambda each: _WORST_FIRST.index(each[1])):
        at = sources.anchor(check.file, check.line)
        position = len(traces) if check.trace else None
        findings.append(
            _Finding(check, tone, at, origins_text(origins) if origins else "", position)
        )
        if check.trace:
            traces.append(sources.trace(check.trace) | {"title": check.message})
    findings_at, loops_at = defaultdict(list), defaultdict(list)
    for finding in findings:
        findings_at[finding.at].append(finding)
    described = (*analysis.invariants, *analysis.functions)
    for position, invariant in enumerate(described):
        loops_at[sources.anchor(invariant.file, invariant.line)].append((position, invariant))
    alarms = [each for each in findings if each.tone in ("violated", "unknown")]
    alarms.sort(key=lambda each: not each.check.fails)
    groups: dict[str | None, list[_Finding]] = {None: []}
    groups |= {cause: [] for cause in shared_causes(analysis.failing)}
    for alarm in alarms:
        if alarm.check.fails:
            groups.get(alarm.check.cause, groups[None]).append(alarm)
    return fill(
        "checks.html",
        ("trace.js", "polygon.js", "plot.js", "alarms.js"),
        analysis=analysis,
        jobs=report.jobs,
        has_verdict=not report.invariants_only,
        files=sources.files,
        counts={tone: sum(each.tone == tone for each in findings) for tone in _WORST_FIRST},
        kinds=sorted({each.check.kind for each in findings}),
        alarms=alarms,
        groups=groups,
        cause_text=cause_text,
        stack_text=stack_text,
        review_text=review_text,
        findings_at=dict(findings_at),
        loops_at=dict(loops_at),
        ranges_text=ranges_text,
        tally=tally,
        data={
            "traces": traces,
            "loops": [_loop(each) for each in described],
            "first": alarms[0].at if alarms else next(iter(findings_at or loops_at), None),
        },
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
