"""Hazards: unchecked undefined behaviour before a check, and whether it is certain."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

from absint.frontend.ir.expressions import FALSE
from absint.frontend.ir.program import FlatProgram
from absint.frontend.ir.sites import CheckKind, CheckSite
from absint.frontend.ir.statements import Check, FlatStatement, Invoke
from absint.frontend.passes.flow.access import Blocks, map_statements
from absint.frontend.passes.flow.liveness import joined, solve_backward
from absint.optimizer.deadline import Deadline
from absint.proof.facts import Facts
from absint.work import Meter, Steps

WORK_PER_CALL = 50


def hazards(flat: FlatProgram, wanted: Collection[CheckKind]) -> set[CheckSite]:
    """The unchecked sites of undefined behaviour that may come before a wanted check."""
    found = set()
    harmless = {*wanted, CheckKind.ASSERT, CheckKind.UNSUPPORTED}

    def matters(statement: FlatStatement) -> bool:
        checks = isinstance(statement, Check) and statement.site.kind in wanted
        return checks or isinstance(statement, Invoke)

    def leads_to_one(blocks: Blocks, label: int, after: int) -> int:
        return after or any(map(matters, blocks[label].statements))

    for name, procedure in flat.procedures.items():
        leading = solve_backward(
            procedure.blocks, partial(leads_to_one, procedure.blocks), Deadline()
        )
        for block in map(procedure.blocks.__getitem__, leading):
            # Any caller may check something once a procedure has returned.
            ahead = name != flat.start or bool(joined(leading, block.terminator))
            for statement in reversed(block.statements):
                if ahead and isinstance(statement, Check) and statement.site.kind not in harmless:
                    found.add(statement.site)
                ahead = ahead or matters(statement)
    return found


def certainty(site: CheckSite) -> str:
    return f"{site.message} is certain there, and {site.kind} is not among the checks"


def guard_hazards(
    flat: FlatProgram, sites: Collection[CheckSite]
) -> tuple[FlatProgram, list[CheckSite]]:
    """Makes each copy of these sites that cannot pass a new site, to be proved unreachable."""
    guards: dict[CheckSite, CheckSite] = {}

    def guarded(statement: FlatStatement) -> FlatStatement:
        match statement:
            case Check(site, condition) if condition == FALSE and site in sites:
                guard = replace(site, kind=CheckKind.UNSUPPORTED, message=certainty(site))
                return Check(guards.setdefault(site, guard), FALSE)
        return statement

    return map_statements(flat, guarded), list(guards.values())


def never_passed(
    facts: Facts, sites: Collection[CheckSite], meter: Meter
) -> Steps[CheckSite | None]:
    """One of these sites that, by the invariants, may be reached and then always fails."""
    passing: set[CheckSite] = set()
    failing: dict[CheckSite, None] = {}
    for fragment in facts.system.fragments.values():
        obligations = [each for each in fragment.obligations if each.site in sites]
        if not obligations:
            continue
        solver = meter.solver(WORK_PER_CALL)
        solver.add(fragment.formula, facts.assumed(fragment))
        for each in obligations:
            if each.site not in passing:
                if solver.check([each.passes]) is not False:
                    passing.add(each.site)
                elif solver.check([each.fails]):
                    failing[each.site] = None
                yield
    return next((site for site in failing if site not in passing), None)
