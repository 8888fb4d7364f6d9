"""The start-up code that calls functions with all the arguments that their contracts allow."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from typing import cast

from pycparser import c_ast
from pycparser.c_generator import CGenerator

from absint.frontend.c.library import find_variable
from absint.frontend.c.lower.context import Context, Frame
from absint.frontend.c.lower.contracts import intrinsics, stated
from absint.frontend.c.lower.declarations import units, variables
from absint.frontend.c.lower.specifications import Specification, Specifications
from absint.frontend.c.lower.symbols import (
    FunctionName,
    Global,
    GlobalName,
    Scope,
    declaration_of,
)
from absint.frontend.c.lower.values import Value
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import size_of
from absint.frontend.contracts.meaning import INTRINSIC, place_as_c
from absint.frontend.contracts.setup import setup
from absint.frontend.contracts.terms import Term
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.contracts import Driver, Interface
from absint.frontend.ir.sites import CheckKind, Loop
from absint.frontend.source import InputError

Call = Callable[[Context, FunctionName, list[Value], c_ast.Node], Value]
_NEXT = f'{INTRINSIC}choice("next call")'


def drive(cx: Context, entry: FunctionName, call: Call) -> None:
    known = cx.linker.specifications
    assert known and entry.routine.definition
    node = entry.routine.definition.node.decl
    if not known.client.sequence:
        entry = cast(FunctionName, cx.scope.find(known.client.functions[0]))
        known.source = "\n".join(_call(cx, known, entry, call))
        return
    known.module = cx.scope
    cx.assume_that(
        "between calls, nothing changes this file's static variables, the memory that they "
        "point to, or the variables that only other files declare",
        node,
    )
    function = stated.specification(cx, entry.routine)
    assert function
    inner = replace(stated.bound(cx, function, [], cx.at(node), node), checks=None)
    head, after = cx.out.new_block(), cx.out.new_block()
    loop = Loop(cx.frame.name, cx.at(node), "while", {}, internal=True)
    cx.linker.loops.append(loop)
    cx.out.emit(s.LoopEvent(loop, "enter"))
    cx.out.enter(head)
    cx.out.drafts[head].loop = loop
    cx.out.enter(cx.out.new_block())
    cx.out.emit(s.LoopEvent(loop, "body"))
    count = len(known.client.functions) + 1
    chosen = cx.saved(intrinsics.value_of(inner, f"{_NEXT} % {count}")).expr
    lines = [f"for (;;) switch ({_NEXT} % {count}) {{", "default: return;"]
    for number, name in enumerate(known.client.functions, 1):
        case, following = cx.out.new_block(), cx.out.new_block()
        cx.out.fork(cx.out.current, e.Compare("==", chosen, e.Const(number)), case, following)
        cx.out.current = case
        symbol = cx.scope.find(name)
        assert isinstance(symbol, FunctionName)
        body = (f"    {line}" for line in _call(cx, known, symbol, call))
        lines += [f"case {number}: {{", *body, "} break;"]
        cx.out.link(cx.out.current, head)
        cx.out.current = following
    cx.out.enter(after)
    known.source = "\n".join([*lines, "}"])


def _call(cx: Context, known: Specifications, symbol: FunctionName, call: Call) -> list[str]:
    """Gives the same as C."""
    routine = symbol.routine
    function = stated.specification(cx, routine)
    assert function and routine.definition
    node, types = routine.definition.node.decl, function.type.parameters or ()
    inferred = known.client.inferred.get(routine.name, ())
    contract = replace(function.contract, clauses=(*function.contract.clauses, *inferred))
    at = cx.at(node)
    declared = tuple(map(declaration_of, function.parameters, [at] * len(types), types))
    hidden = int(isinstance(function.type.result, t.Record))
    key = cx.linker.require(symbol, at)
    known.interfaces.append(Interface(key, declared, hidden, contract, function.is_specified))
    inner = stated.bound(cx, function, [], at, node)
    inner = replace(inner, checks=None, frame=Frame(routine.name))
    for name, type in zip(function.parameters, types, strict=True):
        variables.create(inner, c_ast.ID(name, node.coord), type)

    def is_pointer(place: Term) -> bool:
        is_own = place.kind != "atom" or _is_given(inner.scope, place.text, cx)
        return is_own and isinstance(intrinsics.type_of(inner, place_as_c(place)), t.Pointer)

    given = [*(_shared(cx, function) if known.client.sequence else ()), *function.parameters]
    lines = setup(given, contract.texts("requires"), is_pointer, cx.model.ptrdiff_t.ir.high)
    for statement in intrinsics.statements(inner, "\n".join(lines)):
        cx.lower.statement(inner, statement)
    values = [intrinsics.value_of(inner, name) for name in function.parameters]
    if known.client.probe:
        cx.require(CheckKind.ASSERT, e.FALSE, routine.name, at)
    elif function.type.variadic:
        cx.refuse("an entry with variable arguments", at)
    else:
        call(replace(cx, frame=Frame(routine.name)), symbol, values, node)
    declarations = _declarations(routine.definition.node, function.parameters)
    label = ["#undef ABSINT_FUNCTION", f'#define ABSINT_FUNCTION "{at.line}"']
    return [*label, *declarations, *lines, f"{routine.name}({', '.join(function.parameters)});"]


def _is_given(scope: Scope, name: str, cx: Context) -> bool:
    """Whether the client sets the variable. It does not set the module's own."""
    symbol = scope.find(name)
    if not isinstance(symbol, GlobalName):
        return True
    assert cx.linker.specifications
    is_own = cx.linker.externals.get(name) is not symbol.variable
    return not symbol.type.const and not (is_own and cx.linker.specifications.client.sequence)


def _shared(cx: Context, function: Specification) -> Iterator[str]:
    """The variables that a client may change between two calls."""
    for name, variable in cx.linker.externals.items():
        is_used = (
            isinstance(variable, Global)
            and (variable.defined or not find_variable(name))
            and name in cx.linker.usage.mentioned
        )
        if is_used and isinstance(symbol := function.scope.find(name), GlobalName):
            is_open = not symbol.type.const and size_of(symbol.type)
            if is_open and name not in function.parameters:
                yield name


def _declarations(definition: c_ast.FuncDef, names: tuple[str, ...]) -> Iterator[str]:
    for node, name in zip(units.parameters(definition), names, strict=False):
        if not isinstance(node, c_ast.Decl):
            yield f"long {name};"
            continue
        node = copy(node)
        node.storage = []
        if isinstance(node.type, c_ast.ArrayDecl):
            node.type = c_ast.PtrDecl([], node.type.type)
        elif isinstance(node.type, c_ast.FuncDecl):
            node.type = c_ast.PtrDecl([], node.type)
        try:
            yield f"{CGenerator().visit(node)};"
        except (AttributeError, TypeError, InputError):  # a type that only GNU C can spell
            yield f"long {name};"


def summary(known: Specifications) -> Driver:
    driven = {each.contract.location for each in known.interfaces}
    others = (each.contract for each in known.read.values() if each and each.contract.clauses)
    called = tuple(each for each in others if each.location not in driven)
    return Driver(tuple(known.interfaces), called, known.source, tuple(known.ignored))
