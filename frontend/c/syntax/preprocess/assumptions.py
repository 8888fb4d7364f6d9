"""Where the preprocessed text may not be the one that the user's compiler sees."""

import re
from collections.abc import Iterator

from absint.frontend.c.syntax.preprocess.job import Job, Preprocessed, has_line_directive
from absint.frontend.c.syntax.preprocess.predefined import GCC_VERSION
from absint.frontend.c.syntax.tokens import blank_comments
from absint.frontend.ir.sites import Assumption
from absint.frontend.source import Location

_NOWHERE = Location("")
_BY_PCPP = "no C compiler is on PATH, so the preprocessor pcpp ran in its place"
_OF_THE_COMPILER = (
    r"\b__(?:clang|llvm|INTEL|TINYC|GNUC_(?:_|MINOR|PATCH)|(?:STDC_)?VERSION__|has_(?!include))\w*"
)


def assumptions(job: Job, unit: Preprocessed) -> Iterator[Assumption]:
    settings = job.settings
    for low, high in job.target.registers:
        text = "are device registers: a read is arbitrary, and a write changes no variable"
        yield Assumption(_NOWHERE, f"the addresses {low:#x}-{high:#x} {text}")
    if unit.by_pcpp:
        yield Assumption(_NOWHERE, _BY_PCPP)
    if unit.sources:
        for variable in settings.variables:
            yield Assumption(_NOWHERE, f"headers are also searched for along ${variable}")
    if "-march=native" in settings.processor:
        yield Assumption(_NOWHERE, "-march=native means the processor that absint runs on")
    if unit.fuses_multiplications or (job.target.fuses_multiplications and _has_floats(unit)):
        yield Assumption(_NOWHERE, "the compiler makes no use of FMA instructions for a * b + c")
    for pattern, doubt in _doubtful_names(job, unit):
        for file, text in unit.sources.items():
            if re.search(pattern, text) and (use := re.search(pattern, blank_comments(text))):
                place = Location(file, text.count("\n", 0, use.start()) + 1)
                yield Assumption(place, f"{use[0]} {doubt}")


def _has_floats(unit: Preprocessed) -> bool:
    texts = unit.sources.values() or [unit.text]
    return any(re.search(r"\b(?:float|double)\b|[0-9]\.", blank_comments(text)) for text in texts)


def _doubtful_names(job: Job, unit: Preprocessed) -> Iterator[tuple[str, str]]:
    """Patterns of names whose meanings may differ from the build's, and how."""
    compiler = job.settings.compiler
    yield r"\b__(?:BASE_)?FILE__\b", "is spelled from the source's folder, whatever the build does"
    yield r"\b__(?:DATE|TIME|TIMESTAMP)__\b", "is not the time of the build"
    if any(map(has_line_directive, unit.sources.values())):
        yield r"\b__LINE__\b", "counts the lines of its file, whatever #line says"
    if job.settings.is_strict and job.target.excess_precision:
        standard = job.settings.standard
        yield r"\b(?:float|double)\b", f"constants lack the excess precision of -std={standard}"
    if re.search(rf"clang|llvm|ic[cx]|tcc|cc-(?!{GCC_VERSION})[0-9]", compiler):
        yield _OF_THE_COMPILER, f"is as in gcc {GCC_VERSION}, although the compiler is {compiler}"
