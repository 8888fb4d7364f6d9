"""The least and greatest offset that an access can have under the invariants."""

from collections.abc import Collection

import z3

from absint.domains.values.intervals import Range
from absint.frontend.ir.accesses import CheckCopy
from absint.frontend.system import Fragment, Obligation
from absint.optimizer import Maximize, Minimize, Status
from absint.proof.facts import Facts
from absint.work import Meter, Steps

WORK_PER_CALL = 50
ROUNDS = 12


def bound_offsets(
    facts: Facts, copies: Collection[CheckCopy], meter: Meter, found: dict[CheckCopy, Range]
) -> Steps[None]:
    """Enters each copy in `found` once all of its obligations are bounded."""
    homes: dict[CheckCopy, list[tuple[Fragment, Obligation]]] = {copy: [] for copy in copies}
    for fragment in facts.system.fragments.values():
        for obligation in fragment.obligations:
            if obligation.copy in homes and not facts[fragment.source].unreachable:
                homes[obligation.copy].append((fragment, obligation))
    for copy, places in homes.items():
        if any(obligation.offset is None for _, obligation in places):
            continue
        ranges = []
        for fragment, obligation in places:
            ranges.append(_offsets(fragment, obligation, facts, meter))
            yield
        if reached := [each for each in ranges if each is not None]:
            lows, highs = zip(*reached, strict=True)
            found[copy] = (
                None if None in lows else min(lows),
                None if None in highs else max(highs),
            )


def _offsets(
    fragment: Fragment, obligation: Obligation, facts: Facts, meter: Meter
) -> Range | None:
    """None if the obligation is not reached."""
    assert obligation.offset is not None
    optimizer = meter.optimizer(WORK_PER_CALL)
    optimizer.add(fragment.formula)
    given = [facts.assumed(fragment), z3.Or(obligation.fails, obligation.passes)]
    goals: list[Minimize | Maximize] = [Minimize(obligation.offset), Maximize(obligation.offset)]
    least, greatest = optimizer.optimize(goals, given, meter.deadline.remaining, rounds=ROUNDS)
    if optimizer.cancelled:
        raise KeyboardInterrupt
    meter.charge(optimizer.statistics.rounds + len(fragment.locals) / 20)
    if Status.INFEASIBLE in (least.status, greatest.status):
        return None
    low, high = least.lower, greatest.upper
    return None if low.infinity else low.finite // 1, None if high.infinity else high.finite // 1
