"""The folder of `--dump-queries`."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import z3

from absint.cli.files import Files
from absint.cli.writing import reporting_failure
from absint.exports.queries import HEADER, query_script
from absint.frontend.source import InputError

_NAME = re.compile(r"query-\d{6,}\.smt2")


class QueryFolder:
    """Replaces the queries of an earlier run, and leaves all other files alone."""

    def __init__(self, path: str, files: Files, outputs: Iterable[str]) -> None:
        self._folder = Path(path)
        self._files = files
        self._count = 0
        self._target = f"queries to {path}"
        for output in (Path(each).resolve() for each in outputs):
            folder = self._folder.resolve()
            if output in (folder, *folder.parents):
                raise InputError(f"cannot write {self._target}: it is another output")
            if output.parent == folder and _NAME.fullmatch(output.name):
                raise InputError(f"cannot write {self._target}: {output.name} is another output")
        with reporting_failure(self._target):
            self._folder.mkdir(parents=True, exist_ok=True)
            self._stale = {file for file in self._folder.iterdir() if _NAME.fullmatch(file.name)}
            for file in sorted(self._stale):
                if not file.is_file() or not file.read_bytes().startswith(HEADER.encode()):
                    raise InputError(f"cannot write {self._target}: {file.name} is in the way")
                files.reserve(str(file))

    def write(
        self, title: str, formulas: Sequence[z3.BoolRef], terms: Sequence[z3.ArithRef]
    ) -> None:
        self._count += 1
        file = self._folder / f"query-{self._count:06}.smt2"
        self._files.write(query_script(title, formulas, terms), str(file))
        self._stale.discard(file)

    def remove_stale(self) -> None:
        """Comes last, so that a run on bad input keeps the earlier queries."""
        with reporting_failure(self._target):
            for file in self._stale:
                file.unlink(missing_ok=True)
