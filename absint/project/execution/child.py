"""The main program of a worker process. Its argument is the descriptor of its connection."""

import gc
import os
import pickle
import sys
import threading
from dataclasses import replace
from multiprocessing.connection import Connection

from pycparser.c_ast import FileAST

from absint import signals
from absint.analysis.run import run
from absint.faults import describe
from absint.frontend.source import InputError
from absint.frontend.text import watching_reads
from absint.optimizer.deadline import Deadline, OutOfTime
from absint.project.tasks import INTERRUPTED, Analyse, Failure, Read
from absint.project.units import Unit, read_unit, unpack
from absint.results import Analysis


def serve(connection: Connection) -> None:
    trees: dict[str, FileAST] = {}
    connection.send("ready")
    while True:
        task = connection.recv()
        if isinstance(task, list):  # from `relay`
            request, *units = map(pickle.loads, task)
            task = Analyse(request, tuple(units))
        inputs: set[str] = set()
        with watching_reads(inputs.add):
            result = _attempt(task, trees)
        if isinstance(result, Unit | Failure):
            result = replace(result, inputs=frozenset(inputs))
        connection.send(result)
        gc.collect(1)


def _attempt(task: Read | Analyse, trees: dict[str, FileAST]) -> Unit | Analysis | Failure:
    try:
        with signals.raising():
            if isinstance(task, Read):
                return read_unit(task.source, Deadline.after(task.timeout), task.outlined)
            return run(replace(task.request, trees=_trees(task.units, trees)))
    except KeyboardInterrupt:
        return INTERRUPTED
    except InputError as error:
        return Failure(str(error), bad_input=True)
    except OutOfTime:
        return Failure("time ran out before the file was read")
    except Exception as error:
        return Failure(describe(error))


def _trees(units: tuple[Unit, ...], kept: dict[str, FileAST]) -> tuple[FileAST, ...]:
    """Jobs come file by file, so the trees of one job are those most likely to serve the next."""
    digests = [unit.digest for unit in units]
    for digest in kept.keys() - digests:
        del kept[digest]
    kept |= {unit.digest: unpack(unit.packed) for unit in units if unit.digest not in kept}
    return tuple(kept[digest] for digest in digests)


def _end_with_parent() -> None:
    """The parent holds the other end of standard input and never writes to it."""
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    signals.handle_signals()
    signals.hold()
    gc.set_threshold(100_000, 10, 10)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    serve(Connection(int(sys.argv[1])))
