"""Models of the C library, written in C. `models` says what they may use."""

from collections.abc import Callable

from pycparser import c_ast

from absint.frontend.c.library import bits, characters, mathematics, printing, scanning
from absint.frontend.c.library.call import Argument, LibraryCall
from absint.frontend.c.library.catalogue import (
    is_another_function,
    standard_name,
    with_declarations,
    written_model,
)
from absint.frontend.c.options import COptions
from absint.frontend.c.syntax import parse_text
from absint.frontend.target import Target

__all__ = ["Argument", "is_another_function", "model"]

_SOURCES: tuple[Callable[[LibraryCall], str | None], ...] = (
    written_model,
    printing.definition,
    scanning.definition,
    characters.definition,
    bits.definition,
    mathematics.definition,
)


def model(
    name: str, arguments: tuple[Argument, ...] | None, target: Target
) -> c_ast.FileAST | None:
    """A unit that defines `name` for a call with these arguments, or None if there is no model.

    `arguments` is None where only the function's address is taken.
    """
    call = LibraryCall(standard_name(name), arguments, target)
    definition = next(filter(None, (source(call) for source in _SOURCES)), None)
    if definition is None:
        return None
    text = with_declarations(definition.replace(f"{call.name}(", f"{name}(", 1))
    return parse_text(text, f"<{name}>", COptions(target))
