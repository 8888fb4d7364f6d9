"""Analyses on a Dask cluster. Parsed files travel with the jobs, so workers read no files."""

import logging
import pickle
import warnings
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from typing import Any

from absint.frontend.source import InputError
from absint.project.execution.relay import relay
from absint.project.tasks import Analyse, Failure

_CONNECT_SECONDS = 10
_FIRST_WORKER_SECONDS = 60


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'absint[cluster]'") from None
        # Dask logs tracebacks for what is reported here in one line.
        for name in ("distributed", "tornado", "asyncio"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        try:
            self._client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
        except TimeoutError:
            self.close()
            raise InputError(f"the Dask scheduler at {address} has no workers") from None

    def results(self, tasks: Sequence[Analyse]) -> Iterator[tuple[int, Any]]:
        """The position and the result of each task, as soon as it is there."""
        from distributed import as_completed

        with warnings.catch_warnings(action="ignore"):  # about the size of the graph
            futures = self._submit(tasks)
        positions = {future.key: position for position, future in enumerate(futures)}
        for future in as_completed(futures, loop=self._client.loop):
            try:
                answer = future.result()
                result = Failure(answer) if isinstance(answer, str) else pickle.loads(answer)
            except Exception as error:
                result = Failure(f"the cluster failed: {error!r}")
            yield positions[future.key], result

    def close(self) -> None:
        self._client.close()

    def _submit(self, tasks: Sequence[Analyse]) -> list[Any]:
        """Each file is a task and not scattered data, so that it is made again if it is lost."""
        submit, release = self._client.submit, version("absint")
        units = {unit.digest: unit for task in tasks for unit in task.units}
        files = {digest: submit(bytes, pickle.dumps(unit)) for digest, unit in units.items()}
        return [
            submit(
                relay,
                release,
                task.timeout,
                pickle.dumps(task.request),
                *(files[unit.digest] for unit in task.units),
                pure=False,
            )
            for task in tasks
        ]
