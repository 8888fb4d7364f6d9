"""Preprocessing: by the system's compiler, by pcpp where there is none, or not at all."""

import os
import re
import shutil

from absint.frontend.c.syntax.preprocess.headers import Headers
from absint.frontend.c.syntax.preprocess.job import Job, Preprocessed
from absint.frontend.c.syntax.preprocess.process import absolute_entries
from absint.frontend.c.syntax.tokens import blank_comments

_COMPILERS = ("gcc", "cc", "clang")
_DIRECTIVE = re.compile(
    r"^[ \t\f\v]*(?:#(?![ \t]*(?:pragma|ident)\b)|%:)|\\[ \t\f\v]*$", re.MULTILINE
)
_WORD = re.compile(r"\b[A-Za-z_]\w*")
_COMPUTED_MACRO = re.compile(r"__(?:FILE|BASE_FILE|LINE|DATE|TIME|COUNTER|INCLUDE_LEVEL|has_)")


def preprocess(job: Job, headers: Headers) -> Preprocessed:
    plain = blank_comments(job.text)
    if not _needs_preprocessor(job, plain):
        return Preprocessed(job.name, plain)
    compiler = find_compiler()
    if compiler is None:
        from absint.frontend.c.syntax.preprocess.portable import run_pcpp

        return run_pcpp(job, headers)
    from absint.frontend.c.syntax.preprocess.compiler import run_compiler

    return run_compiler(compiler, job, headers)


def find_compiler() -> str | None:
    """A relative entry of PATH may lead into the analysed folder, and so does not count."""
    path = absolute_entries(os.environ.get("PATH", os.defpath))
    return next(filter(None, (shutil.which(name, path=path) for name in _COMPILERS)), None)


def _needs_preprocessor(job: Job, plain: str) -> bool:
    if _DIRECTIVE.search(plain):
        return True
    if job.name.endswith(".i"):
        return False
    settings = job.settings
    if settings.macros or settings.preludes or settings.processor:
        return True
    # A trigraph can continue a comment, and `//*` starts none in C90.
    if "\\\n" in job.text or (settings.has_trigraphs and re.search(r"\?\?|//\*", job.text)):
        return True
    words = set(_WORD.findall(plain))
    macros = (name.partition("(")[0] for name in job.predefined)
    return any(map(_COMPUTED_MACRO.match, words)) or not words.isdisjoint(macros)
