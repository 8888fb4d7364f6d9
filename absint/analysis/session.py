"""Decides a program's checks: proofs and searches for violations take turns."""

from collections.abc import Callable
from enum import Enum, auto

from absint.analysis import shapes
from absint.analysis.alarms.contexts import Alarms
from absint.analysis.concrete import Runs
from absint.analysis.describing import describe, description_for
from absint.analysis.reachability.search import Reachability
from absint.analysis.request import DEFAULT_WORK, Request
from absint.analysis.techniques import Techniques
from absint.analysis.vacuity.hazards import certainty, never_passed
from absint.analysis.variants import Variants, size
from absint.description.description import Description
from absint.frontend.ir.program import Program
from absint.frontend.memory.flattening import DEFAULT_BUDGET
from absint.frontend.passes import Simplified
from absint.portfolio.portfolio import Portfolio
from absint.portfolio.prover import Prover
from absint.proof.table import CheckTable
from absint.work import Meter, Schedule, Steps, Task

WORK_AFTER_VERDICT = 1_000
WORK_FOR_CERTIFICATE = 5_000
"""A run of the only execution cannot be certified, so other proofs get this much work first."""
DESCRIPTION_FIRST = 300
DESCRIPTION_LAST = 1_000
SMALL_PROGRAM = 500  # statements
OVERRUN = 1.5
"""Early widening may exceed its allowance by this factor, as a fixpoint cut short is all lost."""
WORK_FOR_ALARMS = 500
WORK_PER_LOOP = 150
MOST_WORK = 80_000
"""A large program gets no more by default than fits into this, with its pre-pass."""
MOST_LOOP_COPIES = 1_000
REACHABILITY_DELAY = 200
MOST_FIRST_RUNS = 3_000
LEAST_INLINING = 2_000  # statements
INLINING_PER_UNIT = 10


def _work_for(base: Simplified) -> float:
    """What a large program needs for even its cheapest proofs. A loop's copies count as one."""
    loops = len({copy.loop for copy in base.loops})
    statements = size(base.program)  # the pre-pass has taken about a unit for each
    wanted = WORK_PER_LOOP * loops + statements / 2
    if len(base.loops) > max(MOST_LOOP_COPIES, 2 * loops):  # no fixpoint would get through them
        wanted = statements / 4
    return min(wanted, (MOST_WORK - statements) / (1 + OVERRUN))


class Cut(Enum):
    """What a session that ended by itself left unfinished."""

    PROOFS = auto()  # at the limit on work
    SEARCHES = auto()  # because of a violation


