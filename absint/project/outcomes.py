"""The results of jobs, and what they say together."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from absint.frontend.ir.contracts import Contract
from absint.results import Analysis, Check, Invariant, Statistics, Status, Verdict

INTERRUPTION = "interrupted"
"""The error of a job that Ctrl-C left without a result."""

_BADNESS = {Status.PROVED: 0, Status.UNKNOWN: 1, Status.VIOLATED: 2}

T = TypeVar("T", bound=Hashable)
N = TypeVar("N", int, float)


@dataclass(frozen=True, slots=True)
class Outcome:
    file: str
    entry: str | None  # None if the file could not be read
    analysis: Analysis | None = None
    error: str | None = None  # why there is no analysis
    bad_input: bool = False
    unchecked: frozenset[tuple[str, str]] = frozenset()
    """The files and names of functions that it may reach, and says nothing about."""

    @property
    def name(self) -> str:
        return self.file if self.entry is None else f"{self.file}: {self.entry}"

    @property
    def verdict(self) -> Verdict:
        return self.analysis.verdict if self.analysis else Verdict.UNKNOWN

    @property
    def problem(self) -> str:
        """The error, with the job's name unless it starts with a place in the job's file."""
        error = self.error or ""
        is_placed = self.entry is None and error.startswith(f"{self.file}:")
        return error if is_placed else f"{self.name}: {error}"


@dataclass(frozen=True, slots=True)
class Summary:
    analysis: Analysis  # each check and loop once
    origins: tuple[tuple[str, ...], ...]  # for each check, the jobs that gave it its status


def summarise(outcomes: Sequence[Outcome], each_function: bool) -> Summary:
    analyses = [outcome.analysis for outcome in outcomes if outcome.analysis]
    verdicts = {outcome.verdict for outcome in outcomes}
    verdict = next((v for v in (Verdict.UNSAFE, Verdict.UNKNOWN) if v in verdicts), Verdict.SAFE)
    undecided = sum(outcome.verdict is Verdict.UNKNOWN for outcome in outcomes)
    merged = _checks(outcomes)
    advisory = {check.kind for each in analyses for check in each.assumed}

    def is_assumed(check: Check) -> bool:
        return check.kind in advisory and check.status is Status.UNKNOWN

    checks = [(check, origins) for check, origins in merged if not is_assumed(check)]
    analysis = Analysis(
        _distinct(outcome.file for outcome in outcomes),
        "" if each_function else next((each.entry for each in analyses), ""),
        verdict,
        tuple(check for check, _ in checks),
        _invariants(analyses, each_function, lambda each: each.invariants),
        f"{undecided} of {len(outcomes)} jobs are undecided"
        if verdict is Verdict.UNKNOWN
        else None,
        _distinct(text for each in analyses for text in each.assumptions),
        tuple(sorted({name for each in analyses for name in each.undefined_functions})),
        any(each.interrupted for each in analyses)
        or any(outcome.error == INTERRUPTION for outcome in outcomes),
        tuple(f"{o.name}: {e}" for o in outcomes if o.analysis for e in o.analysis.internal_errors),
        Statistics(_sum(analyses, lambda s: s.counts), _sum(analyses, lambda s: s.seconds)),
        assumed=tuple(check for check, _ in merged if is_assumed(check)),
        warnings=_distinct(text for each in analyses for text in each.warnings),
        functions=_invariants(analyses, each_function, lambda each: each.functions),
        contracts=_contracts(analyses),
    )
    return Summary(analysis, tuple(origins for _, origins in checks))


def _contracts(analyses: Sequence[Analysis]) -> tuple[Contract, ...]:
    """A function's own job has its inferred clauses too."""
    found = sorted((c for each in analyses for c in each.contracts), key=lambda c: len(c.clauses))
    by_place = {(each.location, each.function): each for each in found}
    return tuple(by_place[place] for place in sorted(by_place))


