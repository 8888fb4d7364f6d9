"""Forgets the values that linear invariants have little to say about, and that cost the most."""

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import FlatProgram
from absint.frontend.ir.types import FLOAT_CODE
from absint.frontend.ir.walk import subexpressions
from absint.frontend.passes.flow.access import map_statements


def coarsened(program: FlatProgram) -> FlatProgram:
    """Array elements, floats, and the results of bit operations and products become arbitrary."""

    def change(statement: s.FlatStatement) -> s.FlatStatement:
        if isinstance(statement, s.Assign) and (
            statement.target.type == FLOAT_CODE
            or any(isinstance(x, e.FlatOnly) or mixes(x) for x in subexpressions(statement.value))
        ):
            return s.Havoc(statement.target, "a value that is not described", None)
        return statement

    return map_statements(program, change)


def mixes(expr: e.Expr) -> bool:
    """Whether it is `^`, `|`, or another operation on two variables but `+` and `-`."""
    if not isinstance(expr, e.Binary) or expr.op in ("+", "-"):
        return False
    has_constant = isinstance(expr.right, e.Const) or isinstance(expr.left, e.Const)
    return expr.op in ("^", "|") or not has_constant
