"""A process that carries out tasks, and is replaced when one of them kills it or overruns."""

import signal
import subprocess
import sys
from multiprocessing.connection import Connection, Pipe

GRACE = 10.0
"""Seconds past a task's own timeout until its process is killed."""

_LONGEST_WAIT = 2_000_000.0  # the system's timers overflow soon after
# -P keeps Python files in the user's working directory from being imported.
_COMMAND = (sys.executable, "-P", "-m", "absint.project.execution.child")


class WorkerFailure(Exception):
    """The process gave no answer."""


class Worker:
    """One thread at a time may `perform`. Any thread may `interrupt` or `kill`."""

    def __init__(self) -> None:
        self._child: tuple[subprocess.Popen[bytes], Connection] | None = None
        self._killed = False

    def perform(self, task: object, timeout: float | None) -> bytes:
        """The pickled result of a task that `child` knows. Raises `WorkerFailure`."""
        try:
            connection = self._connection()
            connection.send(task)
            limit = None if timeout is None else min(timeout + GRACE, _LONGEST_WAIT)
            if connection.poll(limit):
                return connection.recv_bytes()
            self.close()
            raise WorkerFailure(f"the worker was killed for overrunning {timeout:g} s")
        except (EOFError, OSError) as error:
            raise WorkerFailure(self.close() or f"cannot start a worker: {error}") from error

    def interrupt(self) -> None:
        """Asks the task at hand for what it has so far."""
        if child := self._child:
            child[0].terminate()

    def kill(self) -> None:
        """Fails the task at hand and all that follow."""
        self._killed = True
        if child := self._child:
            child[0].kill()

    def close(self) -> str | None:
        """Ends the process, if there is one, and says how it ended."""
        if self._child is None:
            return None
        (process, connection), self._child = self._child, None
        with process, connection:
            process.kill()
        code = process.returncode
        cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        return f"the worker crashed ({cause})"

    def _connection(self) -> Connection:
        if self._child is not None and self._child[0].poll() is not None:
            self.close()
        if self._child is None:
            ours, theirs = Pipe()
            with theirs:
                # A session of its own keeps Ctrl-C for the parent to handle.
                process = subprocess.Popen(
                    [*_COMMAND, str(theirs.fileno())],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    start_new_session=True,
                )
            self._child = (process, ours)
            if self._killed:  # while it was being started
                process.kill()
            ours.recv()  # starting up does not count against the first task
        return self._child[1]
