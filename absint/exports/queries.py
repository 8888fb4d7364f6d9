"""Each call of a best transformer as an optimisation script."""

import re
from collections.abc import Sequence
from pathlib import Path

import z3

from absint.exports.script import Printer, comment
from absint.frontend.source import InputError

_HEADER = "; A transformer query of absint"
_NAME = re.compile(r"query-\d{6,}\.smt2")


class QueryFolder:
    """Replaces the queries of an earlier run, and leaves all other files alone."""

    def __init__(self, path: str) -> None:
        self._folder = Path(path)
        self._count = 0
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            earlier = sorted(file for file in self._folder.iterdir() if _NAME.fullmatch(file.name))
            for file in earlier:
                if not file.read_bytes().startswith(_HEADER.encode()):
                    raise InputError(f"cannot write queries to {path}: {file.name} is in the way")
            for file in earlier:
                file.unlink()
        except OSError as error:
            raise self._failure(error) from error

    def write(
        self, title: str, formulas: Sequence[z3.BoolRef], terms: Sequence[z3.ArithRef]
    ) -> None:
        declarations, texts = Printer().terms([*formulas, *terms])
        lines = [
            _HEADER,
            comment(title),
            "(set-option :opt.priority box)",
            *declarations,
            *(f"(assert {text})" for text in texts[: len(formulas)] if text != "true"),
            *(f"(maximize {text})" for text in texts[len(formulas) :]),
            "(check-sat)",
            "(get-objectives)\n",
        ]
        self._count += 1
        try:
            (self._folder / f"query-{self._count:06}.smt2").write_text("\n".join(lines), "utf-8")
        except OSError as error:
            raise self._failure(error) from error

    def _failure(self, error: OSError) -> InputError:
        return InputError(f"cannot write queries to {self._folder}: {error.strerror or error}")
