"""Worker processes on this machine."""

import pickle
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import suppress
from queue import LifoQueue
from typing import Any

from absint.project.execution.worker import Worker, WorkerFailure
from absint.project.tasks import INTERRUPTED, Analyse, Failure, Read

_HAND_IN_SECONDS = 5.0


class Pool:
    """A thread waits for each process, so that one can die without disturbing the others."""

    def __init__(self, size: int) -> None:
        self._threads = ThreadPoolExecutor(size)
        self._workers = [Worker() for _ in range(size)]
        self._unclaimed: dict[Future[Any], int] = {}
        self.stopping = False
        self._idle: LifoQueue[Worker] = LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)

    def results(self, tasks: Sequence[Read | Analyse]) -> Iterator[tuple[int, Any]]:
        """The position and the result of each task, as soon as it is there."""
        self._unclaimed = futures = {}
        for position, task in enumerate(tasks):
            futures[self._threads.submit(self._perform, task)] = position
        for future in as_completed(futures):
            yield futures[future], future.result()
            del futures[future]

    def stop(self) -> Iterator[tuple[int, Any]]:
        """What `results` has yet to give, with what the running tasks have so far."""
        self.stopping = True
        started = {f: position for f, position in self._unclaimed.items() if not f.cancel()}
        for worker in self._workers:
            worker.interrupt()
        with suppress(TimeoutError):
            for future in as_completed(started, _HAND_IN_SECONDS):
                yield started[future], future.result()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.kill()
        self._threads.shutdown()
        for worker in self._workers:
            worker.close()

    def _perform(self, task: Read | Analyse) -> Any:
        worker = self._idle.get()
        try:
            if self.stopping:
                return INTERRUPTED
            return pickle.loads(worker.perform(task, task.timeout))
        except WorkerFailure as failure:
            return INTERRUPTED if self.stopping else Failure(str(failure))
        finally:
            self._idle.put(worker)
