"""From what a session has established to its result."""

import math
from collections.abc import Iterator
from dataclasses import replace

from absint.cost.knowledge import Knowledge
from absint.cost.request import Request
from absint.cost.results import Cost, CostAnalysis, Execution, LineCost, LoopBound
from absint.cost.runs import Run
from absint.cost.session import Session
from absint.cost.symbolic.certificate import certificate
from absint.domains.values.formulas import Formula
from absint.frontend.harness.plain.objects import InputObjects
from absint.frontend.harness.plain.writer import plain_harness
from absint.frontend.ir.sites import InputKind
from absint.frontend.run import Ending, Outcome, Trace
from absint.frontend.run.recorder import KEPT_INPUTS
from absint.frontend.run.spelling import spell_input
from absint.optimizer.deadline import Deadline
from absint.stopping import Stop
from absint.work import InternalError, Meter

_LONGEST_TRACED = 3_000_000  # fuel
_NO_UNDEFINED = "no undefined behaviour: executions that have it are not counted"


def outline(request: Request) -> CostAnalysis:
    """The result when nothing is known."""
    return CostAnalysis(
        request.files,
        request.entry,
        tuple(Cost(resource.name, None, None) for resource in request.model),
        request.best,
        request.peak,
        request.order,
        budget=request.budget,
    )


def conclude(
    session: Session, meter: Meter, stop: str | None, deadline: Deadline | None
) -> CostAnalysis:
    """Without a `deadline` for them, there are no traces and no certificate."""
    known, runs = session.known, session.runs
    request, program = known.request, known.program
    runs.drop_starts_above(known.bounds)
    witnesses = _Witnesses(session, deadline)
    front = sorted(runs.front, key=lambda run: run.scores, reverse=True)
    is_pareto = request.order == "pareto"
    with meter.phase("traces"):
        costs = tuple(_cost(n, session, witnesses) for n in range(len(request.model)))
        executions = tuple(map(witnesses.of, front)) if is_pareto else ()
    is_single = len(front) == 1 and list(front[0].scores) == known.bounds
    return replace(
        outline(request),
        costs=costs,
        loops=tuple(_loops(session)),
        front=executions,
        front_complete=is_pareto and not known.is_void and (known.front_complete or is_single),
        reasons=tuple(dict.fromkeys([*_reasons(session, stop), *meter.faults])),
        assumptions=tuple(dict.fromkeys(_assumptions(session))),
        undefined_functions=program.undefined,
        interrupted=stop is not None,
        certificate=_certificate(known, meter) if deadline else None,
        statistics=meter.statistics(),
    )


def _cost(resource: int, session: Session, witnesses: "_Witnesses") -> Cost:
    known, request = session.known, session.known.request
    run = session.runs.best(0 if request.order == "lexicographic" else resource)
    bound = known.ordered[resource] if resource < len(known.ordered) else known.bounds[resource]
    if run is not None and (run.scores[resource] > bound or known.vacuous):
        raise InternalError("a replayed execution contradicts a proved bound")
    proved = None if known.is_void or bound == math.inf else request.sign * int(bound)
    replayed = None if run is None else request.sign * run.scores[resource]
    lower, upper = (proved, replayed) if request.best else (replayed, proved)
    formula = None if known.is_void else _spelled(known.symbolic.costs.get(resource))
    return Cost(
        request.model[resource].name, lower, upper, formula, witnesses.of(run) if run else None
    )


def _spelled(formula: Formula | None) -> str | None:
    return str(formula) if formula is not None and formula.terms else None


def _certificate(known: Knowledge, meter: Meter) -> str | None:
    with Stop():
        if known.request.certify and not known.is_void:
            return certificate(known.symbolic, known.request, meter)
    return None


def _loops(session: Session) -> Iterator[LoopBound]:
    known = session.known
    for loop in known.user_loops:
        bound = None if known.unsupported else known.loops.get(loop)
        reached, at = session.runs.reached.get(loop, 0), loop.location
        if bound is not None and reached > bound:
            raise InternalError(f"{at}: a replayed execution contradicts a proved loop bound")
        formula = _spelled(known.symbolic.loops.get(loop)) if bound else None
        annotated = loop in session.annotations
        yield LoopBound(
            loop.function, at.file, at.line, at.column, bound, reached, formula, annotated
        )


