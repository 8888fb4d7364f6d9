"""The direct calls of z3's C interface, and the wrappers that stand in for them."""

import z3

from absint.optimizer.terms import native


def test_both_ways_read_the_same():
    x = z3.Int("x")
    term, binder, solver = x + 1, z3.ForAll([x], x > 0), z3.Solver()
    solver.add(x == 7)
    solver.check()
    model, context = solver.model(), x.ctx_ref().value
    of_term, of_model = (z3.ContextObj, z3.Ast), (z3.ContextObj, z3.ModelObj, z3.FuncDecl)
    seven, x_there = model[x], (model.model.value, x.decl().ast.value)
    for direct, name, handles, arguments, expected in (
        (native.declaration, "Z3_get_app_decl", of_term, [term.ast.value], term.decl().ast.value),
        (native.declaration, "Z3_get_app_decl", of_term, [binder.ast.value], None),
        (native.arity, "Z3_get_app_num_args", of_term, [term.ast.value], 2),
        (native.argument, "Z3_get_app_arg", of_term, [term.ast.value, 0], x.ast.value),
        (native.interpretation, "Z3_model_get_const_interp", of_model, x_there, seven.ast.value),
    ):
        assert direct(context, *arguments) == expected
        assert native.wrapped(name, handles)(context, *arguments) == expected


def test_the_library_of_the_z3_package_is_called_directly():
    assert native._LIBRARY is not None
