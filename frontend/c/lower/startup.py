"""The code that calls the entry."""

from dataclasses import replace

from pycparser import c_ast

from absint.frontend.c.lower.calls import models, targets
from absint.frontend.c.lower.context import Context, Unsupported
from absint.frontend.c.lower.contracts import driver
from absint.frontend.c.lower.declarations import units
from absint.frontend.c.lower.operations import casts, integers
from absint.frontend.c.lower.symbols import Definition, FunctionName, Scope
from absint.frontend.c.lower.usage import usage_in
from absint.frontend.c.lower.values import Value, number
from absint.frontend.c.types import kinds as t
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import InputKind

_ARGUMENT = """{
        unsigned length = __absint_input(0u) % (1u << 17);
        char *text = __absint_allocate(length + 1, "");
        text[length] = 0;
        PLACE = text;
    }"""
# The first arguments are objects of their own, so that each has its own length. They are made
# before the others, as a harness expects, and whatever the count, so that no proof needs cases.
_FIRST = range(4)
_ARGUMENT_VECTOR = f"""
char **argv(int count) {{
    __absint_note("main gets fewer than 2^24 arguments, each shorter than 128 KiB");
    __absint_assume(count < 1 << 24);
    char **vector = __absint_allocate((count + 1ul) * sizeof(char *), "");
    {" ".join(f"char *text{i}; {_ARGUMENT.replace('PLACE', f'text{i}')}" for i in _FIRST)}
    for (unsigned i = {len(_FIRST)}; i < count; i++) {_ARGUMENT.replace("PLACE", "vector[i]")}
    vector[count] = 0;
    {" ".join(f"if (count > {i}) vector[{i}] = text{i};" for i in _FIRST)}
    return vector;
}}
"""


def call_entry(cx: Context, entry: FunctionName) -> None:
    definition = entry.routine.definition
    assert definition
    cx, node = cx.outside(definition.scope), definition.node.decl
    # Constructors would give known values to globals that are meant to be arbitrary at the entry.
    skipped = cx.linker.arbitrary_globals and cx.linker.entry != "main"
    skipped &= not (cx.linker.client and cx.linker.client.sequence)
    constructors = () if skipped else cx.linker.constructors.values()
    try:
        for _, constructor in sorted(constructors, key=lambda each: each[0]):
            targets.call_named(cx, constructor, [], node)
        if cx.linker.client and cx.linker.entry != "main":
            driver.drive(cx, entry, targets.call_named)
            cx.out.end(s.Return())
            return
        arguments = _arguments(cx, definition)
        if definition.type.variadic:
            raise Unsupported("an entry with variable arguments", cx.at(node))
        _assume(cx, definition, arguments)
        targets.call_named(cx, entry, arguments, node)
        if cx.linker.entry == "main":
            targets.run_exit_handlers(cx, node)
    except Unsupported as refusal:
        cx.refuse(refusal.what, refusal.location)
    cx.out.end(s.Return())


def _assume(cx: Context, definition: Definition, arguments: list[Value]) -> None:
    """A condition that has undefined behaviour leaves no execution, so it needs no checks."""
    cx = replace(cx, scope=Scope(cx.scope), checks=None)
    declarations = units.parameters(definition.node)
    cx.scope.names.update((d.name, v) for d, v in zip(declarations, arguments, strict=False))
    for condition in cx.linker.assumed:
        cx.linker.note(usage_in(condition))
        try:
            holds = casts.truth(cx, cx.lower.value(cx, condition), condition)
        except Unsupported as refusal:
            raise cx.error(f"{refusal.what} is not supported", condition) from None
        cx.out.emit(s.Assume(holds.expr))


def _arguments(cx: Context, definition: Definition) -> list[Value]:
    values: list[Value] = []
    declarations, types = units.parameters(definition.node), definition.type.parameters or ()
    is_main = cx.linker.entry == "main" and types[:1] == (cx.model.signed,)
    for node, type in zip(declarations, types, strict=False):
        if is_main and len(values) == 1 and isinstance(type, t.Pointer):
            used = node.name in definition.usage.mentioned
            values.append(_argument_vector(cx, values[0], node) if used else Value(e.Null(), type))
            continue
        name = node.name or f"parameter {len(values) + 1}"
        values.append(cx.arbitrary(type, InputKind.PARAMETER, name, cx.at(node)))
        if is_main and len(values) == 1:
            cx.assume_that("main gets at least one argument", node)
            cx.out.emit(s.Assume(integers.compare(">=", values[0], number(1)).expr))
    return values


def _argument_vector(cx: Context, count: Value, node: c_ast.Node) -> Value:
    # Its own accesses are valid, so they are not among the user's checks.
    return models.call_in(replace(cx, checks=None), _ARGUMENT_VECTOR, "argv", "argv", [count], node)
