"""Small Horn problems."""


def one_loop(parameters, start, guard, values, bad):
    """`parameters` maps names to sorts. Clauses may also use the real `d`."""
    bound = " ".join(f"({name} {sort})" for name, sort in {**parameters, "d": "Real"}.items())
    atom = f"(inv {' '.join(parameters)})"
    return f"""\
(set-logic HORN)
(declare-fun inv ({" ".join(parameters.values())}) Bool)
(assert (forall ({bound}) (=> {start} {atom})))
(assert (forall ({bound}) (=> (and {atom} {guard}) (inv {values}))))
(assert (forall ({bound}) (=> (and {atom} {bad}) false)))
(check-sat)
"""


INTS = {"x": "Int", "y": "Int"}
ZERO = "(and (= x 0) (= y 0))"
DOUBLE = one_loop(INTS, ZERO, "(< x 100)", "(+ x 1) (+ y 2)", "(> y 200)")
REACHED = one_loop(INTS, ZERO, "(< x 100)", "(+ x 1) (+ y 2)", "(= y 200)")
SQUARES = one_loop(INTS, ZERO, "true", "(+ x 1) (+ y x x 1)", "(not (= y (* x x)))")
HALVING = one_loop({"x": "Real"}, "(= x 0.0)", "true", "(+ (/ x 2.0) 1.0)", "(> x 2.5)")
CREEPING = one_loop({"x": "Real"}, "(= x 0.0)", "(< 0.0 d (- 1.0 x))", "(+ x d)", "(>= x 1.0)")
TOGGLE = one_loop(
    {"x": "Int", "b": "Bool"},
    "(and (= x 0) b)",
    "true",
    "(ite b (+ x 1) (- x 1)) (not b)",
    "(> x 1)",
)
# Invariants say nothing of arrays, so only k-induction proves these two: in 2 steps, and in 1.
SWAPPED = one_loop(
    {"a": "(Array Int Int)"},
    "(= (select a 0) (select a 1) 0)",
    "true",
    "(store (store a 0 (select a 1)) 1 (select a 0))",
    "(< (select a 0) 0)",
)
STORED = one_loop(
    {"a": "(Array Int Int)"},
    "(= (select a 0) 0)",
    "true",
    "(store a 0 (+ (select a 0) 1))",
    "(< (select a 0) 0)",
)
