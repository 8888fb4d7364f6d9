"""Reads numbers and truth values out of z3's terms, models and statistics."""

import z3

from absint.optimizer.linear import Number, exact
from absint.optimizer.rationals import Rational, fraction, rational
from absint.optimizer.terms.walk import Ast


def rational_of(ast: Ast, ctx: z3.Context) -> Rational | None:
    """The value of a rational numeral; None for any other term."""
    try:
        digits = z3.Z3_get_numeral_string(ctx.ref(), ast)
    except z3.Z3Exception:
        return None
    try:
        return int(digits)
    except ValueError:  # A fraction, or more digits than Python converts.
        return rational(digits)


def truth_of(ast: Ast, ctx: z3.Context) -> bool | None:
    """The value of `true` or `false`; None for any other term."""
    truth = z3.Z3_get_bool_value(ctx.ref(), ast)
    return bool(truth == z3.Z3_L_TRUE) if truth else None


def number_of(numeral: z3.ExprRef) -> Number:
    """The value of a rational numeral, in Python's own types."""
    value = rational_of(numeral.ast, numeral.ctx)
    return value if type(value) is int else exact(fraction(value))


def is_numeral(term: z3.ExprRef) -> bool:
    return bool(z3.is_int_value(term) or z3.is_rational_value(term))


def is_false(formula: z3.BoolRef) -> bool:
    return truth_of(formula.ast, formula.ctx) is False


def holds(model: z3.ModelRef, formula: z3.BoolRef) -> bool:
    return bool(z3.is_true(model.eval(formula, model_completion=True)))


def resources_used(solver: z3.Solver) -> int:
    """z3's deterministic count of all work in the solver's context, in the unit of `rlimit`."""
    return statistics_of(solver, ("rlimit count",))[0]


def statistics_of(solver: z3.Solver, keys: tuple[str, ...]) -> list[int]:
    """The solver's counts with these names; 0 for one that it lacks."""
    statistics, found = solver.statistics(), {}
    handles = statistics.ctx.ref(), statistics.stats  # indexing them is several times slower
    for index in reversed(range(z3.Z3_stats_size(*handles))):
        if (key := z3.Z3_stats_get_key(*handles, index)) in keys:
            is_whole = z3.Z3_stats_is_uint(*handles, index)
            read = z3.Z3_stats_get_uint_value if is_whole else z3.Z3_stats_get_double_value
            found[key] = int(read(*handles, index))
            if len(found) == len(keys):
                break
    return [found.get(key, 0) for key in keys]
