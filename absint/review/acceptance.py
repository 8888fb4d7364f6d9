"""Comments of the form `// absint: accept KIND: REASON`."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from absint.analysis.request import CHECKS
from absint.frontend.c.syntax.tokens import comments
from absint.frontend.source import Location
from absint.results import Check, Status
from absint.review.sources import Sources, SourceText

_MARK = re.compile(r"[/*!\s]*absint\s*:\s*accept\b(.*)", re.DOTALL)


@dataclass(frozen=True, slots=True)
class _Acceptance:
    at: Location
    kind: str
    reason: str
    below: int  # the next line that is not just a comment


def accept(
    checks: Sequence[Check], files: Iterable[str], sources: Sources
) -> tuple[list[Check], list[str]]:
    """The checks with their reasons for acceptance, and a warning for each comment without use."""
    names = dict.fromkeys([*files, *(check.file for check in checks)])
    paths = {file: os.path.realpath(file) for file in names}
    sites = defaultdict(list)
    for index, check in enumerate(checks):
        sites[paths[check.file], check.line, check.kind.value].append(index)
    marked, warnings = list(checks), []
    for path, file in {path: file for file, path in paths.items()}.items():
        for comment in _acceptances(file, sources[file]):
            # One that has served its own line must not go on to hide an alarm on the next.
            covered = sites.get((path, comment.at.line, comment.kind))
            covered = covered or sites.get((path, comment.below, comment.kind), [])
            alarms = [index for index in covered if checks[index].status is not Status.PROVED]
            if fault := _fault(comment, bool(alarms)):
                warnings.append(f"{comment.at}: this comment accepts nothing: {fault}")
                continue
            for index in alarms:
                marked[index] = replace(checks[index], accepted=comment.reason)
    return marked, warnings


def _fault(comment: _Acceptance, has_alarm: bool) -> str | None:
    if comment.kind not in CHECKS:
        return f"{comment.kind!r} is no kind of check; write `absint: accept KIND: REASON`"
    if not comment.reason:
        return f"the reason is missing; write `absint: accept {comment.kind}: REASON`"
    return None if has_alarm else f"there is no {comment.kind} alarm here"


def _acceptances(file: str, source: SourceText) -> Iterator[_Acceptance]:
    if "absint" not in source.text:
        return
    lines, code = source.text.split("\n"), source.code.split("\n")
    for comment in comments(source.text):
        text = comment[0].removesuffix("*/") if comment[0].startswith("/*") else comment[0]
        if not (found := _MARK.match(text)):
            continue
        kinds, _, reason = re.sub(r"\n\s*\*", " ", found[1]).partition(":")
        line = source.position(comment.start())[0]
        below = source.position(comment.end() - 1)[0]  # as an index, that of the next line
        while (
            below < len(lines) and lines[below].strip()[:1] in ("/", "*") and code[below].isspace()
        ):
            below += 1
        for kind in kinds.split(","):
            yield _Acceptance(
                Location(file, line), kind.strip(), " ".join(reason.split()), below + 1
            )
