"""How much a request's invariants say, and the work that they get."""

from absint.analysis.request import Request
from absint.analysis.variants import Variants
from absint.description.description import Description
from absint.description.templates import Detail
from absint.frontend.ir.program import Program
from absint.portfolio.prover import Prover
from absint.templates.parse import parse_template
from absint.work import UNITS_PER_SECOND, Meter, Steps

WORK_IN_PASSING = 2_500
"""For the invariants of an analysis that has checks to decide."""
WORK_ALONE = 10_000
PAIRS_IN_PASSING = 10
PAIRS_ALONE = 45
SHARE_FOR_REPORT = 0.2  # of a timeout


def description_for(
    request: Request, program: Program, variants: Variants, meter: Meter
) -> Description:
    thorough = request.points is not None
    domain = "interval" if request.generator else request.domain
    if is_automatic := domain == "auto":
        domain = "octagon" if thorough else "zone"
    detail = Detail(
        domain,
        PAIRS_ALONE if thorough else PAIRS_IN_PASSING,
        thorough,
        affine=is_automatic or (thorough and domain in ("octagon", "octahedron")),
        requested=tuple(map(parse_template, request.templates)),
    )
    return Description(program, variants.base, detail, meter)


def describe(request: Request, description: Description, whole: Prover | None) -> Steps[None]:
    """`whole` is a prover of the unsliced program that has described all its cutpoints."""
    if request.generator or (whole and description.is_covered(whole.system)):
        return
    budget: float = WORK_IN_PASSING
    if request.points is not None:
        budget = request.effort or max(WORK_ALONE, UNITS_PER_SECOND * (request.timeout or 0))
    reserve = SHARE_FOR_REPORT * (request.timeout or 0) if request.points else 0
    yield from description.compute(budget, request.fixpoint == "widening", reserve)
