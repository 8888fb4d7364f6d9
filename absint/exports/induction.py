"""Initiation, consecution and safety on the fragments of a transition system."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

import z3

from absint.exports.script import Printer
from absint.exports.section import Block, Section
from absint.frontend.ir.sites import CheckSite
from absint.frontend.system import Cutpoint, Exit, Fragment, TransitionSystem
from absint.optimizer.terms.build import all_of, any_of, bounded, implies, substitute
from absint.work import Meter


def described(site: CheckSite) -> str:
    return f"{site.location}: {site.kind}: {site.message}"


class Induction:
    """An invariant is the pre-pass's `claims`, or else the variables' ranges, with `found`."""

    def __init__(
        self,
        title: str,
        system: TransitionSystem,
        claims: Mapping[Cutpoint, Sequence[z3.BoolRef]],
        found: Mapping[Cutpoint, z3.BoolRef],
        printer: Printer,
        meter: Meter,
    ) -> None:
        self._system = system
        inner = [cutpoint for cutpoint in system.cutpoints if cutpoint is not system.entry]
        self._claims = {c: claims.get(c) or _ranges(c) for c in inner}
        invariants = {
            c: all_of(system.context, [*self._claims[c], *([found[c]] if c in found else ())])
            for c in inner
        }
        self.section = Section(title, invariants, printer, meter)
        self._blocks = {fragment: self._block(fragment) for fragment in system.fragments.values()}

    def show_inductive(self, trusting: bool) -> bool:
        """If `trusting`, a claim of the pre-pass is assumed where it cannot be shown."""
        for fragment, block in self._blocks.items():
            kind = "initiation" if fragment.source is self._system.entry else "consecution"
            for exit in fragment.exits:
                if exit.target is not self._system.entry:
                    label = f"{kind}: the invariant holds on arrival at {exit.target.name}"
                    goal = [exit.guard, z3.Not(self.section.invariant(exit.target, exit.values))]
                    if not block.add(label, goal) and not (
                        trusting and self._add_trusting(block, exit, label, goal)
                    ):
                        return False
        return True

    def show_safe(self, sites: Collection[CheckSite]) -> dict[CheckSite, bool]:
        """For each of the sites that has obligations, whether all of them are shown."""
        shown: dict[CheckSite, bool] = {}
        for fragment, block in self._blocks.items():
            failures = defaultdict(list)
            for obligation in fragment.obligations:
                if obligation.site in sites:
                    failures[obligation.site].append(obligation.fails)
            for site, ways in failures.items():
                whole = block.add(f"safety: {described(site)}", [any_of(ways[0].ctx, ways)])
                shown[site] = shown.get(site, True) and whole
                for way in ways if not whole and ways[1:] else ():
                    block.add(f"safety of one copy: {described(site)}", [way])
        return shown

    def show(self, fragment: Fragment, label: str, formulas: Sequence[z3.BoolRef]) -> bool:
        """Whether the formulas are shown to be unsatisfiable on the fragment."""
        return self._blocks[fragment].add(label, formulas)

    def note_pathless(self, sites: Iterable[CheckSite]) -> None:
        """Gives sites without obligations a check-sat too: there is nothing to show."""
        block = Block(self.section, "checks to which the encoder found no path", ())
        for site in sites:
            block.add(f"safety: {described(site)}", [z3.BoolVal(False, self._system.context)])

    def _block(self, fragment: Fragment) -> Block:
        section, source = self.section, fragment.source
        given = [section.symbols[source]] if source in section.symbols else []
        given += [
            implies(premise.guard, section.invariant(premise.cutpoint, premise.values))
            for premise in fragment.premises
            if premise.cutpoint in section.symbols
        ]
        title = f"the paths from {source.name}"
        return Block(section, title, [*given, fragment.formula], fragment.exact)

    def _add_trusting(self, block: Block, exit: Exit, label: str, goal: list[z3.BoolRef]) -> bool:
        pairs = list(zip((v.term for v in exit.target.variables), exit.values, strict=True))
        claims = [substitute(claim, pairs) for claim in self._claims[exit.target]]
        trusted = [claim for claim in claims if not block.refutes([exit.guard, z3.Not(claim)])]
        self.section.assumed += len(trusted)
        note = f"; the first {len(trusted)} of these assertions are ASSUMED from the pre-pass"
        return block.add(label + note, [*trusted, *goal])


def _ranges(cutpoint: Cutpoint) -> list[z3.BoolRef]:
    return [row for v in cutpoint.variables for row in bounded(v.term, v.low, v.high)]
