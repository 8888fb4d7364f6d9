"""The variables that the C library defines, such as `stdin` and `optind`."""

from dataclasses import replace

from pycparser import c_ast

from absint.frontend.c import library
from absint.frontend.c.lower.calls import models
from absint.frontend.c.lower.context import Context, LibraryCall
from absint.frontend.c.lower.operations import access, casts
from absint.frontend.c.lower.symbols import Global, Scope
from absint.frontend.ir import statements as s
from absint.frontend.source import Location

_FIRST_VALUE = f"{library.MODEL_PREFIX}first_value"
_STREAM_STATE = ("feof", "ferror", "feof_unlocked", "ferror_unlocked", "ungetc")


def initialise(cx: Context, variable: Global) -> None:
    """Gives it the catalogue's first value, which need not be a constant."""
    name, linker = variable.declaration.name, cx.linker
    known = library.find_variable(name) if variable.is_of_library else None
    if known is None or (known.is_shared and linker.arbitrary_globals):
        return
    assert variable.home is not None
    node, scope, location = c_ast.ID(name), Scope(), variable.declaration.location
    site = LibraryCall(name, location, node, scope)
    cx = replace(cx.outside(scope), checks=None, library=site)
    text = library.initialiser_unit(known, _FIRST_VALUE)
    value = models.call_in(cx, text, _FIRST_VALUE, name, [], node)
    place = access.place_of(cx, variable.home, variable.type, name)
    access.initialise(cx, place, casts.convert(cx, value, variable.type, node), node)
    if known.declaration.startswith("FILE "):
        linker.standard_streams.append(value.expr)


def expose_streams(cx: Context, location: Location) -> None:
    """Undefined code may read or write a standard stream, and so set its indicators."""
    linker = cx.linker
    is_observed = not linker.usage.mentioned.isdisjoint(_STREAM_STATE)
    if linker.undefined and linker.standard_streams and is_observed:
        streams = tuple(linker.standard_streams)
        cx.out.emit(s.Escape(next(linker.call_sites), location, min(linker.undefined), streams))