class Session:
    """All that it holds is sound at every moment, so it may be stopped at any time."""

    def __init__(
        self, request: Request, program: Program, meter: Meter, progress: Callable[[str], None]
    ) -> None:
        self.table = CheckTable(program.checks, request.kinds)
        self.variants: Variants | None = None
        self.reachability: Reachability | None = None
        self.cut_short: Cut | None = None
        self.description: Description | None = None
        self.describers: list[Prover] = []
        """The provers whose cutpoints see every iteration of their loops."""
        self.alarms = Alarms(program, self.describers)
        self._request = request
        self._program = program
        self._meter = meter
        self._progress = progress
        self._whole_prover: Prover | None = None
        self._schedule = Schedule(meter, self._between_steps)
        self._runs = Runs(program, request.kinds, self.table, meter)

    def run(self) -> None:
        try:
            self._run()
        finally:
            self._use_executions()

    def _run(self) -> None:
        table, schedule, meter = self.table, self._schedule, self._meter
        has_checks = bool(table.checks)
        if has_checks and "concrete runs" not in self._request.without:
            self._run_first(schedule.add("concrete runs", self._runs.explore(), share=0.5))
        self._progress("pre-pass")
        self.variants = variants = Variants(self._request, self._program, meter, self._inlining())
        self.alarms.variants = variants
        if variants.trap is not None:
            table.objection = f"{variants.trap.location}: {certainty(variants.trap)}"
        table.omit(variants.trivial)
        table.track(variants.open_sites)
        table.prove(table.open.keys() - variants.open_sites, "ranges")
        shaping = self._start_shapes()
        description = Task("invariants", self._describe(has_checks))
        self.description = description_for(self._request, self._program, variants, meter)
        is_small = size(variants.base.program) <= SMALL_PROGRAM and self._request.points is None
        if not self._request.selection.automatic:
            schedule.run_alone(description)
        elif is_small:
            schedule.run_alone(description, DESCRIPTION_FIRST)
        selection, confirm = self._request.selection, self._runs.confirm
        portfolio = Portfolio(selection, schedule, meter, table, confirm)
        techniques = Techniques(portfolio, variants, table)
        if shaping is not None:
            delay = WORK_FOR_CERTIFICATE if self._request.certify else 0
            portfolio.add_finite(shapes.NAME, shaping.steps, shapes.SHARE, delay)
        portfolio.add_finite("slicing", techniques.start(self.describers, self._whole), 1)
        self.reachability = Reachability(self._program, variants, meter)
        search = self.reachability.search(table.checks, self._runs)
        reachability = schedule.add("reachability", search, 0.1, REACHABILITY_DELAY)
        budget = self._request.effort or max(self._request.budget, _work_for(variants.base))
        self._decide(portfolio, max(DEFAULT_WORK, _work_for(variants.base)))
        if is_small or not (has_checks or self._request.points):
            schedule.run_alone(description, min(DESCRIPTION_LAST, budget) if has_checks else budget)
        whole = self._whole_prover if description.finished else None
        schedule.run_alone(Task("invariants", describe(self._request, self.description, whole)))
        schedule.run_alone(Task("alarms", self.alarms.sharpen(table.open, meter)), WORK_FOR_ALARMS)
        if table.proved and not table.violated and variants.hazards:
            schedule.run_alone(Task("vacuity", self._check_vacuity(variants)))
        if table.proved and not table.doubt:
            schedule.run_alone(reachability)

    def _start_shapes(self) -> Task | None:
        """Runs the shape analysis for a while, since on most programs it is soon over."""
        request = self._request
        if not request.selection.automatic or shapes.NAME in request.without:
            return None
        if not self.table.open or not shapes.allocates(self._program):
            return None
        task = Task(shapes.NAME, shapes.prove_by_shapes(self._program, self.table, self._meter))
        self._schedule.run_alone(task, 0 if request.certify else shapes.FIRST_WORK)
        return task

    def _run_first(self, runs: Task) -> None:
        """A closed program gets about as much for its runs as its pre-pass would take."""
        functions = self._program.functions.values()
        statements = sum(len(b.statements) for f in functions for b in f.blocks.values())
        allowance = min(statements, MOST_FIRST_RUNS, self._request.budget)
        runs.step(self._meter)
        self._schedule.run(lambda: self._runs.closed and runs.spent < allowance, only=runs)

    def _inlining(self) -> int:
        """Once runs have decided every check, the rest is only for the invariants in the report."""
        request = self._request
        wants_more = request.certify or request.templates or not request.selection.automatic
        if self._runs.decide_all() and not wants_more:
            return LEAST_INLINING
        affordable = INLINING_PER_UNIT * request.budget
        return int(min(max(affordable, LEAST_INLINING), DEFAULT_BUDGET))

    def _decide(self, portfolio: Portfolio, usual: float) -> None:
        """`usual` is the work that the program gets without a timeout or an effort."""

        def spent() -> float:
            """Unless the user has set the effort, early widening has an allowance of its own."""
            coarse = portfolio.coarse
            return meter.spent - (min(coarse.spent, usual) if coarse and not request.effort else 0)

        def going() -> bool:
            if meter.spent >= patience:
                self._use_executions()
            return bool(table.open) and spent() < limit

        def alarming() -> bool:
            return any(site.kind not in request.advisory for site in table.open)

        request, table, schedule, meter = self._request, self.table, self._schedule, self._meter
        patience = meter.spent + WORK_FOR_CERTIFICATE if request.certify else 0
        limit = spent() + (request.effort or max(request.budget, usual))
        schedule.run(lambda: going() and alarming() and (request.keep_going or not table.violated))
        if table.violated and not request.keep_going:
            limit = min(limit, spent() + (request.effort or usual))
            schedule.run(lambda: going() and alarming() and portfolio.proving)
        if (coarse := portfolio.coarse) and not request.effort:
            schedule.run(lambda: alarming() and coarse.spent < OVERRUN * usual, only=coarse)
        limit = min(limit, spent() + WORK_AFTER_VERDICT)
        schedule.run(going)
        if portfolio.proving:
            self.cut_short = Cut.PROOFS
        elif table.violated and not request.keep_going:
            self.cut_short = Cut.SEARCHES

    def _between_steps(self, task: str) -> None:
        self._progress(f"{task}; {len(self.table.open)} of {len(self.table.sites)} checks open")

    def _use_executions(self) -> None:
        if (only := self._runs.only) is not None and self.variants is not None:
            if fault := self._runs.certain_fault(self.variants.hazards):
                self.table.objection = self.table.objection or fault
            if fault or self._request.selection.automatic:
                passed = self.table.open.keys() - {only.site} - only.undecided
                self.table.prove(passed, "the only execution")
        elif self.variants is not None and self._request.selection.automatic:
            self.table.prove(self._runs.always_passed(), "every execution")

    def _whole(self) -> Prover:
        """The prover of the program with nothing sliced away, made on first use."""
        variants = self.variants
        assert variants is not None
        if self._whole_prover is None:
            system = variants.system(variants.base)
            self._whole_prover = Prover(system, self.table, self._meter, variants.templates)
            self.describers.append(self._whole_prover)
        return self._whole_prover

    def _describe(self, has_checks: bool) -> Steps[None]:
        yield from self._whole().describe(self._request.selection.describing(has_checks))

    def _check_vacuity(self, variants: Variants) -> Steps[None]:
        if size(variants.base.program) <= SMALL_PROGRAM:
            site = yield from never_passed(self._whole().facts, variants.hazards, self._meter)
            if site is not None:
                self.table.objection = f"{site.location}: {certainty(site)}"
