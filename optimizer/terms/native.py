"""The few functions of z3's C interface that a walk calls for every term, on plain addresses.

z3's own wrappers convert each argument in Python and ask for an error code after each call, which
makes them five times as slow. These report no errors: a term with no declaration gives None.
"""

from collections.abc import Callable
from ctypes import PYFUNCTYPE, c_uint, c_void_p, cast
from typing import Any

import z3


def _bare(wrapper: Any, result: Any, *arguments: Any) -> Callable[..., Any]:
    """The C function behind a wrapper, so that both are of the same copy of the library."""
    (entry,) = wrapper.__defaults__
    return PYFUNCTYPE(result, c_void_p, c_void_p, *arguments)(cast(entry.f, c_void_p).value or 0)


declaration = _bare(z3.Z3_get_app_decl, c_void_p)
arity = _bare(z3.Z3_get_app_num_args, c_uint)
argument = _bare(z3.Z3_get_app_arg, c_void_p, c_uint)
interpretation = _bare(z3.Z3_model_get_const_interp, c_void_p, c_void_p)


def pointer(address: int | None) -> Any:
    """What z3's wrappers take for the term or declaration at an address."""
    result = z3.Ast.__new__(z3.Ast)
    result.value = address
    return result
