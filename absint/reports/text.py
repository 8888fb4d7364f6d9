"""The report for people, with places in the form that editors jump to."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from absint.escapes import visible
from absint.frontend.ir.sites import CheckKind
from absint.frontend.run.trace import Trace, TraceFold, TraceInput, TraceStep
from absint.project.outcomes import Outcome
from absint.reports.assumptions import grouped
from absint.reports.report import Report, origins_text, shared_causes, tally
from absint.results import Analysis, Caller, Check, Context, Statistics, Status, Verdict

MOST_STEPS = 40
MOST_CALLERS = 8
PLACES_PER_LINE = 4
POINTS = {"loop": "loop in", "line": "line in", "entry": "entry of", "return": "return of"}
_UNDEFINED = "may return anything and write what they are given"


def render(report: Report) -> str:
    analysis = report.analysis
    sections = (
        _invariants(analysis),
        _contracts(analysis),
        *_checks(report),
        *_dealt_with(analysis),
        notes(analysis.undefined_functions, _UNDEFINED, analysis.assumptions),
        _jobs(report.jobs) if not report.invariants_only else (),
        _verdict(analysis) if not report.invariants_only else _coverage(analysis),
    )
    return paragraphs(sections)


def _invariants(analysis: Analysis) -> Iterator[str]:
    invariants = [*analysis.functions, *analysis.invariants]
    if analysis.functions:
        invariants.sort(key=lambda each: (each.file, each.line))
    for each in invariants:
        yield f"{each.file}:{each.line}: {POINTS[each.kind]} {each.function}"
        yield f"    invariant: {each.expression}" + ("" if each.cases else "  (never reached)")
        if each.elements:
            yield f"    {each.elements}"


def _contracts(analysis: Analysis) -> Iterator[str]:
    for contract in (each for each in analysis.contracts if each.clauses):
        at = contract.location
        yield f"{at.file}:{at.line}: contract of {contract.function}"
        yield from (f"    {each.words} ({each.origin})" for each in contract.clauses)
        yield from (f"    {line}" for line in contract.acsl.splitlines())


def _checks(report: Report) -> Iterable[list[str]]:
    """A section in the order of the source, then one for each cause of several alarms."""
    sections: dict[str | None, list[str]] = {None: []}
    shown = [(c, origins) for c, origins in report.checks() if c.fails or c.status is Status.PROVED]
    for cause, count in shared_causes([check for check, _ in shown]).items():
        sections[cause] = [f"{count} alarms depend on {cause}:"]
    for check, origins in shown:
        shared = check.cause if check.cause in sections else None
        sections[shared] += _check(check, origins, is_grouped=shared is not None)
    return sections.values()


def _check(check: Check, origins: tuple[str, ...], is_grouped: bool) -> Iterator[str]:
    """Run-time checks that are proved are only counted: a program has very many."""
    if check.status is not Status.PROVED or check.kind is CheckKind.ASSERT:
        yield _headline(check) + (" (new)" if check.baseline == "new" else "")
    if origins and check.status is not Status.PROVED:
        yield f"    from: {origins_text(origins)}"
    for context in check.contexts[:1]:
        if context.access:
            yield f"    {context.access}"
        if context.callers:
            yield f"    {stack_text(check, context)}"
    if others := len(check.contexts[1:]):
        yield f"    and by {others} more call stack{'s' * (others > 1)}, which --format json has"
    if not is_grouped and (cause := cause_text(check)):
        yield f"    {cause}"
    if check.status is Status.UNKNOWN:
        yield f"    why: {check.reason}"
        if check.ranges:
            yield f"    known here: {ranges_text(check.ranges)}"
    if check.trace is not None:
        yield from (f"    {line}" for line in trace_lines(check.trace))


def _headline(check: Check) -> str:
    return f"{check.file}:{check.line}:{check.column}: {_claim(check)}"


def _dealt_with(analysis: Analysis) -> Iterator[list[str]]:
    """A section for each way in which an alarm can leave the exit status alone."""
    known = [c for c in analysis.checks if c.baseline and not (c.fails or c.accepted)]
    sections = {
        "accepted:": [f"{_headline(c)}: {c.accepted}" for c in analysis.checks if c.accepted],
        "in the baseline:": [
            _headline(c) + (" (its status has changed)" if c.baseline == "updated" else "")
            for c in known
        ],
        "gone since the baseline, at their places there:": [
            _headline(check) for check in (analysis.review.gone if analysis.review else ())
        ],
    }
    for title, lines in sections.items():
        yield [title, *(f"    {line}" for line in lines)] if lines else []


def review_text(analysis: Analysis) -> str:
    """Whether the result passes, and the counts that decide it."""
    review, accepted = analysis.review, sum(bool(check.accepted) for check in analysis.checks)
    parts = [f"{len(analysis.failing)} not accepted", f"{accepted} accepted"]
    if review and review.has_baseline:
        known = sum(bool(c.baseline) and not (c.fails or c.accepted) for c in analysis.checks)
        parts[0] = f"{len(analysis.failing)} new"
        parts += [f"{known} in the baseline", f"{len(review.gone)} gone"]
    if review and (gaps := review.gaps):
        more = f", and {len(gaps) - 1} more" if gaps[1:] else ""
        parts[-1] += f"; there may be others ({gaps[0]}{more})"
    return f"alarms: {', '.join(parts)}: {'passes' if analysis.passes else 'fails'}"


def cause_text(check: Check) -> str | None:
    """None if the reason says as much."""
    if check.cause is None or check.cause.removesuffix(")") in check.reason:
        return None
    return f"depends on {check.cause}"


def stack_text(check: Check, context: Context) -> str:
    calls = [_call(caller) for caller in context.callers]
    if len(calls) > MOST_CALLERS:
        calls[MOST_CALLERS - 2 : -1] = ["..."]
    return f"in {check.function}, called from {', from '.join(calls)}"


def _call(caller: Caller) -> str:
    return f"{caller.function} at {caller.file}:{caller.line}"


def _claim(check: Check) -> str:
    detail = f"by {check.reason}" if check.status is Status.PROVED else check.message
    return f"{check.kind} {check.status}: {detail}" + ("" if check.reachable else " (unreachable)")


def ranges_text(ranges: Mapping[str, tuple[int, int]]) -> str:
    return ", ".join(
        f"{name} = {low}" if low == high else f"{name} in [{low}, {high}]"
        for name, (low, high) in ranges.items()
    )


def trace_lines(trace: Trace) -> Iterator[str]:
    yield "inputs:" if trace.inputs else "inputs: none"
    for each in trace.inputs:
        yield f"  {each.location.file}:{each.location.line}: {input_text(each)}"
    if trace.omitted_inputs:
        yield f"  ... and {trace.omitted_inputs} more"
    yield "trace:"
    skipped = len(trace.steps) - MOST_STEPS
    for index, step in enumerate(trace.steps):
        if skipped > 1 and MOST_STEPS // 4 <= index < MOST_STEPS // 4 + skipped:
            if index == MOST_STEPS // 4:
                yield f"  ... {skipped} lines, which --format json has"
        elif isinstance(step, TraceFold):
            yield f"  ... {step_text(step)}"
        else:
            where = f"{step.location.file}:{step.location.line}"
            yield f"  {where}: {step.function}  {step_text(step)}".rstrip()


def input_text(each: TraceInput) -> str:
    times = f", {each.repeat} times" if each.repeat > 1 else ""
    return f"{each.name} = {each.value} ({each.kind}{times})"


def step_text(step: TraceStep | TraceFold) -> str:
    if isinstance(step, TraceStep):
        parts = [f"{name} = {value}" for name, value in step.assigned]
        if step.interrupts == step.location:
            parts.insert(0, "interrupts the start")
        elif step.interrupts:
            parts.insert(0, f"interrupts {step.interrupts.file}:{step.interrupts.line}")
        return ", ".join(parts)
    if step.iterations and step.location:
        return f"{step.iterations} more iterations of the loop at line {step.location.line}"
    return f"{step.steps} more steps"


def _jobs(jobs: Sequence[Outcome]) -> Iterator[str]:
    for job in jobs:
        if job.analysis is None:
            yield f"{'failed':<8} {job.problem}"
        else:
            reason = f" ({job.analysis.reason})" if job.analysis.reason else ""
            yield f"{job.verdict:<8} {job.name}: {tally(job.analysis.checks)}{reason}"
    if jobs:
        counts = Counter(job.verdict if job.analysis else "failed" for job in jobs)
        kinds = (kind for kind in (*Verdict, "failed") if counts[kind])
        yield "jobs: " + ", ".join(f"{counts[kind]} {kind}" for kind in kinds)


def _verdict(analysis: Analysis) -> Iterator[str]:
    yield from (f"warning: {warning}" for warning in analysis.warnings)
    if analysis.reason:
        yield analysis.reason
    if analysis.review:
        yield review_text(analysis)
    yield f"{analysis.verdict}: {tally(analysis.checks)}"


def _coverage(analysis: Analysis) -> Iterator[str]:
    yield from (f"warning: {warning}" for warning in analysis.warnings)
    if analysis.reason:
        yield analysis.reason
    yield invariant_tally(analysis)


def invariant_tally(analysis: Analysis) -> str:
    found = (*analysis.invariants, *analysis.functions)
    weaker = sum(not each.best for each in found)
    more = f"; {weaker} may not be the best of the domain (see --effort)" if weaker else ""
    return f"{len(found)} invariant{'s' * (len(found) != 1)}{more}"


def statistics_text(statistics: Statistics) -> str:
    rows = [(name.replace("_", " "), str(count)) for name, count in statistics.counts.items()]
    rows += [(name, f"{seconds:.3f} s") for name, seconds in statistics.seconds.items()]
    return "".join(f"{name:<24}{value:>12}\n" for name, value in rows)


def notes(undefined: Sequence[str], treatment: str, assumptions: Sequence[str]) -> Iterator[str]:
    """What a result rests on. `treatment` says what undefined functions are taken to do."""
    if undefined:
        yield f"undefined functions, which {treatment}:"
        yield "    " + ", ".join(undefined)
    if assumptions:
        yield "assumed:"
    for group in grouped(assumptions):
        yield f"    {group.sentence}"
        for start in range(0, len(group.places), PLACES_PER_LINE):
            yield "        " + ", ".join(group.places[start : start + PLACES_PER_LINE])


def paragraphs(sections: Iterable[Iterable[str]]) -> str:
    """The lines of the sections that have any, with a blank line between sections."""
    texts = ("".join(f"{visible(line)}\n" for line in section) for section in sections)
    return "\n".join(filter(None, texts))
