"""The declarations of a translation unit, and their linkage. Function bodies wait until needed."""

from dataclasses import replace
from functools import partial

from pycparser import c_ast

from absint.frontend.c.lower.context import Context, Unsupported
from absint.frontend.c.lower.declarations import attributes, statics, typenames
from absint.frontend.c.lower.operations import constants
from absint.frontend.c.lower.symbols import (
    Definition,
    FunctionName,
    Global,
    GlobalName,
    Routine,
    Scope,
    Symbol,
    declaration_of,
)
from absint.frontend.c.lower.usage import usage_in
from absint.frontend.c.syntax import nodes
from absint.frontend.c.syntax.instructions import Template
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.conversions import compatible, composite, promoted_argument
from absint.frontend.c.types.layout import shape_of
from absint.frontend.source import InputError

_DEFAULT_PRIORITY = 65536
_CODE_SECTIONS = (".init", ".fini", ".preinit", ".ctors", ".dtors")


def read_unit(cx: Context, unit: c_ast.FileAST, is_model: bool = False) -> Scope:
    """The functions of a library model are not linked: they are inlined."""
    cx = cx.outside(typenames.builtin_scope(cx.model))
    cx.scope.wraps = unit.wraps
    for node in unit.ext:
        cx.linker.deadline.poll()
        try:
            if is_model and isinstance(node, c_ast.FuncDef):
                definition = _read_definition(cx, node)
                routine = Routine(node.decl.name, definition)
                cx.scope.names[routine.name] = FunctionName(routine, definition.type)
            else:
                _external_declaration(cx, node)
        except Unsupported as refusal:
            raise InputError(f"{refusal.what} is not supported", refusal.location) from None
    return cx.scope


def _external_declaration(cx: Context, node: c_ast.Node) -> None:
    match node:
        case c_ast.Decl():
            type = typenames.declared(cx, node)
            if node.name:
                declare(cx, node, type)
            if node.init is not None:
                cx.linker.note(usage_in(node.init))
        case c_ast.Typedef():
            typenames.define_type(cx, node)
        case c_ast.FuncDef():
            _define_function(cx, node)
        case c_ast.StaticAssert():
            constants.static_assert(cx, node)
        case nodes.Asm() if Template.of(node.template).instructions:
            cx.refuse("assembly outside a function", cx.at(node))
        case c_ast.Pragma() if node.string.split()[:1] in (["weak"], ["redefine_extname"]):
            cx.refuse(f"#pragma {node.string.split()[0]}", cx.at(node))


def declare(cx: Context, node: c_ast.Decl, type: t.CType) -> None:
    """Declares a name that has linkage."""
    if isinstance(type, t.Signature):
        _declare_function(cx, node, type)
    else:
        _declare_variable(cx, node, type)


def declare_implicitly(cx: Context, node: c_ast.ID) -> FunctionName:
    routine = cx.linker.externals.setdefault(node.name, Routine(node.name))
    if not isinstance(routine, Routine):
        raise cx.error(f"'{node.name}' is a variable in another file", node)
    return FunctionName(routine, cx.model.implicit, implicit=True)


def _linked(cx: Context, node: c_ast.Decl, fresh: Global | Routine) -> Global | Routine:
    """What earlier declarations of the name stand for; `fresh` if there are none."""
    match cx.scope.file.names.get(node.name):
        case GlobalName(variable=known) | FunctionName(routine=known):
            return known
        case None:
            pass
        case _ if cx.scope.parent is None:
            raise cx.error(f"'{node.name}' is declared again as something else", node)
    is_internal = "static" in node.storage or "constexpr" in node.storage
    return fresh if is_internal else cx.linker.externals.setdefault(node.name, fresh)


def _declare_variable(cx: Context, node: c_ast.Decl, type: t.CType) -> None:
    variable = _linked(cx, node, Global(type, declaration_of(node.name, cx.at(node), type)))
    if not isinstance(variable, Global):
        raise cx.error(f"'{node.name}' is declared elsewhere as a function", node)
    if isinstance(earlier := cx.scope.names.get(node.name), GlobalName):
        if not compatible(earlier.type, type):
            raise cx.error(f"'{node.name}' is declared as {earlier.type} and as {type}", node)
        type = composite(earlier.type, type)
    if isinstance(variable.type, t.Scalar) and shape_of(variable.type) != shape_of(type):
        if variable.home is not None:
            raise cx.error(f"'{node.name}' is declared as {variable.type} and as {type}", node)
        variable.addressed = True
    variable.addressed |= isinstance(type, t.Scalar) and not isinstance(variable.type, t.Scalar)
    cx.scope.names[node.name] = GlobalName(variable, type)
    _variable_attributes(cx, node, variable)
    if node.init is not None or "extern" not in node.storage:
        _define_variable(cx, node, variable, type)
    elif not variable.defined:
        variable.type = composite(variable.type, type)
        variable.weak |= attributes.find(node, "weak") is not None


def _variable_attributes(cx: Context, node: c_ast.Decl, variable: Global) -> None:
    variable.aligned = attributes.alignment(cx, node, variable.aligned)
    for name in ("alias", "weakref", "asm"):
        other = attributes.text(cx, node, name)
        is_register = name == "asm" and (other or "").startswith("0x")  # in MSP430's headers
        if other not in (None, node.name) and not (is_register and variable.type.volatile):
            variable.refusal = f"the second name of the variable '{node.name}'"
    if (attributes.text(cx, node, "section") or "").startswith(_CODE_SECTIONS):
        cx.refuse("a section whose contents are run", cx.at(node))


