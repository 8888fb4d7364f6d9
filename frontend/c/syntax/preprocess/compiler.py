"""Preprocessing by the system's `cc -E`."""

import os
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass

from absint.frontend.c.syntax.preprocess.headers import SHIPPED_ROOT, STAND_INS, Headers
from absint.frontend.c.syntax.preprocess.job import (
    MARKER,
    Job,
    Preprocessed,
    inclusion,
    prepared,
)
from absint.frontend.c.syntax.preprocess.overlay import build_overlay
from absint.frontend.c.syntax.preprocess.process import execute
from absint.frontend.c.syntax.preprocess.processor import with_processor_macros
from absint.frontend.source import InputError, Location
from absint.frontend.text import legible, note_read, read_bytes, read_exact_text

_OLDER_NAMES = {"c23": "c2x", "iso9899:2024": "c2x", "gnu23": "gnu2x"}
_DETOUR = ".absint-prelude"
_ERROR = re.compile(r"^(.*?)(?::([0-9]+))?(?::([0-9]+))?: (?:fatal )?error: (.*)$", re.MULTILINE)


@dataclass(frozen=True, slots=True)
class _Run:
    job: Job
    root: str
    """The overlay through which the compiler saw the file system, or the empty string."""
    macros: dict[str, str]
    output: str
    errors: str | None

    def path(self, name: str) -> str:
        """The absolute path of a file that the compiler named."""
        return os.path.join(self.job.directory, name.removeprefix(self.root))

    def display_name(self, name: str) -> str:
        return self.job.name if name == "<stdin>" else self.job.display_name(self.path(name))

    def included(self, *, system: bool) -> list[str]:
        """The paths of the user's or the system's headers, in the order of inclusion."""
        markers = ((name, flags.split()) for _, name, flags in MARKER.findall(self.output))
        names = (name for name, flags in markers if "1" in flags and ("3" in flags) == system)
        return [self.path(_unescape(n)) for n in dict.fromkeys(names) if not n.startswith("<")]


def run_compiler(compiler: str, job: Job, headers: Headers) -> Preprocessed:
    """Headers that the compiler would misread show up in one run, and are replaced in the next."""
    run = _run(compiler, job, headers, root="")
    texts: dict[str, str] = {}
    replaced: dict[str, str] = {}
    while fresh := _read_new_headers(run, texts):
        replaced |= fresh
        directories = [job.directory, *(os.path.realpath(os.path.dirname(p)) for p in texts)]
        directories += [path for _, path in job.settings.search]
        with tempfile.TemporaryDirectory(prefix="absint-") as root:
            build_overlay(root, replaced, directories)
            run = _run(compiler, job, headers, root)
        _check_replaced(run, replaced)
    for path in run.included(system=True):
        note_read(path)
    if run.errors is not None:
        raise _first_error(run, run.errors)
    return _result(run, texts)


def _read_new_headers(run: _Run, texts: dict[str, str]) -> dict[str, str]:
    """Add the user's headers to `texts`. Return those that the compiler would misread."""
    misread = {}
    for path in run.included(system=False):
        if path not in texts and os.path.isfile(path):
            texts[path] = read_exact_text(path)
            text = prepared(texts[path])
            if text.encode(errors="surrogateescape") != read_bytes(path).replace(b"\r\n", b"\n"):
                misread[os.path.realpath(path)] = text
    return misread


def _check_replaced(run: _Run, replaced: dict[str, str]) -> None:
    """An `#include` of an absolute path goes past the overlay, which UTF-16 does not survive."""
    for name in {_unescape(name) for _, name, _ in MARKER.findall(run.output)}:
        if os.path.isabs(name) and os.path.realpath(name) in replaced and b"\0" in read_bytes(name):
            raise InputError("a header included by its absolute path must be UTF-8", Location(name))


def _result(run: _Run, texts: dict[str, str]) -> Preprocessed:
    job = run.job
    names = {name for _, name, _ in MARKER.findall(run.output)}
    system = [path for path in run.included(system=True) if not path.endswith("/stdc-predef.h")]
    for path in system:
        note_read(path)
    return Preprocessed(
        job.name,
        run.output,
        files={name: run.display_name(_unescape(name)) for name in names},
        sources={job.display_name(p): text for p, text in texts.items()} | {job.name: job.source},
        uses_stand_ins=any(path.startswith(STAND_INS) for path in system),
        uses_system_headers=not all(path.startswith(SHIPPED_ROOT) for path in system),
        fuses_multiplications="__FP_FAST_FMA" in run.macros,
    )


def _arguments(job: Job, headers: Headers, root: str) -> list[str]:
    settings = job.settings
    sign = "-fsigned-char" if job.target.char_is_signed else "-funsigned-char"
    standard = _OLDER_NAMES.get(settings.standard, settings.standard)
    arguments = ["-E", "-w", "-undef", sign, "-ftabstop=1", f"-std={standard}"]
    arguments += ["-trigraphs"] * settings.has_trigraphs
    arguments += ["-nostdinc"] * (not job.target.is_x86)
    for option, path in settings.search:
        arguments += [option, root + path]
    for directory in headers.directories(job.target, has_compiler=True):
        arguments += ["-isystem", directory]
    if root:
        arguments.append(f"-fmacro-prefix-map={root}=")
    return arguments


def _preludes(job: Job, root: str, folder: str) -> Iterator[str]:
    """The compiler runs beside the source, where it must not look for them first."""
    for number, (option, file) in enumerate(job.settings.preludes):
        path = root + file
        if not os.path.isabs(file):
            path = os.path.join(folder, f"{number}{_DETOUR}")
            with open(path, "wb") as detour:
                detour.write(os.fsencode(inclusion(file)))
        yield from (option, path)


def _run(compiler: str, job: Job, headers: Headers, root: str) -> _Run:
    macros = with_processor_macros(compiler, job)
    command = [compiler, *_arguments(job, headers, root)]
    command += (f"-D{name}={body}" for name, body in macros.items())
    command += (option + value for option, value in job.settings.macros)
    text = f'#line 1 "{_escape(os.path.basename(job.name))}"\n{job.text}\n'
    with tempfile.TemporaryDirectory(prefix="absint-") as folder:
        command += [*_preludes(job, root, folder), "-x", "c", "-"]
        return _Run(job, root, macros, *execute(command, text, root + job.directory, job))


def _first_error(run: _Run, errors: str) -> InputError:
    found = _ERROR.search(errors)
    if not found:
        reason = errors.strip().partition("\n")[0] or "it gave no reason"
        return InputError(f"the preprocessor failed: {reason}", Location(run.job.name))
    name, line, column, message = found.groups()
    message = legible(message)
    if line is None or name.endswith(_DETOUR):
        return InputError(message, Location(run.job.name))
    return InputError(message, Location(run.display_name(name), int(line), int(column or 1)))


def _escape(name: str) -> str:
    return re.sub(r'["\\?\x00-\x1f]', lambda m: f"\\{ord(m[0]):03o}", name)


def _unescape(name: str) -> str:
    if "\\" not in name:
        return name
    return os.fsdecode(os.fsencode(name).decode("unicode_escape").encode("latin-1"))
