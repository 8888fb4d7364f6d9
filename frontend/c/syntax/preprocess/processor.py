"""The macros that flags such as `-mavx2` and `-march` define, as the system's compiler has them."""

import os
import re

from absint.frontend.c.syntax.preprocess.job import Job
from absint.frontend.c.syntax.preprocess.process import execute
from absint.frontend.source import InputError, Location

_DEFINITION = re.compile(r"^#define (\S+) ?(.*)$", re.MULTILINE)
_answers: dict[tuple[str, ...], dict[str, str]] = {}


def with_processor_macros(compiler: str, job: Job) -> dict[str, str]:
    """The job's predefined macros, changed as its flags change those of the compiler."""
    flags = job.settings.processor
    if not flags:
        return dict(job.predefined)
    baseline = (f"-march={job.target.processor}", "-mtune=generic")
    has_own = any(flag.startswith("-march=") for flag in flags)
    before = _ask(compiler, baseline, job)
    after = _ask(compiler, flags if has_own else (*baseline, *flags), job)
    if after.get("__FLT_EVAL_METHOD__", "0") != "0" and not job.target.excess_precision:
        raise _refusal(job, "move floating-point arithmetic to the x87, which is not supported")
    kept = {
        name: body for name, body in job.predefined.items() if name in after or name not in before
    }
    return kept | {name: body for name, body in after.items() if before.get(name) != body}


def _ask(compiler: str, flags: tuple[str, ...], job: Job) -> dict[str, str]:
    command = (compiler, *job.target.gcc_flags, *flags, "-dM", "-E", "-x", "c", "-")
    if command not in _answers:
        output, errors = execute(list(command), "", os.sep, job)
        if errors is not None:
            raise _refusal(job, f"are not known to {compiler} as ones for x86")
        _answers[command] = dict(_DEFINITION.findall(output))
    return _answers[command]


def _refusal(job: Job, reason: str) -> InputError:
    flags = " ".join(job.settings.processor)
    return InputError(f"the compiler flags {flags} {reason}", Location(job.name))
