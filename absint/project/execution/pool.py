"""Worker processes on this machine."""

import pickle
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from queue import LifoQueue
from typing import Any

from absint.project.execution.worker import Worker, WorkerFailure
from absint.project.tasks import Analyse, Failure, Read


class Pool:
    """A thread waits for each process, so that one can die without disturbing the others."""

    def __init__(self, size: int) -> None:
        self._threads = ThreadPoolExecutor(size)
        self._workers = [Worker() for _ in range(size)]
        self._idle: LifoQueue[Worker] = LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)

    def results(self, tasks: Sequence[Read | Analyse]) -> Iterator[tuple[int, Any]]:
        """The position and the result of each task, as soon as it is there."""
        futures = {self._threads.submit(self._perform, task): i for i, task in enumerate(tasks)}
        for future in as_completed(futures):
            yield futures[future], future.result()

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
            return pickle.loads(worker.perform(task, task.timeout))
        except WorkerFailure as failure:
            return Failure(str(failure))
        finally:
            self._idle.put(worker)
