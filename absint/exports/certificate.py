"""A certificate: one script whose check-sats must all be unsat, and an account of its reach."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence

from absint.exports.induction import described
from absint.exports.script import Printer, comment
from absint.exports.section import Section
from absint.frontend.ir.sites import CheckKind, CheckSite

_WIDTH = 98


class Certificate:
    """`proved` has the method of each site that the analysis proved."""

    def __init__(self, proved: Mapping[CheckSite, str], unproved: Sequence[CheckSite]) -> None:
        self.printer = Printer()
        self.pending = dict(proved)
        """The proved sites that no part covers yet."""
        self._proved = proved
        self._unproved = unproved
        self._covered: dict[CheckSite, int] = {}
        self._parts: list[list[str]] = []
        self._assumed = 0

    def include(self, section: Section, sites: Iterable[CheckSite]) -> None:
        number = len(self._parts) + 1
        heading = ["", comment("=" * _WIDTH), *_paragraph(f"Part {number}: {section.title}")]
        self._parts.append([*heading, *section.lines()])
        self._assumed += section.assumed
        for site in sites:
            if self.pending.pop(site, None) is not None:
                self._covered[site] = number

    def text(self, files: Sequence[str], trusted: str, stop: str | None) -> str:
        body = [line for part in self._parts for line in part]
        left = "proved by {}" + (f"; {stop} while the certificate was made" if stop else "")
        head = [
            comment(self._summary(body.count("(check-sat)"))),
            comment(f"A certificate by absint for {', '.join(files)}."),
            comment("Every check-sat must answer unsat."),
            comment(""),
            *_paragraph(f"Trusted: {trusted}"),
            *_listing("Covered:", {site: f"part {n}" for site, n in self._covered.items()}),
            *_listing("NOT covered:", {site: left.format(m) for site, m in self.pending.items()}),
            *_listing("NOT proved:", dict.fromkeys(self._unproved, "no claim")),
        ]
        return "\n".join([*head, "(set-logic ALL)", *body]) + "\n"

    def _summary(self, obligations: int) -> str:
        def checks(sites: Iterable[CheckSite]) -> int:
            return sum(site.kind is not CheckKind.UNSUPPORTED for site in sites)

        parts = [
            f"covers {checks(self._covered)} of {checks(self._proved)} proved checks",
            f"obligations: {obligations}",
        ]
        counts = {
            "ranges assumed": self._assumed,
            "unmodelled places not shown unreachable": len(self.pending) - checks(self.pending),
            "checks not proved": len(self._unproved),
        }
        return "; ".join([*parts, *(f"{name}: {count}" for name, count in counts.items() if count)])


def _paragraph(text: str) -> list[str]:
    return [comment(line) for line in textwrap.wrap(text, _WIDTH)]


def _listing(heading: str, notes: Mapping[CheckSite, str]) -> list[str]:
    sites = sorted(notes, key=lambda site: site.location)
    lines = [comment(f"  {described(site)} ({notes[site]})") for site in sites]
    return [comment(""), comment(heading), *lines] if lines else []
