"""What runs on a Dask worker: it passes each job on to a process of its own.

A crash must not take the Dask worker along. Nor does that worker unpickle anything of a job, for it
would then import z3 along its own path, which may start with the analysed folder.
"""

from importlib.metadata import version
from queue import Empty, LifoQueue

from absint.project.execution.worker import Worker, WorkerFailure

_idle: LifoQueue[Worker] = LifoQueue()
"""The processes that earlier jobs have left, with their syntax trees."""


def relay(release: str, timeout: float | None, request: bytes, *units: bytes) -> bytes | str:
    """The pickled result, or why there is none."""
    if release != version("absint"):
        return f"a worker has absint {version('absint')}, not {release}"
    try:
        worker = _idle.get_nowait()
    except Empty:
        worker = Worker()
    try:
        return worker.perform([request, *units], timeout)
    except WorkerFailure as failure:
        return str(failure)
    finally:
        _idle.put(worker)
