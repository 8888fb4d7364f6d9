"""The report for people, with places in the form that editors jump to."""

from collections import Counter
from collections.abc import Iterator, Mapping

from absint.frontend.run.trace import Trace, TraceFold
from absint.results import Analysis, Check, CheckKind, Statistics, Status

MOST_STEPS = 40


def render(analysis: Analysis) -> str:
    sections = (_invariants(analysis), _checks(analysis), _notes(analysis), _verdict(analysis))
    return "\n".join(filter(None, ("".join(f"{visible(line)}\n" for line in s) for s in sections)))


def visible(line: str) -> str:
    """Control characters from a user's file must not reach a terminal."""
    return (
        line
        if line.isprintable()
        else "".join(c if c.isprintable() else repr(c)[1:-1] for c in line)
    )


def _invariants(analysis: Analysis) -> Iterator[str]:
    for each in analysis.invariants:
        yield f"{each.file}:{each.line}: loop in {each.function}"
        yield f"    invariant: {each.expression}" + ("" if each.cases else "  (never reached)")
        if each.elements:
            yield f"    {each.elements}"


def _checks(analysis: Analysis) -> Iterator[str]:
    """Run-time checks that are proved are only counted: a program has very many."""
    for check in analysis.checks:
        if check.status is not Status.PROVED or check.kind is CheckKind.ASSERT:
            yield f"{check.file}:{check.line}:{check.column}: {_claim(check)}"
        if check.status is Status.UNKNOWN:
            yield f"    why: {check.reason}"
            if check.ranges:
                yield f"    known here: {ranges_text(check.ranges)}"
        if check.trace is not None:
            yield from (f"    {line}" for line in trace_lines(check.trace))


def _claim(check: Check) -> str:
    detail = f"by {check.reason}" if check.status is Status.PROVED else check.message
    return f"{check.kind} {check.status}: {detail}"


def ranges_text(ranges: Mapping[str, tuple[int, int]]) -> str:
    return ", ".join(
        f"{name} = {low}" if low == high else f"{name} in [{low}, {high}]"
        for name, (low, high) in ranges.items()
    )


def trace_lines(trace: Trace) -> Iterator[str]:
    yield "inputs:" if trace.inputs else "inputs: none"
    for each in trace.inputs:
        times = f", {each.repeat} times" if each.repeat > 1 else ""
        where = f"{each.location.file}:{each.location.line}"
        yield f"  {where}: {each.name} = {each.value} ({each.kind}{times})"
    if trace.omitted_inputs:
        yield f"  ... and {trace.omitted_inputs} more"
    yield "trace:"
    skipped = len(trace.steps) - MOST_STEPS
    for index, step in enumerate(trace.steps):
        if skipped > 1 and MOST_STEPS // 4 <= index < MOST_STEPS // 4 + skipped:
            if index == MOST_STEPS // 4:
                yield f"  ... {skipped} lines, which --format json has"
        elif not isinstance(step, TraceFold):
            values = ", ".join(f"{name} = {value}" for name, value in step.assigned)
            yield f"  {step.location.file}:{step.location.line}: {step.function}  {values}".rstrip()
        elif step.iterations and step.location:
            yield f"  ... {step.iterations} more iterations of the loop at line {step.location.line}"
        else:
            yield f"  ... {step.steps} more steps"


def _notes(analysis: Analysis) -> Iterator[str]:
    if analysis.undefined_functions:
        yield "undefined functions, which may return anything and write what they are given:"
        yield "    " + ", ".join(analysis.undefined_functions)
    if analysis.assumptions:
        yield "assumed:"
        yield from (f"    {assumption}" for assumption in analysis.assumptions)


def _verdict(analysis: Analysis) -> Iterator[str]:
    counts = Counter(check.status for check in analysis.checks)
    tally = ", ".join(f"{counts[status]} {status}" for status in Status if counts[status])
    if analysis.reason:
        yield analysis.reason
    yield f"{analysis.verdict}: {tally or 'no checks'}"


def statistics_text(statistics: Statistics) -> str:
    rows = [(name.replace("_", " "), str(count)) for name, count in statistics.counts.items()]
    rows += [(name, f"{seconds:.3f} s") for name, seconds in statistics.seconds.items()]
    return "".join(f"{name:<24}{value:>12}\n" for name, value in rows)
