"""Splits a project into jobs, one for each file or function, and runs them."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

from absint.analysis.request import DEFAULT_WORK, Request
from absint.frontend.source import InputError
from absint.frontend.text import note_read
from absint.project.cache.store import Cache
from absint.project.execution.cluster import Cluster
from absint.project.execution.pool import Pool
from absint.project.linking import Archive, reachable
from absint.project.outcomes import Outcome
from absint.project.sources import Source, linked
from absint.project.tasks import INTERRUPTED, Analyse, Failure, Read
from absint.project.units import Unit
from absint.results import Analysis

FUNCTION_EFFORT = 1_000
FUNCTION_TIMEOUT = 30.0
FILE_TIMEOUT = 300.0

Progress = Callable[[str], None]


@dataclass(frozen=True, slots=True)
class Plan:
    each_function: bool = False
    each_file: bool = False
    workers: int = 1
    scheduler: str | None = None
    globals: str = "arbitrary"  # with `each_function`
    functions: tuple[str, ...] = ()  # patterns that select among its entries; none selects all
    cache: Cache | None = None
    sequences: bool = True  # under contracts, whether static variables are followed across calls


def run_jobs(
    request: Request, sources: Sequence[Source], plan: Plan, progress: Progress
) -> list[Outcome]:
    """The order of the outcomes follows the sources alone. Ctrl-C keeps what is established."""
    request = _with_limits(request, plan)
    with ExitStack() as stack:
        pool = stack.enter_context(closing(Pool(plan.workers)))
        cluster = stack.enter_context(closing(Cluster(plan.scheduler))) if plan.scheduler else None
        patience = max(request.timeout or 0, FILE_TIMEOUT)
        reads = [Read(source, patience, plan.cache is not None) for source in sources]
        read = _perform(pool, reads, "files read", progress)
        for path in sorted({path for result in read for path in result.inputs}):
            note_read(path)
        tasks = _tasks(request, [unit for unit in read if isinstance(unit, Unit)], plan)
        if not any(isinstance(unit, Failure) for unit in read):
            _require_matches(plan.functions, tasks)
        results = [INTERRUPTED] * len(tasks)
        if not pool.stopping:
            results = _analyse(cluster or pool, tasks, plan.cache, progress)
    outcomes = [
        Outcome(source.file, None, error=unit.message, bad_input=unit.bad_input)
        for source, unit in zip(sources, read, strict=True)
        if isinstance(unit, Failure)
    ]
    outcomes += [_outcome(task, result) for task, result in zip(tasks, results, strict=True)]
    if not outcomes:
        raise InputError("the files define no function")
    positions = {source.file: position for position, source in enumerate(sources)}
    return sorted(outcomes, key=lambda outcome: positions[outcome.file])


def _with_limits(request: Request, plan: Plan) -> Request:
    """Work is the limit that normally binds: unlike time, it is the same on a busy machine."""
    if plan.each_function:
        effort, timeout = request.effort or FUNCTION_EFFORT, request.timeout or FUNCTION_TIMEOUT
        return replace(
            request, effort=effort, timeout=timeout, globals=plan.globals, entry_alone=True
        )
    if request.timeout is None:
        return replace(request, effort=request.effort or DEFAULT_WORK, timeout=FILE_TIMEOUT)
    return request


def _tasks(request: Request, units: Sequence[Unit], plan: Plan) -> list[Analyse]:
    def task(entry: str, members: Sequence[Unit]) -> Analyse:
        sources = [member.source for member in members]
        return Analyse(
            linked(replace(request, entry=entry, entry_in_first=True), sources), tuple(members)
        )

    if not plan.each_function:
        return [task(request.entry, [unit]) for unit in units]
    archive = Archive([] if plan.each_file else units)
    programs = ([unit] if plan.each_file else archive.link(unit) for unit in units)

    def groups(unit: Unit) -> list[tuple[str, tuple[str, ...]]]:
        """Each entry, and the functions that are called in sequence with it."""
        if not request.contracts:
            return [(name, ()) for name in unit.functions]
        if not plan.sequences:
            return [(name, ()) for group, _ in unit.groups for name in group]
        return [(group[0], group if has_state else ()) for group, has_state in unit.groups]

    return [
        _in_sequence(task(entry, members), sequence)
        for members in programs
        for entry, sequence in groups(members[0])
        if any(_matches(pattern, entry, sequence) for pattern in plan.functions or "*")
    ]


def _matches(pattern: str, entry: str, sequence: tuple[str, ...]) -> bool:
    return any(fnmatchcase(name, pattern) for name in (entry, *sequence))


def _require_matches(patterns: Sequence[str], tasks: Sequence[Analyse]) -> None:
    for pattern in patterns:
        if not any(_matches(pattern, task.request.entry, task.request.sequence) for task in tasks):
            raise InputError(f"--entry {pattern!r} names no function that the files define")


def _in_sequence(task: Analyse, functions: tuple[str, ...]) -> Analyse:
    """One job for several functions has the limits of them all."""
    request, count = task.request, len(functions) or 1
    effort, timeout = request.effort, request.timeout
    limited = replace(
        request, effort=effort and effort * count, timeout=timeout and timeout * count
    )
    return replace(task, request=replace(limited, sequence=functions))


def _collect(
    executor: Pool | Cluster, tasks: Sequence[Any], arrive: Callable[[int, Any], None]
) -> None:
    """Calls `arrive` with the position and the result of each task that gives one."""
    try:
        for position, result in executor.results(tasks):
            arrive(position, result)
    except KeyboardInterrupt:
        with suppress(KeyboardInterrupt):  # a second one does not wait for the running tasks
            for position, result in executor.stop() if isinstance(executor, Pool) else ():
                arrive(position, result)


def _perform(
    executor: Pool | Cluster,
    tasks: Sequence[Any],
    what: str,
    progress: Progress,
    keep: Callable[[int, Any], None] = lambda *_: None,
) -> list[Any]:
    results: dict[int, Any] = {}

    def arrive(position: int, result: Any) -> None:
        if position not in results:
            results[position] = result
            keep(position, result)
            progress(f"{len(results)} of {len(tasks)} {what}")

    progress(f"0 of {len(tasks)} {what}")
    _collect(executor, tasks, arrive)
    return [results.get(position, INTERRUPTED) for position in range(len(tasks))]


def _analyse(
    executor: Pool | Cluster, tasks: Sequence[Analyse], cache: Cache | None, progress: Progress
) -> list[Any]:
    """Each result is cached as it arrives, so that a run that is stopped still helps the next."""
    entries = [cache and cache.entry(t.request, [u.outline for u in t.units]) for t in tasks]
    results: list[Any] = [entry and entry.load() for entry in entries]
    missing = [position for position, result in enumerate(results) if result is None]

    def keep(index: int, result: Any) -> None:
        if (entry := entries[missing[index]]) and isinstance(result, Analysis):
            entry.save(result)

    light = [
        Analyse(task.request, tuple(replace(unit, outline=None) for unit in task.units))
        for task in map(tasks.__getitem__, missing)
    ]
    fresh = _perform(executor, light, "jobs done", progress, keep)
    for position, result in zip(missing, fresh, strict=True):
        results[position] = result
    return results


def _outcome(task: Analyse, result: Any) -> Outcome:
    file, entry = task.request.files[0], task.request.entry
    if isinstance(result, Failure):
        outcome = Outcome(file, entry, error=result.message, bad_input=result.bad_input)
    else:
        outcome = Outcome(file, entry, result)
        if result.checks or not result.interrupted:
            return outcome
    entries = task.request.sequence or (entry,)
    unchecked = frozenset(each for name in entries for each in reachable(name, task.units))
    return replace(outcome, unchecked=unchecked)
