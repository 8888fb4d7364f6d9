"""Marks the alarms of a result, and says whether it passes. No status or verdict changes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from absint.project.outcomes import Outcome
from absint.results import Analysis, Check, Review, Status, Verdict
from absint.review.acceptance import accept
from absint.review.baseline import Baseline
from absint.review.fingerprints import fingerprinted
from absint.review.matching import earlier_alarms
from absint.review.sources import Sources
from absint.stopping import TIME_RAN_OUT


def reviewed(
    analysis: Analysis, baseline: Baseline | None, sources: Sources, jobs: Sequence[Outcome] = ()
) -> Analysis:
    checks, warnings = accept(fingerprinted(analysis.checks, sources), analysis.files, sources)
    analysis = replace(analysis, checks=tuple(checks), warnings=(*analysis.warnings, *warnings))
    if baseline is None and not any(check.accepted for check in checks):
        return analysis
    gaps = tuple(_gaps(jobs or [Outcome(analysis.files[0], analysis.entry, analysis)], baseline))
    review = Review(gaps=gaps)
    if baseline is not None:
        pairs = list(earlier_alarms(baseline.checks, checks, analysis.files, sources))
        earlier, kept = {id(now): then for now, then in pairs}, {id(then) for _, then in pairs}
        checks = [_compared(check, earlier.get(id(check))) for check in checks]
        gone = (c for c in baseline.checks if c.status is not Status.PROVED and id(c) not in kept)
        review = Review(True, tuple(gone), gaps)
    return replace(analysis, checks=tuple(checks), review=review)


def standing(analysis: Analysis) -> Verdict:
    """What the verdict would be without the alarms that have been dealt with."""
    if analysis.review is None:
        return analysis.verdict
    if any(check.status is Status.VIOLATED for check in analysis.failing):
        return Verdict.UNSAFE
    return Verdict.SAFE if analysis.passes else Verdict.UNKNOWN


def _compared(check: Check, earlier: Check | None) -> Check:
    """A violation is news even where the check was open.

    Not so against a release without fingerprints: its searches found less in the same code.
    """
    if check.status is Status.PROVED:
        return check
    if earlier is None:
        return replace(check, baseline="new")
    if earlier.status is check.status:
        return replace(check, baseline="unchanged")
    is_worse = check.status is Status.VIOLATED and earlier.fingerprint is not None
    return replace(check, baseline="new" if is_worse else "updated")


def _gaps(jobs: Sequence[Outcome], baseline: Baseline | None) -> Iterator[str]:
    """Where there may be alarms that the report does not list."""
    for job in jobs:
        analysis = job.analysis
        if analysis is None:
            yield job.problem
        elif analysis.stop and (analysis.stop != TIME_RAN_OUT or not analysis.checks):
            yield f"{job.name}: {analysis.reason or analysis.stop}"
        elif analysis.reason and analysis.reason != analysis.stop:
            is_known = baseline and baseline.has_doubt(analysis.entry, analysis.reason)
            yield from () if is_known else [f"{job.name}: {analysis.reason}"]
