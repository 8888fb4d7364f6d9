"""A C program's cutpoints and fragments as z3 formulas, for those who want the front end alone."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import z3

from absint.analysis.request import DEFAULT_CHECKS, Request
from absint.analysis.run import load
from absint.analysis.variants import Variants
from absint.frontend import system
from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.build import all_of
from absint.results import Check, Status, check_at
from absint.validation import Path, c_options, file_names, strings
from absint.work import Meter

T = TypeVar("T")


@dataclass(frozen=True, slots=True, eq=False)
class Arrival:
    """Where `guard` holds, `values` are a state of the cutpoint `target`."""

    target: str
    guard: z3.BoolRef
    values: tuple[z3.ExprRef, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Fragment:
    """A cutpoint, and all loop-free paths from it. Its other constants are fresh in each step."""

    variables: tuple[z3.ExprRef, ...]
    names: Mapping[str, z3.ArithRef]  # the variables that C can name there
    line: int | None  # of the loop whose head this is
    file: str | None
    formula: z3.BoolRef
    exits: tuple[Arrival, ...]
    premises: tuple[Arrival, ...]  # may be assumed reachable: the summaries of calls
    failures: tuple[tuple[Check, z3.BoolRef], ...]  # each check, and when it fails


@dataclass(frozen=True, slots=True, eq=False)
class ProgramSystem:
    """Executions start at `entry`, in any state. It has at least the program's executions."""

    entry: str
    fragments: Mapping[str, Fragment]  # by cutpoint
    assumptions: tuple[str, ...]


def transition_system(
    *files: Path,
    source: str | None = None,
    entry: str = "main",
    globals: str = "initial",
    checks: Iterable[str] = DEFAULT_CHECKS,
    data_model: str = "LP64",
    target: Path | None = None,
    registers: Iterable[str] = (),
    include_dirs: Iterable[Path] = (),
    defines: Iterable[str] = (),
    ctx: z3.Context | None = None,
) -> ProgramSystem:
    """The arguments are those of `analyze`. Raises `InputError`."""
    options = c_options(data_model, include_dirs, defines, target, registers)
    kinds = strings(checks, "checks")
    request = Request(file_names(files, source), source, entry, options, kinds, globals=globals)
    meter = Meter(ctx or z3.main_ctx(), Deadline())
    program = load(request, meter.deadline)
    variants = Variants(request, program, meter)
    whole = variants.system(variants.base)
    names = {cutpoint: f"{n}: {cutpoint.name}" for n, cutpoint in enumerate(whole.cutpoints)}
    empty = z3.BoolVal(True, meter.context)
    fragments = {
        name: _fragment(whole.fragments.get(c) or system.Fragment(c, empty, ()), names)
        for c, name in names.items()
    }
    assumptions = map(str, (*program.assumptions, *variants.base.program.assumptions))
    return ProgramSystem(names[whole.entry], fragments, tuple(dict.fromkeys(assumptions)))


def _fragment(fragment: system.Fragment, names: Mapping[system.Cutpoint, str]) -> Fragment:
    source, loop = fragment.source, fragment.source.loop
    real = _without_ghosts(source, source.variables)
    return Fragment(
        (*(variable.term for variable in real), *source.arrays),
        {variable.text: variable.term for variable in real if variable.text},
        loop.location.line if loop else None,
        loop.location.file if loop else None,
        all_of(fragment.formula.ctx, [fragment.formula, *fragment.exact]),
        tuple(
            Arrival(names[e.target], e.guard, (*_without_ghosts(e.target, e.values), *e.arrays))
            for e in fragment.exits
        ),
        tuple(
            Arrival(names[p.cutpoint], p.guard, _without_ghosts(p.cutpoint, p.values))
            for p in fragment.premises
            if p.cutpoint is not source and not p.cutpoint.arrays
        ),
        tuple((check_at(o.site, Status.UNKNOWN, ""), o.fails) for o in fragment.obligations),
    )


def _without_ghosts(cutpoint: system.Cutpoint, items: Sequence[T]) -> tuple[T, ...]:
    """Ghosts only serve our own invariants about arrays."""
    pairs = zip(cutpoint.variables, items, strict=True)
    return tuple(item for variable, item in pairs if not variable.ghost)
