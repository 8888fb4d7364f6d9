"""The cache's folder: one file for each result, under a digest of all that it depends on."""

import hashlib
import json
import os
import sys
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import z3

from absint.analysis.request import Request
from absint.analysis.run import parse, run, unread
from absint.frontend.source import InputError, Location
from absint.frontend.text import read_bytes
from absint.optimizer.deadline import Deadline
from absint.project.cache.codec import Encoder, decode
from absint.project.cache.outline import NotPlain, Outline, Place, outline_of, tree_outline
from absint.results import Analysis, Statistics
from absint.stopping import TIME_RAN_OUT, Stop

_SUFFIX = ".absint"
_CHECKSUM = hashlib.sha256().digest_size
_LEAST_SECONDS = 0.001


@dataclass(frozen=True, slots=True)
class Entry:
    """The slot for one job's result."""

    path: Path
    outlines: Sequence[Outline]

    def load(self) -> Analysis | None:
        """None unless the file is whole and was written for this very key."""
        try:
            data = read_bytes(self.path) if self.path.is_file() else b""
            if data[:_CHECKSUM] != self._checksum(data[_CHECKSUM:]):
                return None
            layout, encoded = json.loads(zlib.decompress(data[_CHECKSUM:]))
            if layout is not None and layout != self._layout():
                return None
            analysis: Analysis = decode(encoded, self._places())
            with suppress(OSError):
                os.utime(self.path)  # so that the files that are no longer used can be told
            return replace(analysis, statistics=Statistics({"cached_jobs": 1}))
        except (
            InputError,
            OSError,
            ValueError,
            TypeError,
            LookupError,
            RecursionError,
            zlib.error,
        ):
            return None

    def save(self, analysis: Analysis) -> None:
        """A result that cannot be kept is only computed again, so a failure is no error."""
        ran_its_course = not analysis.stop or (analysis.stop == TIME_RAN_OUT and analysis.checks)
        if analysis.internal_errors or not ran_its_course:
            return
        draft = self.path.with_suffix(f".{os.urandom(8).hex()}")
        try:
            with suppress(NotPlain, OSError, ValueError):
                encoder = Encoder(self._places())
                encoded = encoder.encode(replace(analysis, statistics=Statistics()))
                layout = None if encoder.movable else self._layout()
                body = zlib.compress(json.dumps([layout, encoded]).encode())
                draft.write_bytes(self._checksum(body) + body)
                draft.replace(self.path)
        finally:
            with suppress(OSError):
                draft.unlink()

    def _places(self) -> list[Place]:
        return [place for outline in self.outlines for place in outline.places]

    def _layout(self) -> str:
        return hashlib.sha256(ascii(self._places()).encode()).hexdigest()

    def _checksum(self, body: bytes) -> bytes:
        return hashlib.sha256(self.path.name.encode() + body).digest()


class Cache:
    def __init__(self, folder: str) -> None:
        try:
            os.makedirs(folder, exist_ok=True)
        except (OSError, ValueError) as error:
            reason = (getattr(error, "strerror", None) or str(error)).lower()
            raise InputError(f"cannot keep a cache here: {reason}", Location(folder)) from None
        self._folder = Path(folder)

    def entry(self, request: Request, trees: Sequence[Outline | None]) -> Entry | None:
        """None if the request is not plain data, as when it asks for the IR or the queries.

        Nor is there one for a certificate, which a stop may leave incomplete.
        """
        with suppress(NotPlain):
            outlines = [outline_of(request), *filter(None, trees)]
            if all(trees) and not request.certify:
                key = " ".join([_release(), *(outline.digest for outline in outlines)])
                name = hashlib.sha256(key.encode()).hexdigest() + _SUFFIX
                return Entry(self._folder / name, outlines)
        return None

    def run(self, request: Request, progress: Callable[[str], None] = lambda _: None) -> Analysis:
        """The result for one program, from the cache or else into it."""
        deadline = Deadline.after(request.timeout, request.memory)
        with Stop() as stop:
            progress("reading")
            trees = parse(request, deadline)
            entry = self.entry(replace(request, source=None), list(map(tree_outline, trees)))
            if entry and (analysis := entry.load()):
                return analysis
        if stop.reason:
            return unread(request, stop.reason)
        timeout = request.timeout and max(deadline.remaining or 0, _LEAST_SECONDS)
        analysis = run(replace(request, source=None, trees=trees, timeout=timeout), progress)
        with Stop():
            if entry:
                entry.save(analysis)
        return analysis


@cache
def _release() -> str:
    """A digest of absint's own files, since one version number can stand for several states."""
    digest = hashlib.sha256(f"{sys.version} {z3.get_full_version()}".encode())
    for folder, inner, names in os.walk(Path(__file__).parents[2], followlinks=True):
        inner[:] = sorted(set(inner) - {"__pycache__"})
        for name in sorted(names):
            digest.update(os.fsencode(name) + Path(folder, name).read_bytes())
    return digest.hexdigest()
