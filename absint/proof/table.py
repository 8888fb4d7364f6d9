"""What is known so far about each check of a program."""

from collections.abc import Collection, Iterable

from absint.frontend.ir.sites import CheckKind, CheckSite
from absint.frontend.run import Outcome
from absint.proof.evidence import Evidence
from absint.work import InternalError


class CheckTable:
    """Besides the wanted checks it tracks obstacles: places that void all proofs if reached."""

    def __init__(self, sites: Iterable[CheckSite], kinds: Collection[CheckKind]) -> None:
        self._kinds = kinds
        self._obstacles: list[CheckSite] = []
        self.sites: dict[CheckSite, None] = {}
        self.open: dict[CheckSite, None] = {}
        self.proved: dict[CheckSite, str] = {}
        self.evidence: dict[CheckSite, Evidence] = {}
        self.violated: dict[CheckSite, tuple[str, Outcome]] = {}
        self.objection: str | None = None
        """Why no proof counts, whatever becomes of the obstacles."""
        self.track(sites)

    def track(self, sites: Iterable[CheckSite]) -> None:
        for site in sites:
            if site not in self.sites and site.kind in (*self._kinds, CheckKind.UNSUPPORTED):
                self.sites[site] = self.open[site] = None
                if site.kind is CheckKind.UNSUPPORTED:
                    self._obstacles.append(site)

    def omit(self, sites: Collection[CheckSite]) -> None:
        """Drops checks that the program's text alone decides, so that no report lists them."""
        for site in list(filter(sites.__contains__, self.open)):
            del self.sites[site], self.open[site]

    def prove(
        self, sites: Iterable[CheckSite], method: str, evidence: Evidence | None = None
    ) -> None:
        # The order of a set of sites differs from run to run, and must not reach a report.
        for site in list(filter(set(sites).__contains__, self.open)):
            del self.open[site]
            self.proved[site] = method
            if evidence is not None:
                self.evidence[site] = evidence

    def violate(self, site: CheckSite, method: str, outcome: Outcome) -> None:
        """`outcome` is the recorded replay."""
        self.open.pop(site, None)
        self.violated.setdefault(site, (method, outcome))
        if site in self.proved:
            self.objection = f"internal error: a run breaks the proof at {site.location}"
            raise InternalError(f"{self.proved.pop(site)} proved a check that a run fails")

    @property
    def checks(self) -> list[CheckSite]:
        return [site for site in self.sites if site.kind is not CheckKind.UNSUPPORTED]

    @property
    def obstacles(self) -> list[CheckSite]:
        """Those that may be reached."""
        return [site for site in self._obstacles if site in self.open]

    @property
    def doubt(self) -> str | None:
        """Why the proofs do not count, if they do not."""
        return self.objection or next((f"{s.location}: {s.message}" for s in self.obstacles), None)
