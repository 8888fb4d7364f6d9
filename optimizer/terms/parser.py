"""Has z3 parse declarations and terms, many commands in one call."""

import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

import z3

from absint.optimizer.sexpressions import Expression, ScriptError

_Z3_ERROR = re.compile(r'^\(error "line (\d+) column (\d+): (.*?)\s*"\)$', re.M | re.S)
_TO_BV = re.compile(r"(\(\s*_\s+)to_bv(?=\s)")
# z3 hands back only assertions, so a term of any sort travels as one side of an equation.
_BEFORE_TERM, _AFTER_TERM = "(assert (let ((term\n", "\n)) (= term term)))"

Receiver = Callable[..., object]


class LostTrack(ScriptError):
    """z3 read the text differently, so its terms cannot be matched to their commands."""


class _Job(NamedTuple):
    sources: Sequence[Expression]
    wrapped: bool
    """The sources are terms. Otherwise there is one source, a whole command."""
    results: int
    receiver: Receiver | None


class TermParser:
    """A queue of text for z3. Receivers are called in order, on `flush`, unless z3 objects."""

    def __init__(self, ctx: z3.Context, report: Callable[[ScriptError], None]) -> None:
        self._ctx = ctx
        self._parser = z3.ParserContext(ctx)
        self._report = report
        self._jobs: list[_Job] = []

    def command(self, command: Expression, receiver: Receiver | None = None) -> None:
        """Queue a command that only changes what names mean."""
        self._jobs.append(_checked(_Job((command,), False, 0, receiver)))

    def assertion(self, command: Expression, receiver: Receiver) -> None:
        self._jobs.append(_checked(_Job((command,), False, 1, receiver)))

    def terms(self, sources: Sequence[Expression], receiver: Receiver) -> None:
        self._jobs.append(_checked(_Job(sources, True, len(sources), receiver)))

    def parse(self, sources: Sequence[Expression]) -> list[z3.ExprRef]:
        """The terms, at once."""
        self.flush()
        results, errors = self._run([_checked(_Job(sources, True, len(sources), None))])
        if errors:
            raise errors[0]
        return [result.arg(0) for result in results]

    def flush(self) -> None:
        jobs, self._jobs = self._jobs, []
        if not jobs:
            return
        results, errors = self._run(jobs)
        at = 0
        for index, job in enumerate(jobs):
            if index in errors:
                self._report(errors[index])
                continue
            terms, at = results[at : at + job.results], at + job.results
            try:
                if job.receiver:
                    job.receiver(*(term.arg(0) if job.wrapped else term for term in terms))
            except ScriptError as error:
                self._report(error)

    def _run(self, jobs: list[_Job]) -> tuple[list[z3.BoolRef], dict[int, ScriptError]]:
        """The results of the jobs that z3 accepts, and the first error of each other one."""
        pieces = [(index, source) for index, job in enumerate(jobs) for source in job.sources]
        texts = [
            _BEFORE_TERM + source.text + _AFTER_TERM if jobs[index].wrapped else source.text
            for index, source in pieces
        ]
        results, complaints = self._call("\n".join(["", *texts]))  # line 1 has other columns
        errors: dict[int, ScriptError] = {}
        failed = set()
        if complaints:
            starts = list(accumulate((text.count("\n") + 1 for text in texts), initial=2))
            for line, column, message in complaints:
                at = min(max(bisect_right(starts, line) - 1, 0), len(pieces) - 1)
                index, source = pieces[at]
                place = _within(source, line - starts[at] - jobs[index].wrapped, column)
                errors.setdefault(index, ScriptError(place, message))
                failed.add(at)
        owners = [i for at, (i, _) in enumerate(pieces) if jobs[i].results and at not in failed]
        if owners and len(owners) != len(results):
            if errors:
                self._report(errors[min(errors)])
            raise LostTrack(pieces[0][1], "cannot read the commands from here on")
        return [r for r, owner in zip(results, owners, strict=False) if owner not in errors], errors

    def _call(self, text: str) -> tuple[list[z3.BoolRef], list[tuple[int, int, str]]]:
        if "to_bv" in text:  # OptiMathSAT's name
            text = _TO_BV.sub(r"\1int2bv", text)
        complaints = []
        try:
            vector = self._parser.from_string(text)
        except z3.Z3Exception as error:
            said = error.value
            said = said.decode(errors="replace") if isinstance(said, bytes) else str(said)
            found = _Z3_ERROR.findall(said) or [(1, 0, said.strip())]
            complaints = [(int(a), int(b), message.replace('\\"', '"')) for a, b, message in found]
            vector = self._parser.from_string("")  # z3 went on, and kept what it accepted
        # All are Boolean: indexing the vector would ask z3 for the kind and sort of each.
        ctx, get = self._ctx, z3.Z3_ast_vector_get
        formulas = [z3.BoolRef(get(ctx.ref(), vector.vector, i), ctx) for i in range(len(vector))]
        return formulas, complaints


def _checked(job: _Job) -> _Job:
    """The job, if z3 reads it as we do. After a backslash it runs a symbol's rest as commands."""
    for source in job.sources:
        if source.has_backslash_in_symbol():
            raise ScriptError(source, "invalid character '\\' in quoted symbol")
    return job


def _within(source: Expression, lines_down: int, column: int) -> Expression:
    """The place in the script of a place in `source`."""
    if not 0 <= lines_down <= source.text.count("\n"):
        return source
    start = 1 if lines_down else source.column
    return Expression(source.text, source.line + lines_down, start + column)