def failures(outcomes: Sequence[Outcome]) -> list[str]:
    """Each error once: a fault in one file fails the jobs of all its functions."""
    jobs = defaultdict(list)
    for outcome in outcomes:
        if outcome.error not in (None, INTERRUPTION):
            jobs[outcome.file, outcome.error].append(outcome)
    return [
        first.problem + (f" (in {len(others) + 1} jobs)" if others else "")
        for first, *others in jobs.values()
    ]


def _distinct(items: Iterable[T]) -> tuple[T, ...]:
    return tuple(dict.fromkeys(items))


def _sum(
    analyses: Sequence[Analysis], part: Callable[[Statistics], Mapping[str, N]]
) -> dict[str, N]:
    tables = [part(analysis.statistics) for analysis in analyses]
    names = sorted({name for table in tables for name in table})
    return {name: sum(table.get(name, 0) for table in tables) for name in names}


def _place(item: Check | Invariant) -> tuple[str, int, int]:
    return os.path.normpath(item.file), item.line, item.column


def _source_name(function: str) -> str:
    """Without the suffix that tells apart static functions of different files."""
    return function.partition(".")[0]


def _checks(outcomes: Sequence[Outcome]) -> list[tuple[Check, tuple[str, ...]]]:
    """A check has the worst status that it has in any job, and is reachable if any may reach it."""
    copies = defaultdict(list)
    for outcome in outcomes:
        seen: Counter[Hashable] = Counter()  # a macro can put equal checks in one place
        analysis = outcome.analysis
        for check in (*analysis.checks, *analysis.assumed) if analysis else ():
            site = (_place(check), check.kind, check.message)
            seen[site] += 1
            copies[site, seen[site]].append((check, outcome))
    failed = [outcome for outcome in outcomes if outcome.unchecked]
    return [_worst(copies[key], failed) for key in sorted(copies)]


def _worst(
    copies: Sequence[tuple[Check, Outcome]], failed: Sequence[Outcome]
) -> tuple[Check, tuple[str, ...]]:
    status = max((check.status for check, _ in copies), key=_BADNESS.__getitem__)
    deciding = [(check, outcome) for check, outcome in copies if check.status is status]
    function = _source_name(deciding[0][0].function)
    deciding.sort(key=lambda pair: pair[1].entry != function)
    check = replace(deciding[0][0], reachable=any(each.reachable for each, _ in copies))
    if status is Status.PROVED:
        home = (os.path.normpath(check.file), function)
        if blind := _distinct(outcome.name for outcome in failed if home in outcome.unchecked):
            reason = "a job that may reach it gave no result"
            return replace(check, status=Status.UNKNOWN, reason=reason, reachable=True), blind
    if any(other.ranges != check.ranges for other, _ in deciding):
        check = replace(check, ranges={})
    return check, _distinct(outcome.name for _, outcome in deciding)


def _invariants(
    analyses: Sequence[Analysis],
    each_function: bool,
    chosen: Callable[[Analysis], Iterable[Invariant]],
) -> tuple[Invariant, ...]:
    """With every function an entry, a loop is described by the job of its own function."""
    copies = defaultdict(list)
    for analysis in analyses:
        seen: Counter[Hashable] = Counter()
        for invariant in chosen(analysis):
            is_own = _source_name(invariant.function) == analysis.entry or analysis.contracts
            if not each_function or is_own:
                seen[place := _place(invariant)] += 1
                copies[place, seen[place]].append(invariant)
    return tuple(_either(copies[key]) for key in sorted(copies))


def _either(copies: Sequence[Invariant]) -> Invariant:
    reached = list({each.expression: each for each in copies if each.cases}.values())
    if len(set(copies)) == 1 or not reached:
        return copies[0]
    if len(reached) == 1:
        return replace(reached[0], elements=None)
    expression = " || ".join(f"({each.expression})" for each in reached)
    cases = _distinct(case for each in reached for case in each.cases)
    return replace(reached[0], expression=expression, cases=cases, elements=None, rows=())
