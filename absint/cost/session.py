"""Lowers the proved cost and raises the replayed one, until they meet."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from itertools import islice

from absint.cost.bounds.execution import AbstractProgram
from absint.cost.knowledge import Knowledge
from absint.cost.program.instrument import Rules
from absint.cost.program.places import InputNames, with_entry_places
from absint.cost.program.probes import probed_program
from absint.cost.request import Request
from absint.cost.runs import Runs
from absint.cost.search.climbing import InputSearch
from absint.cost.search.exhaustive import all_scores, may_be_few
from absint.cost.search.starts import costly_starts
from absint.cost.solving.regions import (
    BRIEF_ROUNDS,
    BRIEF_WORK,
    MOST_ROUNDS,
    WORK_PER_CALL,
    Found,
    PathOptimizer,
)
from absint.cost.solving.straight import MOST_STATEMENTS, straighten, unrolled_size
from absint.cost.solving.unwinding import MOST_UNWOUND, bound_by_unwinding
from absint.cost.symbolic.analysis import SymbolicAnalysis
from absint.cost.symbolic.transitions import HUGE
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import CheckKind, Loop
from absint.frontend.ir.statements import Choose
from absint.frontend.passes import Simplified
from absint.frontend.passes.flow.access import size, statements
from absint.frontend.run import Ending, Outcome
from absint.work import FUEL_PER_UNIT, UNITS_PER_SECOND, Meter, Schedule, Steps, Task

ALLOWANCES = (2_000, 40_000)  # statements that unrolling one loop may take
SHORT_SEARCH, LONG_SEARCH = 300_000, 6_000_000  # fuel
SHORT_RUN, LONG_RUN = 30_000_000, 600_000_000  # fuel
FUEL_PER_STATEMENT = 50_000
MOST_FOR_FORMULAS = 3_000  # statements
WORK_FOR_FORMULAS = 12_000
RECURSION_DEPTH = 16
MOST_POINTS = 100
MOST_EXECUTIONS = 1 << 16


class Session:
    def __init__(
        self,
        request: Request,
        program: Program,
        meter: Meter,
        progress: Callable[[str], None],
        wraps: bool,
    ) -> None:
        self._request = request
        self._program = program
        self._meter = meter
        self._schedule = Schedule(meter, progress)
        self.annotations = {
            loop: loop.annotation[1]
            for loop in program.loops
            if request.annotations and loop.annotation
        }
        self.known = Knowledge(request, program, wraps, [math.inf] * len(request.model))
        self.runs = Runs(request, program, self.annotations, meter)
        self._inputs = InputSearch(request, program, self.runs, meter)
        self._was_optimised = False
        self._is_limited = bool(request.timeout or request.effort)
        self._effort = request.effort or math.inf

    def run(self) -> None:
        """The first bounds are found whatever the effort."""
        self._schedule.run_alone(self._schedule.add("bounds", self._bound_cheaply()))
        self._schedule.run(lambda: not self.is_spent)

    @property
    def is_spent(self) -> bool:
        return self._meter.spent >= self._effort

    def _bound_cheaply(self) -> Steps[None]:
        known, runs = self.known, self.runs
        runs.start()
        if runs.may_be_only:
            self._persist(self._patience())
        if self._take_only_execution() or known.needs_wrapping:
            return
        yield
        abstract = self._abstract(self.annotations)
        held_back = self._bound(abstract, 0)
        yield
        if runs.may_be_only:
            self._persist(LONG_RUN if self._ends or self._request.timeout else SHORT_RUN * 2)
        if not (self._take_only_execution() or known.needs_wrapping):
            self._schedule.add("bounds", self._close_gap(abstract, held_back))

    def _close_gap(self, abstract: AbstractProgram, held_back: bool) -> Steps[None]:
        known, budgeted = self.known, self._request.budget is not None
        yield from Task("input search", self._search(SHORT_SEARCH)).advance(self._meter)
        for allowance in ALLOWANCES:
            if held_back and not self._is_settled():
                held_back = self._bound(abstract, allowance)
                yield
        if not known.is_void:
            yield from self._bound_otherwise(abstract)
        if self._ends or budgeted:
            self._persist(LONG_RUN // 4 if self._ends else SHORT_RUN)
        self.runs.bound = known.bounds[0]
        self.runs.longest = self._affordable(LONG_RUN if self._is_limited else SHORT_RUN)
        self._inputs.seed_again()
        if not known.is_void:
            self._schedule.add("optimizer", self._optimise_paths(abstract), share=4)
        if budgeted or min(known.bounds) < math.inf:
            self._schedule.add("input search", self._search_at_length())

    @property
    def _ends(self) -> bool:
        """Whether every execution is known to end."""
        known = self.known
        return len(known.loops) == len(known.user_loops) and not known.recursive

    def _patience(self) -> int:
        """The fuel to spend before any proof. Proofs about a large program are costly too."""
        blocks = (block for f in self._program.functions.values() for block in f.blocks.values())
        fuel = FUEL_PER_STATEMENT * sum(len(block.statements) for block in blocks)
        return min(max(fuel, SHORT_RUN), LONG_RUN)

    def _persist(self, fuel: int) -> None:
        """Lets the first run go on."""
        self.runs.persist(self._affordable(fuel))

    def _affordable(self, fuel: int) -> float:
        """One run gets at most half of the work that the limits allow."""
        work = min(self._effort, (self._request.timeout or math.inf) * UNITS_PER_SECOND)
        return min(fuel, work / 2 * FUEL_PER_UNIT)

    def _take_only_execution(self) -> bool:
        """Whether there is just one execution, which then answers everything."""
        known, runs, only = self.known, self.runs, self.runs.only
        if only is None or (only.site and only.site.kind is CheckKind.UNSUPPORTED):
            return False
        if not runs.counts(only):
            known.vacuous, known.faults = _why_not(only), [only.site] if only.site else []
            return False
        if (costs := runs.metered.costs(only.globals)) is None:
            return False
        known.unsupported, known.recursive, known.front_complete = [], [], True
        known.bounds = [self._request.sign * cost for cost in costs]
        known.loops = {loop: runs.reached.get(loop, 0) for loop in known.user_loops}
        return True

    def _probed(
        self,
        limits: Mapping[Loop, int],
        checks: Collection[CheckKind],
        depth: int = 0,
        program: Program | None = None,
    ) -> Simplified:
        with self._meter.phase("slicing"):
            rules = Rules(self._request.model, limits, self._request.endings)
            return probed_program(
                program or self._program, rules, checks, self._meter.deadline, depth
            )

    def _abstract(self, limits: Mapping[Loop, int]) -> AbstractProgram:
        request = self._request
        simplified = self._probed(limits, request.endings)
        self.known.assumptions = simplified.program.assumptions
        normal, deadline = not request.counterexample, self._meter.deadline
        return AbstractProgram(simplified, len(request.model), request.endings, normal, deadline)

    def _bound(self, abstract: AbstractProgram, allowance: int) -> bool:
        with self._meter.phase("abstract execution"):
            found = abstract.bounds(allowance, self._meter.deadline)
        self.known.learn(found)
        return found.held_back

    def _bound_otherwise(self, abstract: AbstractProgram) -> Steps[None]:
        """Where no formula can mention an input, the cheaper method comes first."""
        known, program = self.known, with_entry_places(self._program)
        names, items = InputNames(program), statements(abstract.simplified.program)
        inputs = (x for x in items if isinstance(x, Choose) and x.target and names(x))
        is_wanted = self._request.certify or program is not self._program or any(inputs)
        unwinding = Task("unwinding", self._unwind(abstract))
        if not is_wanted:
            yield from unwinding.advance(self._meter)
        loose = [x for x in known.user_loops if known.loops.get(x, HUGE) >= HUGE]
        if is_wanted or loose or known.recursive:
            yield from self._find_formulas(abstract.simplified, program, loose)
        yield from unwinding.advance(self._meter)

    def _find_formulas(
        self, simplified: Simplified, program: Program, loose: Collection[Loop]
    ) -> Steps[None]:
        """They give numbers too, with which abstract execution may then do better."""
        known, request, meter = self.known, self._request, self._meter
        names, flat = InputNames(program), simplified.program
        if sum(size(each.blocks.values()) for each in flat.procedures.values()) > MOST_FOR_FORMULAS:
            return
        if program is not self._program:
            simplified = self._probed(self.annotations, request.endings, program=program)
            known.program = replace(known.program, assumptions=program.assumptions)
        analysis = SymbolicAnalysis(simplified, request, names, loose, self.annotations, meter)
        earlier = dict(known.loops)
        for _ in Task("formulas", analysis.run()).advance(meter, WORK_FOR_FORMULAS):
            known.learn_formulas(analysis.found)
            yield
        is_better = any(n < min(HUGE, earlier.get(x, HUGE)) for x, n in known.loops.items())
        if is_better or len(known.loops) > len(earlier):
            self._bound_again(analysis.found.limits)

    def _unwind(self, abstract: AbstractProgram) -> Steps[None]:
        """Tries to prove that no loop without a formula runs longer than it has in a run."""
        known, reached, flat = self.known, self.runs.reached, abstract.simplified.program
        seen = {
            loop: reached.get(loop, 0)
            for loop in known.user_loops
            if reached.get(loop, 0) < known.loops.get(loop, math.inf)
            and not (loop in known.symbolic.loops and known.symbolic.loops[loop].terms)
        }
        size = unrolled_size(flat.procedures[flat.start], {**known.loops, **seen})
        if seen and len(flat.procedures) == 1 and size <= MOST_UNWOUND:
            found = yield from bound_by_unwinding(self._program, known.loops, seen, self._meter)
            for loop, bound in found.items():
                known.bound_loop(loop, bound)
            if found:
                self._bound_again(found)

    def _bound_again(self, loops: Collection[Loop]) -> None:
        """By abstract execution, with the bounds that these loops have by now."""
        bounds = self.known.loops
        abstract = self._abstract(
            {x: bounds[x] for x in (*self.annotations, *loops) if x in bounds}
        )
        for allowance in (0, ALLOWANCES[0]):
            self._bound(abstract, allowance)

    def _search(self, fuel: float) -> Steps[None]:
        self.runs.drop_starts_above(self.known.bounds)
        for _ in self._inputs.improve(fuel):
            yield
            if self.known.is_void or self.is_cost_settled():
                return

    def _search_at_length(self) -> Steps[None]:
        """It uses up a timeout or an effort, unless a budget is decided."""
        yield from self._search(LONG_SEARCH)
        for _ in self._search(math.inf) if self._is_limited else ():
            if (budget := self._request.budget) is not None:
                best = self.runs.best(0)
                if self.known.bounds[0] <= budget or (best and best.scores[0] > budget):
                    return
            yield

    def _run_all(self) -> Steps[None]:
        known, runs = self.known, self.runs
        steps = all_scores(runs, MOST_EXECUTIONS, LONG_RUN // 10)
        while not (known.is_void or self.is_cost_settled()):
            try:
                yield next(steps)
            except StopIteration as end:
                if end.value:
                    known.learn_all(end.value, runs.reached, not runs.dropped_some)
                return

    def _optimise_paths(self, abstract: AbstractProgram) -> Steps[None]:
        """Where the optimizer struggles, running every input may be quicker."""
        if may_be_few(self.runs, MOST_EXECUTIONS):
            yield from self._solve(abstract, BRIEF_WORK, BRIEF_ROUNDS)
            yield from Task("all executions", self._run_all()).advance(self._meter)
        yield from self._solve(abstract, WORK_PER_CALL, MOST_ROUNDS)
        known, flat = self.known, abstract.simplified.program
        starts = costly_starts(self._request, self._program, flat, known.loops, self._meter)
        while not (self.is_cost_settled() or self._was_optimised):
            if (inputs := next(starts, None)) is None:
                return
            self.runs.replay(inputs)
            yield

    def is_cost_settled(self) -> bool:
        known, runs = self.known, self.runs
        if any(list(run.scores) in (known.bounds, known.ordered) for run in runs.front):
            return True
        if self._request.order != "each":
            return known.front_complete
        leaders = [(runs.best(n), n, bound) for n, bound in enumerate(known.bounds)]
        return all(run and run.scores[n] == bound for run, n, bound in leaders)

    def _is_settled(self) -> bool:
        known, reached = self.known, self.runs.reached
        loops = all(known.loops.get(loop) == reached.get(loop, 0) for loop in known.user_loops)
        return loops and self.is_cost_settled()

    def _solve(self, abstract: AbstractProgram, work: float, rounds: int) -> Steps[None]:
        """Finds the optimum over feasible paths, if the program unrolls to a small one."""
        known, meter = self.known, self._meter
        if self.is_cost_settled() or not self._ends:
            return
        procedures = abstract.simplified.program.procedures.values()
        if sum(unrolled_size(procedure, known.loops) for procedure in procedures) > MOST_STATEMENTS:
            return
        # All checks stay, so that a path in the formula is free of undefined behaviour.
        depth = RECURSION_DEPTH if abstract.recursive else 0
        flat = self._probed(known.loops, list(CheckKind), depth).program
        with meter.phase("encoding"):
            straight = straighten(flat, self._request, meter.context, meter.deadline)
        if straight is None or (work == BRIEF_WORK and straight.fragment.exact):
            return
        self._was_optimised, sign = True, self._request.sign
        for exact in (False, True) if straight.fragment.exact else (False,):
            if not self.is_cost_settled():
                work = max(1, min(work, self._effort - meter.spent))
                self._optimise(PathOptimizer(straight, sign, exact, meter, work, rounds))
                yield

    def _optimise(self, paths: PathOptimizer) -> None:
        known, order = self.known, self._request.order
        for resource in range(len(known.bounds)):
            found = paths.maximise(resource, self._effort)
            known.bound_cost(resource, found.bound)
            self._replay(found)
        if order == "lexicographic":
            self._optimise_in_order(paths)
        elif order == "pareto" and not self.is_cost_settled():
            points = list(islice(paths.front(), MOST_POINTS))
            replayed = [point and self.runs.replay(point[1]) == point[0] for point in points]
            known.front_complete = 0 < len(points) < MOST_POINTS and all(replayed)

    def _optimise_in_order(self, paths: PathOptimizer) -> None:
        """A later bound holds only once an execution is known to reach the earlier ones."""
        known = self.known
        ordered = [int(known.bounds[0])]
        for bound in known.bounds[1:]:
            leader = self.runs.best(0)
            if leader is None or list(leader.scores[: len(ordered)]) != ordered:
                break
            found = paths.maximise_after(ordered, int(bound))
            self._replay(found)
            ordered.append(found.bound)
        known.ordered = ordered

    def _replay(self, found: Found) -> None:
        if found.inputs is not None:
            self.runs.replay(found.inputs)


def _why_not(only: Outcome) -> str:
    if only.ending is Ending.FINISHED:
        return "the only execution ends, but not in the way that is asked about"
    if only.ending is Ending.ASSUMPTION_FAILED:
        return f"{only.location}: the only execution fails an assumption or a loop annotation"
    return f"{only.location}: the only execution has undefined behaviour: {only.reason}"
