"""Preprocessing: by the system's compiler, by pcpp where there is none, or not at all."""

import re
import shutil

from absint.frontend.c.syntax.preprocess.headers import Headers
from absint.frontend.c.syntax.preprocess.job import Job, Preprocessed
from absint.frontend.c.syntax.preprocess.predefined import predefined_macros
from absint.frontend.c.syntax.tokens import blank_comments

_COMPILERS = ("cc", "gcc", "clang")
_DIRECTIVE = re.compile(r"^[ \t\f\v]*(?:#(?![ \t]*(?:pragma|ident)\b)|%:)|\\[ \t]*$", re.MULTILINE)
_RESERVED_WORD = re.compile(r"\b(?:_\w+|linux|unix|i386)")
_COMPUTED_MACRO = re.compile(
    r"__(?:STDC|STRICT_ANSI|FILE|BASE_FILE|LINE|DATE|TIME|COUNTER|INCLUDE_LEVEL|has_)"
)


def preprocess(job: Job, headers: Headers) -> Preprocessed:
    plain = blank_comments(job.text)
    if not _needs_preprocessor(job, plain):
        return Preprocessed(job.name, plain)
    compiler = next(filter(None, map(shutil.which, _COMPILERS)), None)
    if compiler is None:
        from absint.frontend.c.syntax.preprocess.portable import run_pcpp

        return run_pcpp(job, headers)
    from absint.frontend.c.syntax.preprocess.compiler import run_compiler

    return run_compiler(compiler, job, headers)


def _needs_preprocessor(job: Job, plain: str) -> bool:
    if _DIRECTIVE.search(plain):
        return True
    if job.name.endswith(".i"):
        return False
    if job.flags.macros or job.flags.preludes or "??" in plain:
        return True
    words = set(_RESERVED_WORD.findall(plain))
    macros = (name.partition("(")[0] for name in predefined_macros(job.target, "gnu17"))
    return any(map(_COMPUTED_MACRO.match, words)) or not words.isdisjoint(macros)
