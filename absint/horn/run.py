"""Carries out a request whose file holds Horn clauses."""

from collections.abc import Callable
from dataclasses import replace

from absint.analysis.metering import start_meter
from absint.analysis.request import Request
from absint.domains.forms import Form
from absint.frontend.horn import HornProblem, read_horn
from absint.frontend.ir.sites import CheckSite
from absint.frontend.source import InputError
from absint.frontend.text import read_text
from absint.horn.session import Session
from absint.results import Analysis, Check, Verdict, check_at
from absint.stopping import Stop
from absint.templates.parse import parse_template
from absint.work import Meter

_UNDECIDED = "no invariant excludes the query, and no derivation of it was found"


def run(request: Request, progress: Callable[[str], None] = lambda _: None) -> Analysis:
    """Raises `InputError`. A timeout or Ctrl-C gives what is established by then."""
    if request.files[1:]:
        raise InputError("a file of Horn clauses must be the only input")
    (name,) = request.files
    meter, deadline = start_meter(request)
    session = None
    with Stop() as stop:
        with meter.phase("parsing"):
            text = read_text(name) if request.source is None else request.source
            problem = read_horn(text, name, meter.context, meter.deadline)
        session = Session(request, problem, meter, _templates(request, problem), progress)
        if not request.selection.automatic or not problem.sites:
            session.describe()
        session.decide(every_query=request.keep_going)
    if session is None:
        reason = f"{stop.reason} before the clauses were read"
        return Analysis(request.files, "", Verdict.UNKNOWN, reason=reason, interrupted=True)
    meter.deadline = stop.extended(deadline)
    result = _conclude(request, session, meter, stop.reason)
    if request.certify:
        from absint.horn.certificate import certificate

        result = replace(result, certificate=certificate(name, session, meter))
    return result


def _templates(request: Request, problem: HornProblem) -> list[Form]:
    forms = [parse_template(text) for text in request.templates]
    for text, form in zip(request.templates, forms, strict=True):
        scopes = ({variable.text for variable in p.cutpoint.variables} for p in problem.predicates)
        if not any(scope.issuperset(form.names) for scope in scopes):
            names = " and ".join(form.names)
            raise InputError(f"template {text!r}: no predicate has {names} among its parameters")
    return forms


def _conclude(request: Request, session: Session, meter: Meter, stop: str | None) -> Analysis:
    verdict = session.verdict
    with meter.phase("report"):
        model = _model(session) if verdict is Verdict.SAFE else None
    is_settled = session.violated and not request.keep_going
    unknown = "another query is derivable" if is_settled else stop or _UNDECIDED
    return Analysis(
        request.files,
        "",
        verdict,
        tuple(_check(site, session, unknown) for site in session.problem.sites),
        reason=unknown if verdict is Verdict.UNKNOWN else None,
        interrupted=stop is not None,
        internal_errors=tuple(meter.faults),
        statistics=meter.statistics(),
        model=model,
    )


def _model(session: Session) -> str | None:
    with Stop():
        if (model := session.model()) is not None:
            return session.problem.definitions(model)
    return None


def _check(site: CheckSite, session: Session, unknown: str) -> Check:
    status, method = session.status(site)
    return check_at(site, status, method or unknown)