def _define_variable(cx: Context, node: c_ast.Decl, variable: Global, type: t.CType) -> None:
    weak = attributes.find(node, "weak") is not None
    if variable.initialiser is not None and (weak or not variable.weak):
        if node.init is not None and not weak:
            first = variable.declaration.location
            raise cx.error(f"'{node.name}' is defined twice, first at {first}", node)
        return
    variable.type, variable.weak = composite(variable.type, type), weak
    variable.declaration = declaration_of(node.name, cx.at(node), type)
    statics.define(cx, variable, node, cx.scope)


def _declare_function(cx: Context, node: c_ast.Decl, type: t.Signature) -> FunctionName:
    routine = _linked(cx, node, Routine(node.name))
    if not isinstance(routine, Routine):
        raise cx.error(f"'{node.name}' is declared elsewhere as a variable", node)
    if isinstance(earlier := cx.scope.find(node.name), FunctionName) and type.parameters is None:
        type = replace(earlier.type, result=type.result)
    cx.scope.names[node.name] = symbol = FunctionName(routine, type)
    routine.type = type
    routine.noreturn |= "_Noreturn" in node.funcspec
    if node.attributes:
        _function_attributes(cx, node, symbol)
    return symbol


def _function_attributes(cx: Context, node: c_ast.Decl, symbol: FunctionName) -> None:
    routine = symbol.routine
    routine.noreturn |= attributes.find(node, "noreturn") is not None
    routine.aligned = attributes.alignment(cx, node, routine.aligned)
    routine.weak |= bool(attributes.find(node, "weak") or attributes.find(node, "weakref"))
    routine.naked |= attributes.find(node, "naked") is not None
    # The assembly of a naked function finds its arguments and leaves its result in registers.
    has_values = symbol.type.parameters or not isinstance(symbol.type.result, t.Void)
    for name in ("ifunc", "returns_twice", *["naked"] * bool(has_values)):
        if attributes.find(node, name):
            routine.refusal = f"the attribute {name} of '{node.name}'"
    for name in ("alias", "weakref", "asm"):
        if (other := attributes.text(cx, node, name)) and other != node.name:
            routine.alias = (other, cx.scope)
    if (label := attributes.text(cx, node, "asm")) and label != node.name:
        twin = cx.linker.externals.setdefault(label, Routine(label))
        if isinstance(twin, Routine) and twin.alias is None:
            twin.alias = (node.name, cx.scope)
    hooks = {"constructor": cx.linker.constructors, "destructor": cx.linker.destructors}
    for name, table in hooks.items():
        if (priority := attributes.number(cx, node, name, _DEFAULT_PRIORITY)) is not None:
            table[routine] = (priority, symbol)


def _define_function(cx: Context, node: c_ast.FuncDef) -> None:
    definition = _read_definition(cx, node)
    type = replace(definition.type, parameters=None) if _old_style(node) else definition.type
    symbol = _declare_function(cx, node.decl, type)
    routine = symbol.routine
    declared = symbol.type.parameters
    if declared is not None and len(declared) == len(definition.type.parameters or ()):
        # gcc lets a prototype stand in for the promotions of an old-style definition.
        definition = replace(definition, type=replace(definition.type, parameters=declared))
    if earlier := routine.definition:
        if definition.replaceable:
            return
        if not earlier.replaceable:
            first = cx.at(earlier.node.decl)
            raise cx.error(f"'{routine.name}' is defined twice, first at {first}", node.decl)
    else:
        cx.linker.definitions.append(symbol)
    routine.definition = replace(definition, visible=len(cx.scope.names))


def _read_definition(cx: Context, node: c_ast.FuncDef) -> Definition:
    type = typenames.declared(cx, node.decl)
    if not isinstance(type, t.Signature) or not isinstance(node.decl.type, c_ast.FuncDecl):
        raise cx.error(f"'{node.decl.name}' has a body but is not a function", node.decl)
    if type.parameters is None:
        types = typenames.prototype(cx, parameters(node))
        type = replace(
            type, parameters=tuple(map(partial(promoted_argument, model=cx.model), types))
        )
    cx.linker.note(usage := usage_in(node.body))
    own = {node.decl.name, *usage.declared, *(each.name for each in parameters(node))}
    callees = {name: cx.scope.find(name) for name in usage.called - own}
    cx.linker.undeclared.update(name for name, symbol in callees.items() if symbol is None)
    unprototyped = {name for name, symbol in callees.items() if not _has_prototype(symbol)}
    replaceable = "inline" in node.decl.funcspec or attributes.find(node.decl, "weak") is not None
    return Definition(node, type, cx.scope, 0, usage, unprototyped, replaceable)


def _has_prototype(symbol: Symbol | None) -> bool:
    return isinstance(symbol, FunctionName) and symbol.type.parameters is not None


def _old_style(node: c_ast.FuncDef) -> bool:
    listed = node.decl.type.args
    return not listed or not listed.params or isinstance(listed.params[0], c_ast.ID)


def parameters(node: c_ast.FuncDef) -> list[c_ast.Node]:
    """The declaration of each named parameter, or its `ID` if it has none."""
    listed = node.decl.type.args.params if node.decl.type.args else []
    declared = {declaration.name: declaration for declaration in node.param_decls or ()}
    return [declared.get(p.name, p) for p in listed if not isinstance(p, c_ast.EllipsisParam)]
