"""What the searches report."""

from dataclasses import dataclass

from absint.frontend.ir.sites import CheckSite
from absint.frontend.system import Cutpoint, Reading


@dataclass(frozen=True)
class Candidate:
    """A path that fails `site` in the transition system. Only a replay makes it a violation.

    If the site is still open when the search resumes, the search looks for other inputs.
    """

    site: CheckSite
    path: tuple[Cutpoint, ...]
    readings: tuple[Reading, ...]


@dataclass(frozen=True)
class Proof:
    """No execution fails any of `sites`. `depth` is k, or the number of layers unrolled."""

    sites: tuple[CheckSite, ...]
    depth: int
