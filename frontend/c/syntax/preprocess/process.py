"""Runs the system's compiler within limits, and in an environment that cannot steer it."""

import os
import signal
import subprocess
import tempfile
from contextlib import suppress

from absint.frontend.c.syntax.preprocess.job import Job
from absint.frontend.source import InputError, Location

_POLL_SECONDS = 0.1
# Macros can take any amount of memory and time without writing a byte: allow 1 GiB and a minute.
_CONFINED = ("/bin/sh", "-c", '{ ulimit -v 1048576; ulimit -t 60; } 2>/dev/null; exec "$@"', "sh")
# Untranslated messages, and the same __DATE__ and __TIME__ on every run.
_FIXED = {"LC_ALL": "C", "SOURCE_DATE_EPOCH": "0"}
# Others add directories, write dependency files, or choose the programs that the driver runs.
_INHERITED = ("PATH", "LD_LIBRARY_PATH", "HOME", "TMPDIR", "SDKROOT", "DEVELOPER_DIR")


def absolute_entries(paths: str) -> str:
    return os.pathsep.join(filter(os.path.isabs, paths.split(os.pathsep)))


def execute(command: list[str], text: str, directory: str, job: Job) -> tuple[str, str | None]:
    """The compiler's output for `text`, and its complaints if it failed."""
    inherited = {name: absolute_entries(os.environ.get(name, "")) for name in _INHERITED}
    try:
        with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as output:
            source.write(text.encode(errors="surrogateescape"))
            source.seek(0)
            with subprocess.Popen(
                [*_CONFINED, *command],
                stdin=source,
                stdout=output,
                stderr=subprocess.PIPE,
                cwd=directory,
                env={name: value for name, value in inherited.items() if value} | _FIXED,
                start_new_session=True,
            ) as process:
                errors = _wait(process, output.fileno(), job)
            output.seek(0)
            return output.read().decode(errors="surrogateescape"), errors
    except OSError as error:
        raise InputError(f"cannot run {command[0]}: {error}", Location(job.name)) from None


def _wait(process: subprocess.Popen[bytes], output: int, job: Job) -> str | None:
    try:
        errors = None
        while errors is None:
            job.deadline.poll()
            with suppress(subprocess.TimeoutExpired):
                _, errors = process.communicate(timeout=_POLL_SECONDS)
            job.check_output_size(os.fstat(output).st_size)
    finally:
        if process.returncode is None:
            # The driver does the work in a child of its own, so end the whole group.
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    return os.fsdecode(errors) if process.returncode else None
