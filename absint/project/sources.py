"""C files, each with the options of its own compilation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from absint.analysis.request import Request
from absint.frontend.c.options import COptions
from absint.frontend.source import InputError


@dataclass(frozen=True, slots=True)
class Source:
    file: str
    options: COptions


def linked(request: Request, sources: Sequence[Source]) -> Request:
    """The request for the one program that the sources make up."""
    first = sources[0]
    for source in sources:
        if source.options.target != first.options.target:
            raise InputError(
                f"cannot link {first.file} ({first.options.target.name}) with "
                f"{source.file} ({source.options.target.name}): "
                "name the files of one program, or use --each-file"
            )
    return replace(
        request,
        files=tuple(source.file for source in sources),
        options=first.options,
        file_options=tuple(source.options for source in sources),
    )
