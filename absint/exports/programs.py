"""The certificate for a C program."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import product

from absint.exports.certificate import Certificate
from absint.exports.induction import Induction
from absint.exports.steps import show_by_steps
from absint.frontend.encode.claims import encode_with_claims
from absint.frontend.ir.program import FlatProgram
from absint.frontend.ir.sites import CheckSite
from absint.frontend.ir.statements import Check
from absint.frontend.passes.annotation import annotate
from absint.proof.evidence import Argument, Evidence, FactHolder
from absint.proof.table import CheckTable
from absint.search.preparation import sites_of
from absint.stopping import Stop
from absint.work import Meter

_TRUSTED = (
    "absint's translation of C into these formulas: parsing, inlining, the memory model and the "
    "encoder, which folds what constants and intervals decide within one loop-free piece. A part "
    "on a simplified program also trusts the rewriting by ranges, slicing, unrolling and naming of "
    "products that made it, and any assertion marked ASSUMED. The assumptions in absint's report "
    "apply. The optimizer, the fixpoints and the searches are not trusted."
)
_TRANSLATION = "the translation of C, which leaves no path to a failure"


def certificate(
    files: Sequence[str], table: CheckTable, stages: Sequence[tuple[str, FlatProgram]], meter: Meter
) -> str:
    proved = {} if table.doubt else dict(table.proved)
    document = Certificate(proved, [site for site in table.checks if site not in proved])
    with Stop() as stop:
        if stages and proved:
            _add_parts(document, stages, table.evidence, meter)
    return document.text(files, _TRUSTED, stop.reason)


def _add_parts(
    document: Certificate,
    stages: Sequence[tuple[str, FlatProgram]],
    evidence: Mapping[CheckSite, Evidence],
    meter: Meter,
) -> None:
    checked = {site for _, stage in stages for site in _checked(stage)}
    document.pending |= {s: _TRANSLATION for s in document.pending if s not in checked}
    # The simplified programs rest on these ranges, so they go in even if they cover no check.
    trusting = not _add_ranges(document, stages[0], False, meter, always=True)
    if trusting:
        _add_ranges(document, stages[0], True, meter, always=True)
    by_prover: dict[FactHolder, dict[CheckSite, Evidence]] = defaultdict(dict)
    for site, each in evidence.items():
        by_prover[each.prover][site] = each
    for prover, proofs in by_prover.items():
        _add_invariants(document, prover, proofs, meter)
    attempts = list(product(stages, (False, True)))
    for stage, trust in attempts[1 + trusting :]:
        _add_ranges(document, stage, trust, meter)


def _checked(flat: FlatProgram) -> set[CheckSite]:
    blocks = (
        block for procedure in flat.procedures.values() for block in procedure.blocks.values()
    )
    return {s.site for block in blocks for s in block.statements if isinstance(s, Check)}


def _add_ranges(
    document: Certificate,
    stage: tuple[str, FlatProgram],
    trusting: bool,
    meter: Meter,
    always: bool = False,
) -> bool:
    """Adds the checks that the pre-pass's ranges exclude, and tells whether they are inductive.

    If `trusting`, the encoder uses the ranges, and those that are not inductive are assumed.
    """
    name, flat = stage
    sites = _checked(flat) & document.pending.keys()
    if not sites:
        return False
    annotated = annotate(flat, meter.deadline)
    system, claims = encode_with_claims(annotated, trusting, meter.context, meter.deadline)
    title = f"the ranges of the pre-pass, on {name}."
    title += " The encoder has used them to simplify its formulas." * trusting
    induction = Induction(title, system, claims, {}, document.printer, meter)
    if not induction.show_inductive(trusting):
        return False
    shown = induction.show_safe(sites)
    covered = [site for site in document.pending if site in sites and shown.get(site, True)]
    if covered or always:
        induction.note_pathless([site for site in covered if site not in shown])
        document.include(induction.section, covered)
    return True


def _add_invariants(
    document: Certificate, prover: FactHolder, proofs: Mapping[CheckSite, Evidence], meter: Meter
) -> None:
    facts = prover.facts
    sites = [site for site in sites_of(facts.system) if site in proofs and site in document.pending]
    if not sites:
        return
    methods = ", ".join(dict.fromkeys(document.pending[site] for site in sites))
    title = f"the proofs by {methods}, on a simplified program."
    induction = Induction(title, facts.system, {}, facts.formulas(), document.printer, meter)
    if induction.show_inductive(trusting=True):
        direct = {site for site in sites if proofs[site].argument is Argument.INVARIANTS}
        covered = [site for site, whole in induction.show_safe(direct).items() if whole]
        if len(direct) < len(sites):
            covered += show_by_steps(induction.section, facts.system, proofs)
        document.include(induction.section, covered)
