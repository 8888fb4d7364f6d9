"""z3's accessors on bare addresses, several times faster than its Python wrappers.

They check no errors and count no references, so the caller keeps the root of a term alive.
"""

from __future__ import annotations

from collections.abc import Callable
from ctypes import PYFUNCTYPE, c_char_p, c_int, c_uint, c_void_p, cast
from typing import Any

import z3

from absint.optimizer.lp.rows import Rational, rational


def _bare(wrapper: Any, result: Any, *arguments: Any) -> Callable[..., Any]:
    entry = cast(wrapper.__defaults__[0].f, c_void_p).value
    assert entry is not None
    return PYFUNCTYPE(result, c_void_p, *arguments)(entry)


app_decl = _bare(z3.Z3_get_app_decl, c_void_p, c_void_p)
"""None for a quantifier or a bound variable."""
app_arity = _bare(z3.Z3_get_app_num_args, c_uint, c_void_p)
app_argument = _bare(z3.Z3_get_app_arg, c_void_p, c_void_p, c_uint)
decl_kind = _bare(z3.Z3_get_decl_kind, c_int, c_void_p)
_ast_kind = _bare(z3.Z3_get_ast_kind, c_int, c_void_p)
_sort = _bare(z3.Z3_get_sort, c_void_p, c_void_p)
_sort_kind = _bare(z3.Z3_get_sort_kind, c_int, c_void_p)
interpretation = _bare(z3.Z3_model_get_const_interp, c_void_p, c_void_p, c_void_p)
"""None where the model leaves a constant open."""
truth = _bare(z3.Z3_get_bool_value, c_int, c_void_p)
_numeral_text = _bare(z3.Z3_get_numeral_string, c_char_p, c_void_p)
_LONGEST_DIGITS = 600  # Python's own conversion may refuse more.
_CLASSES = {z3.Z3_BOOL_SORT: z3.BoolRef, z3.Z3_INT_SORT: z3.ArithRef, z3.Z3_REAL_SORT: z3.ArithRef}


def numeral(
    context: int, address: int, fraction: Callable[[str], Rational] = rational
) -> Rational | None:
    """The value of a rational numeral; None for any other term."""
    text = _numeral_text(context, address)
    try:
        return int(text)
    except ValueError:
        make = fraction if len(text) < _LONGEST_DIGITS else rational
        return make(text.decode()) if text else None


def handle(kind: Any, address: int) -> Any:
    """`address` as one of z3's pointer types."""
    return kind.from_buffer_copy(c_void_p(address))


def wrap(address: int, ctx: z3.Context) -> z3.ExprRef:
    """The term at `address`, of the class that z3 would give it."""
    common = _CLASSES.get(sort_kind_of(ctx, address))
    if common and _ast_kind(ctx.ref().value, address) == z3.Z3_APP_AST:
        return common(handle(z3.Ast, address), ctx)
    return z3.z3._to_expr_ref(handle(z3.Ast, address), ctx)


def first_argument(term: z3.ExprRef) -> z3.ExprRef:
    return wrap(app_argument(term.ctx.ref().value, term.ast.value, 0), term.ctx)


def sort_kind_of(ctx: z3.Context, address: int) -> int:
    context = ctx.ref().value
    kind: int = _sort_kind(context, _sort(context, address))
    return kind


def is_formula(ctx: z3.Context, address: int) -> bool:
    return bool(sort_kind_of(ctx, address) == z3.Z3_BOOL_SORT)
