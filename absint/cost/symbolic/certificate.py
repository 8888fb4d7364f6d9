"""The SMT calls behind the formulas, as one script for another solver."""

import textwrap

from absint.cost.request import Request
from absint.cost.symbolic.analysis import Formulas
from absint.exports.induction import Induction
from absint.exports.script import Printer, comment
from absint.work import Meter

_TRUSTED = (
    "Trusted: absint's translation of C into these formulas, with its slicing and any assertion "
    "marked ASSUMED, and the sums and products that make a formula of the potentials. The linear "
    "programs, the optimizer and the fixpoints are not trusted. A number from abstract execution "
    "or from the optimum of an unrolled program is not covered."
)


def certificate(found: Formulas, request: Request, meter: Meter) -> str | None:
    """None if there is no formula, or a claim could not be restated."""
    results = [f"{request.model[n].name} <= {formula}" for n, formula in found.costs.items()]
    results += (f"{loop.location}: iterations <= {f}" for loop, f in found.loops.items())
    if not results:
        return None
    printer = Printer()
    body: list[str] = []
    for number, checker in enumerate(found.checkers, 1):
        facts = checker.facts
        induction = Induction("", facts.system, {}, facts.formulas(), printer, meter)
        if not induction.show_inductive(trusting=True):
            return None
        claims = {(c.label, *(f.get_id() for f in c.formulas)): c for c in checker.claims}
        if not all(induction.show(*claim) for claim in claims.values()):
            return None
        body += "", comment(f"Part {number}: invariants and potentials"), *induction.section.lines()
    head = [
        f"covers {len(results)} bounds; obligations: {body.count('(check-sat)')}",
        f"A certificate by absint for {', '.join(request.files)}.",
        "Every check-sat must answer unsat.",
        "",
        *textwrap.wrap(_TRUSTED, 98),
        "",
        "Covered:",
        *(f"  {line}" for line in results),
    ]
    return "\n".join([*map(comment, head), "(set-logic ALL)", *body]) + "\n"
