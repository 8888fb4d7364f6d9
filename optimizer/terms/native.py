"""The few functions of z3's C interface that a walk calls for every term, on plain addresses.

z3's own wrappers convert each argument in Python and ask for an error code after each call, which
makes them five times as slow. These report no errors: a term with no declaration gives None.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from ctypes import PYFUNCTYPE, PyDLL, c_uint, c_void_p
from typing import Any

import z3


def _loaded_library() -> PyDLL | None:
    """The library in z3's package, if that is the one in use. Nothing is loaded here."""
    folder = os.path.join(os.path.dirname(z3.__file__), "lib")
    for name in os.listdir(folder) if os.path.isdir(folder) else ():
        with suppress(OSError, AttributeError):
            return PyDLL(os.path.join(folder, name), mode=os.RTLD_NOLOAD)
    return None


def wrapped(name: str, handles: tuple[Any, ...]) -> Callable[..., Any]:
    """The same function through z3's wrapper, for a z3 that is installed in another way."""

    def call(*arguments: int) -> Any:
        given = [_handle(kind, address) for kind, address in zip(handles, arguments, strict=False)]
        if name == "Z3_get_app_decl" and not z3.Z3_is_app(*given):
            return None
        result = getattr(z3, name)(*given, *arguments[len(handles) :])
        return getattr(result, "value", result)

    return call


def _bare(name: str, result: Any, *handles: Any, indexed: bool = False) -> Callable[..., Any]:
    handles = (z3.ContextObj, *handles)
    if _LIBRARY is None:
        return wrapped(name, handles)
    return PYFUNCTYPE(result, *[c_void_p] * len(handles), *[c_uint] * indexed)((name, _LIBRARY))


def _handle(kind: Any, address: int | None) -> Any:
    result = kind.__new__(kind)
    result.value = address
    return result


_LIBRARY = _loaded_library()
declaration = _bare("Z3_get_app_decl", c_void_p, z3.Ast)
arity = _bare("Z3_get_app_num_args", c_uint, z3.Ast)
argument = _bare("Z3_get_app_arg", c_void_p, z3.Ast, indexed=True)
interpretation = _bare("Z3_model_get_const_interp", c_void_p, z3.ModelObj, z3.FuncDecl)


def pointer(address: int | None) -> Any:
    """What z3's wrappers take for the term or declaration at an address."""
    return _handle(z3.Ast, address)
