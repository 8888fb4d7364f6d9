"""Turns what a session has established into its result."""

from collections.abc import Iterable
from dataclasses import replace

from absint.analysis.reachability.findings import unreachable_checks, warning
from absint.analysis.request import Request
from absint.analysis.session import Cut, Session
from absint.description.loops import point_invariants
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import CheckKind, CheckSite
from absint.optimizer.deadline import Deadline
from absint.results import Analysis, Check, Invariant, Status, Verdict, check_at
from absint.stopping import GRACE
from absint.work import Meter

_UNDECIDED = {
    None: "no invariant excludes a failure, and no input was found that causes one",
    Cut.PROOFS: "the run stopped at its limit on work, with proofs unfinished (see --effort)",
    Cut.SEARCHES: "no invariant excludes a failure, and the search for one stopped because "
    "another check is violated (see --keep-going)",
}
_UNDEFINED_BEHAVIOUR = {
    CheckKind.OVERFLOW: "signed overflow",
    CheckKind.DIVISION: "division by zero",
    CheckKind.SHIFT: "invalid shift",
    CheckKind.BOUNDS: "out-of-bounds access",
    CheckKind.NULL: "null dereference",
}
_MISUSE = {
    CheckKind.FREE: "invalid or double free",
    CheckKind.LIFETIME: "access after the end of a lifetime",
    CheckKind.CONVERSION: "floating value out of an integer's range",
    CheckKind.READONLY: "write to read-only memory",
    CheckKind.LIBRARY: "misuse of the C library",
}
_TOLERATED = {
    CheckKind.UNINITIALISED: "uninitialised values are arbitrary",
    CheckKind.MEMBER: "a pointer may leave its member",
}


def conclude(
    request: Request, program: Program, session: Session, meter: Meter, stop: str | None
) -> Analysis:
    """`stop` says why the session did not end by itself."""
    meter.deadline = Deadline.after(GRACE) if stop else Deadline(meter.deadline.at + GRACE)
    table, advisory = session.table, request.advisory
    with meter.phase("report"):
        sites = sorted(table.checks, key=lambda site: site.location)
        found = {site: _check(site, program, session, stop) for site in sites}
        reachability = None if table.doubt else session.reachability
        proved = found.keys() & table.proved
        for site in unreachable_checks(program, reachability, proved) if reachability else ():
            found[site] = replace(found[site], reachable=False)
        assumed = {
            site: check
            for site, check in found.items()
            if site.kind in advisory and check.status is Status.UNKNOWN
        }
        checks = tuple(check for site, check in found.items() if site not in assumed)
        invariants = _invariants(program, session, meter)
    statuses = {check.status for check in checks}
    verdict, reason = Verdict.SAFE, None
    if Status.VIOLATED in statuses:
        verdict = Verdict.UNSAFE
    elif table.doubt or Status.UNKNOWN in statuses or session.variants is None:
        verdict, reason = Verdict.UNKNOWN, table.doubt or stop
    caution = None
    if reachability and verdict is not Verdict.UNSAFE:  # a violation explains what is cut off
        caution = warning(program, reachability, found, request.entry_alone)
    return Analysis(
        request.files,
        request.entry,
        verdict,
        checks,
        tuple(each for each in invariants if each.kind in ("loop", "line")),
        reason,
        _assumptions(request, program, session, assumed),
        program.undefined,
        stop is not None,
        tuple(meter.faults),
        meter.statistics(),
        stop=stop,
        assumed=tuple(assumed.values()),
        warnings=(caution,) if caution else (),
        functions=tuple(each for each in invariants if each.kind in ("entry", "return")),
    )


def _check(site: CheckSite, program: Program, session: Session, stop: str | None) -> Check:
    table = session.table
    check = check_at(site, Status.UNKNOWN, table.doubt or "")
    if site in table.violated:
        from absint.frontend.harness import harness

        method, outcome = table.violated[site]
        text = harness(program, outcome)
        check = session.alarms.of_violated(site, check, outcome)
        return replace(
            check, status=Status.VIOLATED, reason=method, trace=outcome.trace, harness=text
        )
    if site in table.proved and not table.doubt:
        return replace(check, status=Status.PROVED, reason=table.proved[site])
    known = session.variants.base.open_checks.get(site) if session.variants else None
    reason = stop or _UNDECIDED[session.cut_short]
    if known and known.havocs:
        havoc = known.havocs[0]
        at = f" at {havoc.location}" if havoc.location else ""
        reason += f"; it depends on a value that is not modelled ({havoc.reason}{at})"
    ranges = dict(known.ranges) if known and not _unsupported(session) else {}
    if not table.doubt:
        check = session.alarms.of_open(site, check)
    return replace(check, reason=table.doubt or reason, ranges=ranges)


def _unsupported(session: Session) -> bool:
    """Whether executions may exist that the analysis has not followed."""
    variants = session.variants
    return variants is None or any(site in session.table.open for site in variants.unsupported)


def _invariants(program: Program, session: Session, meter: Meter) -> tuple[Invariant, ...]:
    description = None if _unsupported(session) else session.description
    facts = [prover.facts for prover in session.describers]
    return point_invariants(program, description, facts, meter)


def _assumptions(
    request: Request, program: Program, session: Session, assumed: Iterable[CheckSite]
) -> tuple[str, ...]:
    found = []
    for start, texts in (("no ", _UNDEFINED_BEHAVIOUR), ("no ", _MISUSE), ("", _TOLERATED)):
        if unchecked := [text for kind, text in texts.items() if kind not in request.kinds]:
            found.append(f"{start}{', '.join(unchecked)} (not checked)")
    found += (f"{site.location}: no {site.message} ({site.kind} not proved)" for site in assumed)
    found += map(str, program.assumptions)
    if session.variants is not None:
        found += map(str, session.variants.base.program.assumptions)
    return tuple(dict.fromkeys(found))
