"""Function bodies: parameters on the way in, results on the way out."""

from dataclasses import replace

from pycparser import c_ast

from absint.frontend.c.lower.calls import targets
from absint.frontend.c.lower.context import Context, Frame, LibraryCall
from absint.frontend.c.lower.declarations import typenames, units, variables
from absint.frontend.c.lower.graph import Graph
from absint.frontend.c.lower.lifetimes import mark_ends
from absint.frontend.c.lower.operations import access
from absint.frontend.c.lower.statements import blocks, jumps, points
from absint.frontend.c.lower.steps import step
from absint.frontend.c.lower.symbols import Definition, FunctionName, Scope
from absint.frontend.c.lower.usage import Usage, usage_in
from absint.frontend.c.lower.values import NOTHING, Value, any_of, number
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.model import VOID
from absint.frontend.ir import expressions as e
from absint.frontend.ir.program import Function
from absint.frontend.ir.walk import subexpressions
from absint.frontend.source import Location


def lower_definition(cx: Context, key: str, definition: Definition) -> Function:
    node, type = definition.node, definition.type
    frame = Frame(
        node.decl.name,
        type.result,
        definition.usage.addressed,
        definition.visible,
        definition.unprototyped,
    )
    cx = replace(cx, scope=definition.scope, out=Graph(), frame=frame).nested()
    declarations = units.parameters(node)
    pairs = zip(declarations, type.parameters or (), strict=False)  # `(void)` declares none
    parameters = _with_hidden(cx, [_parameter(cx, *pair) for pair in pairs], type)
    points.mark_entry(cx, node.decl, definition.usage)
    blocks.sequence(cx, node.body.block_items)
    returns_zero = frame.name == "main" and type.result == cx.model.signed
    jumps.leave(cx, number(0) if returns_zero else None, node.decl)
    jumps.resolve(cx)
    return _function(cx, key, cx.at(node.decl), parameters, internal=False)


def lower_stub(cx: Context, key: str, symbol: FunctionName, location: Location) -> Function:
    """What a pointer to a function without a body calls."""
    name, type, scope = symbol.routine.name, symbol.type, Scope()
    node = c_ast.ID(name)
    library = LibraryCall(name, location, node, scope)
    cx = replace(cx, scope=scope, out=Graph(), frame=Frame(name, type.result), library=library)
    holders = [cx.holder(parameter) for parameter in type.parameters or ()]
    arguments = list(map(any_of, holders, type.parameters or ()))
    parameters = _with_hidden(cx, holders, type)
    if cx.frame.variable_arguments:
        arguments.append(Value(cx.frame.variable_arguments, cx.model.pointer(VOID)))
    if type.parameters is None:
        cx.refuse(f"a pointer to '{name}', which has neither a body nor a prototype,", location)
    else:
        with step(cx, node):
            jumps.leave(cx, targets.call_named(cx, symbol, arguments, node), node)
    return _function(cx, key, location, parameters, internal=True)


def _function(
    cx: Context, key: str, location: Location, parameters: tuple[e.Var, ...], internal: bool
) -> Function:
    result = cx.frame.result.ir if isinstance(cx.frame.result, t.Scalar) else None
    mark_ends(cx.out)
    objects, graph = tuple(cx.out.objects), cx.out.finish()
    function = Function(key, cx.frame.name, location, parameters, result, objects, graph, internal)
    if cx.out.suspects:
        cx.linker.suspects[function] = cx.out.suspects
    return function


def _with_hidden(cx: Context, parameters: list[e.Var], type: t.Signature) -> tuple[e.Var, ...]:
    if not isinstance(type.result, t.Scalar | t.Void):
        cx.frame.destination = destination = cx.holder(type.result)
        parameters = [destination, *parameters]
    if type.variadic:
        cx.frame.variable_arguments = cx.holder(VOID)
        parameters = [*parameters, cx.frame.variable_arguments]
    return tuple(parameters)


def _parameter(cx: Context, node: c_ast.Node, passed: t.CType) -> e.Var:
    _evaluate_length(cx, node)
    if not node.name:
        return cx.holder(passed)
    local = variables.create(cx, node, typenames.parameter_type(cx, node))
    if (
        isinstance(local.home, e.Var)
        and isinstance(passed, t.Scalar)
        and local.home.type == passed.ir
    ):
        return local.home
    holder = cx.holder(passed)
    if not isinstance(passed, t.Opaque):  # every call is refused
        type = local.type if isinstance(passed, t.Record) else passed
        place = access.place_of(cx, local.home, local.type, node.name)
        access.initialise(cx, place, any_of(holder, type), node)
    return holder


def _evaluate_length(cx: Context, parameter: c_ast.Node) -> None:
    """The outermost length of an array parameter means nothing, but its side effects happen."""
    outer = getattr(parameter, "type", None)
    if isinstance(outer, c_ast.ArrayDecl) and outer.dim is not None:
        usage = usage_in(outer.dim)
        if usage.called or usage.assigned:
            blocks.statement(cx, outer.dim)


def inline(cx: Context, definition: Definition, arguments: list[Value], call: LibraryCall) -> Value:
    """Lowers a library model in place. The arguments have the types of its parameters."""
    result, after = definition.type.result, cx.out.new_block()
    variable = cx.temporary(result) if isinstance(result, t.Scalar) else None
    frame = Frame(cx.frame.name, result, definition.usage.addressed, inlined=(variable, after))
    if isinstance(result, t.Record):
        frame.destination = cx.scratch(result, "result").address.expr
    inner = replace(cx, scope=definition.scope, frame=frame, library=call).nested()
    for declaration, argument in zip(units.parameters(definition.node), arguments, strict=False):
        _bind(inner, declaration, argument, definition.usage)
    blocks.sequence(inner, definition.node.body.block_items)
    jumps.leave(inner, None, call.node)
    cx.out.current = after
    if frame.destination:
        return Value(frame.destination, result)
    return any_of(variable, result) if variable else NOTHING


def _bind(cx: Context, node: c_ast.Node, argument: Value, usage: Usage) -> None:
    if node.name in usage.assigned or node.name in usage.addressed:
        local = variables.create(cx, node, argument.type)
        place = access.place_of(cx, local.home, local.type, node.name)
        access.initialise(cx, place, argument, node)
    else:
        # The model may call back into the program, which may change a global.
        may_change = any(part in cx.linker.globals for part in subexpressions(argument.expr))
        cx.scope.names[node.name] = cx.saved(argument) if may_change else argument
