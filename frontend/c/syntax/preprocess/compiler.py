"""Preprocessing by the system's `cc -E`."""

import os
import re
import signal
import subprocess
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from typing import IO

from absint.frontend.c.syntax.preprocess.headers import SHIPPED_ROOT, STAND_INS, Headers
from absint.frontend.c.syntax.preprocess.job import (
    MARKER,
    Job,
    Preprocessed,
    for_preprocessor,
)
from absint.frontend.c.syntax.preprocess.overlay import build_overlay
from absint.frontend.c.syntax.preprocess.predefined import predefined_macros
from absint.frontend.source import InputError, Location
from absint.frontend.text import note_read, read_bytes, read_text

_POLL_SECONDS = 0.1
# Macros can take any amount of memory and time without writing a byte: allow 1 GiB and a minute.
_CONFINED = ("/bin/sh", "-c", '{ ulimit -v 1048576; ulimit -t 60; } 2>/dev/null; exec "$@"', "sh")
_ERROR = re.compile(r"^(.*?)(?::([0-9]+))?(?::([0-9]+))?: (?:fatal )?error: (.*)$", re.MULTILINE)
# Untranslated messages, and the same __DATE__ and __TIME__ on every run.
_ENVIRONMENT = {"LC_ALL": "C", "SOURCE_DATE_EPOCH": "0"}


@dataclass(frozen=True, slots=True)
class _Run:
    job: Job
    root: str
    """The overlay through which the compiler saw the file system, or the empty string."""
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
    """Headers that are not plain UTF-8 show up in one run, and are replaced in the next."""
    run = _run(compiler, job, headers, root="")
    texts: dict[str, str] = {}
    replaced: dict[str, str] = {}
    while fresh := _read_new_headers(run, texts):
        replaced |= fresh
        directories = [job.directory, *(os.path.realpath(os.path.dirname(p)) for p in texts)]
        directories += [path for _, path in job.flags.search]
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
            text = texts[path] = for_preprocessor(read_text(path))
            if text.encode() != read_bytes(path).replace(b"\r\n", b"\n"):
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
    return Preprocessed(
        job.name,
        run.output,
        files={name: run.display_name(_unescape(name)) for name in names},
        sources={job.display_name(p): text for p, text in texts.items()} | {job.name: job.text},
        uses_stand_ins=any(path.startswith(STAND_INS) for path in system),
        uses_system_headers=not all(path.startswith(SHIPPED_ROOT) for path in system),
    )


def _arguments(job: Job, headers: Headers, root: str) -> list[str]:
    flags = job.flags
    sign = "-fsigned-char" if job.target.char_is_signed else "-funsigned-char"
    arguments = ["-E", "-w", "-undef", sign, "-ftabstop=1", f"-std={flags.standard}"]
    arguments += [f"-D{n}={v}" for n, v in predefined_macros(job.target, flags.standard).items()]
    # With __NO_CTYPE, glibc leaves isdigit and its like as calls instead of table look-ups.
    arguments += ["-D__NO_CTYPE", *flags.macros]
    for option, path in (*flags.search, *flags.preludes):
        arguments += [option, root + path if os.path.isabs(path) else os.path.join(".", path)]
    for directory in headers.directories(has_compiler=True):
        arguments += ["-isystem", directory]
    if root:
        arguments.append(f"-fmacro-prefix-map={root}=")
    return [*arguments, "-x", "c", "-"]


def _run(compiler: str, job: Job, headers: Headers, root: str) -> _Run:
    command = [*_CONFINED, os.path.abspath(compiler), *_arguments(job, headers, root)]
    try:
        with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as output:
            source.write(b'#line 1 "%s"\n' % _escape(os.path.basename(job.name)))
            source.write(job.text.encode() + b"\n")
            source.seek(0)
            errors = _execute(command, job, root, source, output)
            output.seek(0)
            return _Run(job, root, output.read().decode("utf-8", "surrogateescape"), errors)
    except OSError as error:
        raise InputError(f"cannot run {compiler}: {error}", Location(job.name)) from None


def _execute(
    command: list[str], job: Job, root: str, source: IO[bytes], output: IO[bytes]
) -> str | None:
    """The compiler's complaints if it failed."""
    with subprocess.Popen(
        command,
        stdin=source,
        stdout=output,
        stderr=subprocess.PIPE,
        cwd=root + job.directory,
        env=os.environ | _ENVIRONMENT,
        start_new_session=True,
    ) as process:
        try:
            errors = None
            while errors is None:
                job.deadline.poll()
                with suppress(subprocess.TimeoutExpired):
                    _, errors = process.communicate(timeout=_POLL_SECONDS)
                job.check_output_size(os.fstat(output.fileno()).st_size)
        finally:
            if process.returncode is None:
                # The driver does the work in a child of its own, so end the whole group.
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
    return os.fsdecode(errors) if process.returncode else None


def _first_error(run: _Run, errors: str) -> InputError:
    found = _ERROR.search(errors)
    if not found:
        reason = errors.strip().partition("\n")[0] or "it gave no reason"
        return InputError(f"the preprocessor failed: {reason}", Location(run.job.name))
    name, line, column, message = found.groups()
    if line is None:
        return InputError(message, Location(run.job.name))
    return InputError(message, Location(run.display_name(name), int(line), int(column or 1)))


def _escape(name: str) -> bytes:
    return re.sub(rb'["\\?\x00-\x1f]', lambda m: b"\\%03o" % m[0][0], os.fsencode(name))


def _unescape(name: str) -> str:
    if "\\" not in name:
        return name
    return os.fsdecode(os.fsencode(name).decode("unicode_escape").encode("latin-1"))
