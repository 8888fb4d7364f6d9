"""Analysis under contracts: infers them, sees that they can be met, and qualifies the result."""

from collections.abc import Callable
from dataclasses import replace

from absint.analysis.request import Request
from absint.analysis.session import Session
from absint.frontend.contracts import meaning
from absint.frontend.contracts.inference.preconditions import infer
from absint.frontend.contracts.terms import term
from absint.frontend.ir.accesses import given_memory
from absint.frontend.ir.contracts import Clause, Client, Contract
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import CheckKind, InputKind
from absint.frontend.run.spelling import POINTERS
from absint.results import Analysis, Check, Status, Verdict
from absint.work import Meter

PROBE_EFFORT = 300
_OF_POINTERS = (CheckKind.NULL, CheckKind.BOUNDS, CheckKind.FREE)
_APART = "the memory that a contract describes is reached only through the pointers that it names"
_TOO_SMALL = "no contract was found that gives this access the memory it needs"
_TOO_SHORT = "it fails for some linked structure, and no contract says how long that is"
_UNCOVERED = "no contract was found that says where this pointer leads"


def with_contracts(
    request: Request, lower: Callable[[Client], Program], meter: Meter
) -> tuple[Program, str | None]:
    """The program, and why no proof about it counts, if none does."""
    client = Client(request.sequence or (request.entry,), bool(request.sequence))
    program = lower(client)
    assert program.driver
    if not (interfaces := program.driver.interfaces):
        return program, None
    inferred = {each.contract.function: infer(program, each, meter.deadline) for each in interfaces}
    client = replace(client, inferred=inferred)
    unmet = [
        each.contract
        for each in interfaces
        if _may_be_unmet(each.contract, inferred[each.contract.function])
        and not _can_be_met(request, lower, client, each.contract.function, meter)
    ]
    doubts = (
        f"{c.location}: no call was found that meets the contract of {c.function}" for c in unmet
    )
    return lower(client), next(doubts, None)


def _may_be_unmet(stated: Contract, inferred: tuple[Clause, ...]) -> bool:
    """Inference has solved its own conditions, but not their bit operations."""
    return bool(stated.texts("requires")) or any(
        part.kind == "binary" and part.text in ("&", "|", "%", "/")
        for clause in inferred
        for part in term(clause.text).walk()
    )


def _can_be_met(
    request: Request, lower: Callable[[Client], Program], client: Client, name: str, meter: Meter
) -> bool:
    """Whether a run gets as far as the call."""
    program = lower(replace(client, functions=(name,), sequence=False, probe=True))
    probes = tuple(site for site in program.checks if site.message == name)
    plain = Request(request.files, entry=name, checks=("assert",), effort=PROBE_EFFORT)
    session = Session(plain, replace(program, checks=probes), meter, lambda _: None)
    session.run()
    return bool(session.table.violated)


def qualified(analysis: Analysis, program: Program, doubt: str | None) -> Analysis:
    """Adds the contracts. A failure that a better one might exclude is no violation."""
    if (driver := program.driver) is None:
        return analysis
    assumed = [each.contract for each in driver.interfaces]
    buffers = [
        (clause.inferred, found)
        for contract in assumed
        for clause in contract.clauses
        if clause.keyword == "requires" and (found := meaning.buffer_of(term(clause.text)))
    ]
    owners = {
        found.place.parts[0] for inferred, found in buffers if not inferred and found.place.parts
    }
    guessed = {
        given_memory(str(found.place))
        for inferred, found in buffers
        if inferred and not (found.place in owners and found.range.length == meaning.ONE)
    }
    linked = any(c.inferred and meaning.LINKS in c.text for each in assumed for c in each.clauses)
    checks = tuple(_judged(each, guessed, linked, doubt, bool(assumed)) for each in analysis.checks)
    statuses = {check.status for check in checks}
    verdict = analysis.verdict
    if Status.VIOLATED not in statuses and (doubt or Status.UNKNOWN in statuses):
        verdict = Verdict.UNKNOWN
    premises = (
        f"{each.location}: the callers of {each.function} meet its contract"
        for each in assumed
        if each.texts("requires")
    )
    apart = [_APART] if buffers else []
    return replace(
        analysis,
        verdict=verdict,
        reason=doubt if doubt and verdict is Verdict.UNKNOWN else analysis.reason,
        checks=checks,
        assumptions=(*premises, *apart, *analysis.assumptions),
        warnings=(*driver.ignored, *analysis.warnings),
        contracts=(*assumed, *driver.stated),
    )


def _reads_any_pointer(check: Check) -> bool:
    """Whether its run depends on a pointer of the client's that no clause describes."""
    inputs = check.trace.inputs if check.trace else ()
    return any(each.kind == InputKind.PARAMETER and each.value in POINTERS for each in inputs)


def _judged(
    check: Check, guessed: set[str], linked: bool, doubt: str | None, has_client: bool
) -> Check:
    reason = doubt if check.status is Status.PROVED else None
    if check.status is Status.VIOLATED and has_client:
        accesses = [context.access or "" for context in check.contexts]
        if any(name in access for name in guessed for access in accesses if "freed" not in access):
            reason = _TOO_SMALL
        elif check.kind in _OF_POINTERS and _reads_any_pointer(check):
            reason = _UNCOVERED
        elif linked and check.kind is CheckKind.NULL:
            reason = _TOO_SHORT
    if reason is None:
        return check
    return replace(
        check, status=Status.UNKNOWN, reason=reason, trace=None, harness=None, reachable=True
    )
