"""From C files to a program."""

from collections.abc import Sequence
from pathlib import Path

from absint.frontend.c.lower import lower
from absint.frontend.c.options import COptions
from absint.frontend.c.syntax import parse_file
from absint.frontend.ir.program import Program
from absint.optimizer.deadline import Deadline


def load(
    paths: Sequence[str | Path],
    options: COptions,
    entry: str,
    deadline: Deadline,
    arbitrary_globals: bool = False,
) -> Program:
    """Parses, links and lowers the files. Raises InputError if they are not a valid program."""
    units = [parse_file(path, options, deadline) for path in paths]
    return lower(units, entry, options.target, deadline, arbitrary_globals)