def _reasons(session: Session, stop: str | None) -> Iterator[str]:
    known, obstacle = session.known, session.runs.obstacle
    if known.vacuous:
        yield known.vacuous
    for site in known.unsupported or ():
        yield f"{site.location}: not modelled: {site.message}"
    if math.inf in known.bounds and known.unsupported == [] and not known.vacuous:
        yield from _unbounded(known)
    if not session.runs.front and not known.vacuous and obstacle and obstacle.location:
        problem = obstacle.reason or obstacle.ending
        yield f"{obstacle.location}: no run came to an end; the first stopped at: {problem}"
    if stop:
        yield stop
    elif session.is_spent and not session.is_cost_settled():
        yield "the effort was spent"


def _unbounded(known: Knowledge) -> Iterator[str]:
    if all(n in known.symbolic.costs for n in range(len(known.bounds))):
        yield "the formula's greatest value is beyond 2^256"
        return
    loops = known.unbounded_loops
    for loop in loops:
        yield f"{loop.location}: the loop in {loop.function} has no known bound"
    for function in (known.program.functions[name] for name in known.recursive):
        yield f"{function.location}: the recursion of {function.source_name} has no known bound"
    if not loops and not known.recursive:
        yield "library or undefined code may call back into the program any number of times"


def _assumptions(session: Session) -> Iterator[str]:
    for loop, most in session.annotations.items():
        yield f"{loop.location}: the loop runs at most {most} times, as its annotation says"
    if not session.known.request.counterexample:
        yield _NO_UNDEFINED
    yield from map(str, (*session.known.program.assumptions, *session.known.assumptions))


class _Witnesses:
    """Replays runs once more, for their traces."""

    def __init__(self, session: Session, deadline: Deadline | None) -> None:
        self._runs, self._known, self._deadline = session.runs, session.known, deadline
        self._made: dict[tuple[int, ...], Execution] = {}

    def of(self, run: Run) -> Execution:
        if run.scores not in self._made:
            self._made[run.scores] = self._make(run)
        return self._made[run.scores]

    def _make(self, run: Run) -> Execution:
        request, outcome = self._known.request, run.outcome
        names = [resource.name for resource in request.model]
        is_traced = request.always_trace or outcome.fuel <= _LONGEST_TRACED
        recorded = self._runs.record(run, self._deadline) if is_traced and self._deadline else None
        trace = (recorded and recorded.trace) or Trace((), ())
        return Execution(
            {name: request.sign * score for name, score in zip(names, run.scores, strict=True)},
            self._with_inputs(trace, outcome),
            self._lines(names, outcome),
            outcome.ending is not Ending.OUT_OF_FUEL,
            f"{outcome.site.location}: {outcome.site.message}" if outcome.site else None,
            plain_harness(self._known.program, recorded) if recorded else None,
        )

    def _with_inputs(self, trace: Trace, outcome: Outcome) -> Trace:
        """Those in memory are named by their access paths."""
        choices = [each for each in outcome.choices if each.site.kind is not InputKind.INTERRUPT]
        first = replace(outcome, choices=tuple(choices[:KEPT_INPUTS]))
        names = InputObjects(self._known.program, first).names
        spelled = ((spell_input(choice), names.get(choice)) for choice in first.choices)
        inputs = tuple(replace(each, name=name or each.name) for each, name in spelled)
        return replace(trace, inputs=inputs, omitted_inputs=len(choices) - len(inputs))

    def _lines(self, names: list[str], outcome: Outcome) -> tuple[LineCost, ...]:
        totals = [self._runs.metered.by_line(n, outcome.globals) for n in range(len(names))]
        lines = sorted({line for total in totals for line in total}, key=lambda line: line[::-1])
        return tuple(
            LineCost(
                function,
                at.file,
                at.line,
                {
                    name: total.get((function, at), 0)
                    for name, total in zip(names, totals, strict=True)
                },
            )
            for function, at in lines
        )
