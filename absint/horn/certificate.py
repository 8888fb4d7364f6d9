"""The certificate for Horn clauses."""

from absint.exports.certificate import Certificate
from absint.exports.section import Block, Section
from absint.exports.steps import show_by_steps
from absint.horn.session import Session
from absint.results import Status
from absint.stopping import Stop
from absint.work import Meter

_TRUSTED = (
    "z3's parser, and that each obligation below is a clause of the input, negated, with the "
    "invariants for its predicates. A Bool argument is passed as 0 or 1. Obligations of "
    "k-induction or unrolling also trust absint to chain the clauses into paths."
)


def certificate(name: str, session: Session, meter: Meter) -> str:
    statuses = {site: session.status(site) for site in session.problem.sites}
    proved = {s: str(how) for s, (status, how) in statuses.items() if status is Status.PROVED}
    document = Certificate(proved, [site for site in statuses if site not in proved])
    with Stop() as stop:
        _add_clauses(document, session, meter)
    return document.text([name], _TRUSTED, stop.reason)


def _add_clauses(document: Certificate, session: Session, meter: Meter) -> None:
    problem = session.problem
    invariants = dict(session.model() or session.invariants())
    section = Section("the clauses as they are written.", invariants, document.printer, meter)
    shown = []
    for clause, site, formulas in problem.refutations(section.symbols):
        if site is None or site in document.pending:
            kind = "safety" if site else "consecution" if clause.bodies else "initiation"
            block = Block(section, f"the clause at {clause.location}", (), linear=False)
            holds = block.add(kind, formulas)
            if site is None and not holds:
                return
            shown += [site] if site and holds else []
    if problem.is_linear:
        steps = {site: how for site, how in session.by_search.evidence.items() if site not in shown}
        shown += show_by_steps(section, problem.system, steps)
    document.include(section, shown)
