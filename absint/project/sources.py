"""C files, each with the options of its own compilation."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

from absint.analysis.request import Request
from absint.frontend.c.options import COptions
from absint.frontend.source import InputError
from absint.frontend.target import Target


@dataclass(frozen=True, slots=True)
class Source:
    file: str
    options: COptions


def require_one_target(sources: Sequence[Source]) -> None:
    first = sources[0]
    for source in sources:
        if difference := _difference(first.options.target, source.options.target):
            raise InputError(
                f"cannot link {first.file} ({difference[0]}) with "
                f"{source.file} ({difference[1]}): "
                "name the files of one program, or use --each-file"
            )


def linked(request: Request, sources: Sequence[Source]) -> Request:
    """The request for the one program that the sources make up."""
    require_one_target(sources)
    return replace(
        request,
        files=tuple(source.file for source in sources),
        options=sources[0].options,
        file_options=tuple(source.options for source in sources),
    )


def _difference(one: Target, other: Target) -> tuple[str, str] | None:
    """The first way in which their types differ. Each file has its own macros."""
    for name in ("data_model", *(field.name for field in fields(Target))):
        values = getattr(one, name), getattr(other, name)
        if values[0] != values[1] and name not in ("macros", "gcc_flags"):
            label = "" if name in ("data_model", "name") else f"{name.replace('_', '-')}: "
            return f"{label}{values[0]}", f"{label}{values[1]}"
    return None
