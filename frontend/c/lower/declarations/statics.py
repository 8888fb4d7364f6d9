"""Objects of static storage. Each joins the program when it is first used."""

from __future__ import annotations

import math
from dataclasses import replace

from pycparser import c_ast

from absint.frontend.c.library import MODEL_PREFIX, find_variable
from absint.frontend.c.lower.context import Context, Unsupported
from absint.frontend.c.lower.declarations import attributes, initialisers, tags
from absint.frontend.c.lower.operations import access, casts, constants
from absint.frontend.c.lower.symbols import Global, GlobalName, Scope, declaration_of
from absint.frontend.c.lower.values import Memory, Place, Value, number, zero
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.constness import const_bytes
from absint.frontend.c.types.layout import shape_of, size_of
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import ENTRY, Initial, Static
from absint.frontend.ir.sites import Assumption, Declaration, InputKind, InputSite
from absint.frontend.ir.types import ALL_CONST
from absint.frontend.ir.walk import subexpressions
from absint.frontend.source import InputError, Location


def declare_local(cx: Context, node: c_ast.Decl, type: t.CType) -> None:
    if node.name in cx.scope.names:
        raise cx.error(f"'{node.name}' is declared twice", node)
    if isinstance(type, t.Array) and type.length is not None and size_of(type) is None:
        raise cx.error("a static array cannot have a variable length", node)
    known = cx.linker.static_locals.get(node)  # a model is lowered at each of its calls
    variable = known or Global(
        type, declaration_of(node.name, cx.at(node), type), function=cx.frame.name
    )
    cx.scope.names[node.name] = GlobalName(variable, type)
    if not known:
        cx.linker.static_locals[node] = variable
        define(cx, variable, node, cx.scope.snapshot())


def define(cx: Context, variable: Global, node: c_ast.Decl, scope: Scope) -> None:
    """Learns from the initialiser what the variable's users need to know."""
    variable.defined, variable.initialiser, variable.scope = True, node.init, scope
    type = variable.type
    variable.aligned = attributes.alignment(cx, node, variable.aligned)
    if node.init is None:
        return
    if not variable.weak:
        variable.constant = constant_value(cx, type, node.init)
    if _is_open(type):
        try:
            plan = initialisers.plan(replace(cx.unevaluated(), static=True), type, node.init)
            variable.type, variable.extent = plan.type, plan.size
        except Unsupported as refusal:
            variable.refusal = refusal.what


def constant_value(cx: Context, type: t.CType, source: c_ast.Node) -> Value | None:
    """The value of a `const` number whose initialiser folds without a fault."""
    if not isinstance(type, t.Arithmetic) or not type.const or type.volatile:
        return None
    if isinstance(source, c_ast.InitList):
        return None
    trial = replace(cx.unevaluated(), static=True)
    try:
        value = casts.convert(trial, cx.lower.value(trial, source), type, source)
    except (Unsupported, InputError):  # lowering it in earnest reports these
        return None
    folded = isinstance(value.expr, e.Const | e.FloatConst) and trial.out.untouched(ENTRY)
    return value if folded else None


def _is_open(type: t.CType) -> bool:
    """Whether its size depends on the initialiser."""
    if isinstance(type, t.Record):
        return any(_is_open(member.type) for member in type.fields[-1:])
    return isinstance(type, t.Array) and type.length is None


def place(cx: Context, symbol: GlobalName, node: c_ast.ID) -> Place:
    variable, type = symbol.variable, symbol.type
    if variable.refusal:
        raise Unsupported(variable.refusal, cx.at(node))
    if isinstance(type, t.Array) and type.length is None and isinstance(variable.type, t.Array):
        same_stride = size_of(type.element) == size_of(variable.type.element)
        type = replace(type, length=variable.type.length if same_stride else None)
    type = type.qualified(False, variable.type.volatile)
    if not cx.evaluated:
        return cx.whole(e.Object(node.name, e.Storage.STATIC, None, None), type)
    if variable.weak and not variable.defined:
        raise Unsupported(f"the weak variable '{node.name}' without a definition", cx.at(node))
    if variable.home is None:
        _adopt(variable)
        variable.home = _home(cx, variable, node)
        cx.linker.pending_variables.append(variable)
    found = access.place_of(cx, variable.home, type, node.name)
    if isinstance(variable.home, e.Object) and isinstance(found, Memory):
        too_small = (variable.home.size or math.inf) < (size_of(type) or 0)
        return replace(found, valid=not too_small)
    return found


def _adopt(variable: Global) -> None:
    """Lets the library define a variable that is its own, unless the program does."""
    known = None if variable.defined else find_variable(variable.declaration.name)
    if known and isinstance(variable.type, t.Pointer if "*" in known.declaration else t.Integer):
        variable.is_of_library, variable.defined = True, not known.is_shared


def _home(cx: Context, variable: Global, node: c_ast.ID) -> e.Var | e.Object:
    type = variable.type
    name = cx.linker.unique(f"{variable.function}.{node.name}" if variable.function else node.name)
    shown = (
        None
        if node.name.startswith(MODEL_PREFIX)
        or (cx.library and variable.function)
        or (variable.is_of_library and variable.defined)
        else variable.declaration
    )
    addressed = variable.addressed or node.name in cx.linker.usage.addressed
    if isinstance(type, t.Scalar) and not addressed and not _is_foreign(variable):
        cx.linker.globals[home := e.Var(name, type.ir, shown)] = None
        return home
    if variable.defined and isinstance(type, t.Array) and type.length is None:
        type = replace(type, length=1)  # a tentative definition
    size = max(size_of(type) or 0, variable.extent) if tags.is_complete(type) else None
    if variable.defined and size is None:
        raise cx.error(f"'{node.name}' has the incomplete type {type}", node)
    read_only = type.const and not type.volatile and variable.defined
    return e.Object(
        name, e.Storage.STATIC, size, shape_of(type), shown, read_only, const_bytes(type)
    )


def _is_foreign(variable: Global) -> bool:
    return not variable.defined and not variable.type.const


def expose_undefined(cx: Context, location: Location) -> None:
    """Unknown code and pointers may reach the variables defined elsewhere, such as `optind`."""
    pointers = tuple(
        e.AddressOf(each.home)
        for each in cx.linker.externals.values()
        if isinstance(each, Global) and isinstance(each.home, e.Object) and _is_foreign(each)
    )
    for pointer in pointers:
        cx.expose(pointer)
    if pointers and (undefined := cx.linker.undefined):
        cx.out.emit(s.Escape(next(cx.linker.call_sites), location, min(undefined), pointers))


def initialise(cx: Context, variable: Global) -> None:
    """Gives a variable that is used its first value."""
    home, type, declaration = variable.home, variable.type, variable.declaration
    cx = replace(cx.outside(variable.scope or Scope(), variable.function), static=True)
    assert home is not None
    site, contents = None, []
    free = cx.linker.arbitrary_globals and not type.const and home.declaration is not None
    is_kept = _is_of_module(cx, variable)
    if (free and not is_kept) or not variable.defined:
        site = InputSite(InputKind.GLOBAL, declaration.name, declaration.location)
    elif variable.initialiser is not None:
        mark = cx.out.mark()
        try:
            contents = _contents(cx, initialisers.plan(cx, type, variable.initialiser))
        except Unsupported as refusal:
            cx.out.rewind(mark)
            cx.refuse(refusal.what, refusal.location)
    if site is None and cx.linker.entry != "main" and not (type.const or type.volatile or is_kept):
        cx.linker.assumptions.add(_starts_afresh(home.declaration, cx.linker.entry))
    if isinstance(home, e.Object):
        cx.linker.statics.append(Static(home, tuple(contents), site))
    elif site:
        cx.out.emit(s.Input(home, site))
    else:
        assert isinstance(type, t.Scalar)
        cx.out.emit(s.Assign(home, contents[0].value if contents else zero(type)))


def _is_of_module(cx: Context, variable: Global) -> bool:
    """Whether it is a static variable that the client's sequence of calls alone can change."""
    module = cx.linker.specifications and cx.linker.specifications.module
    is_shared = cx.linker.externals.get(variable.declaration.name) is variable
    return variable.scope is not None and variable.scope.file is module and not is_shared


def _starts_afresh(declaration: Declaration | None, entry: str) -> Assumption:
    """Any entry but `main` may be called once other code has changed the variable."""
    if declaration is None:
        return Assumption(Location(""), f"the C library has its initial state when {entry} starts")
    text = f"the global '{declaration.name}' has its initial value when {entry} starts"
    return Assumption(declaration.location, text)


def _contents(cx: Context, plan: initialisers.Plan) -> list[Initial]:
    contents = []
    last: tuple[c_ast.Node | int, t.CType] | None = None  # a range of elements shares its value
    for part, source in plan.items:
        cx.linker.deadline.poll()
        if not isinstance(part.type, t.Scalar):
            raise Unsupported("a static record that is initialised from another", cx.at(source))
        if last != (source, part.type):
            last, expr = (source, part.type), _static_value(cx, source, part.type)
        if expr not in (e.FALSE, e.Null()):
            contents.append(Initial(part.offset, part.type.ir, expr, part.bit))
    return contents


def _static_value(cx: Context, source: c_ast.Node | int, type: t.Scalar) -> e.Expr:
    value = number(source) if isinstance(source, int) else cx.lower.value(cx, source)
    expr = casts.convert(cx, value, type, source).expr
    if all(map(_is_static, subexpressions(expr))):
        return expr
    if constants.gcc_may_fold(cx, source):
        raise Unsupported("a static initialiser that is not a constant expression", cx.at(source))
    raise cx.error("the initialiser of a static object must be constant", source)


def _is_static(expr: e.Expr) -> bool:
    if isinstance(expr, e.AddressOf):
        return expr.object.storage == e.Storage.STATIC
    return not isinstance(expr, e.Var)


def compound_literal(cx: Context, plan: initialisers.Plan) -> Memory:
    name, shape, const = cx.linker.unique("literal"), shape_of(plan.type), const_bytes(plan.type)
    home = e.Object(name, e.Storage.STATIC, plan.size, shape, const_bytes=const)
    if cx.evaluated:
        cx.linker.statics.append(Static(home, tuple(_contents(cx, plan))))
    return cx.whole(home, plan.type)


def string(cx: Context, units: list[int], element: t.Integer) -> Memory:
    """Equal literals are one object, as gcc makes them."""
    type = t.Array(element, len(units))
    key = (element.ir.size, *units)
    if (home := cx.linker.strings.get(key)) is None:
        name, shape = cx.linker.unique("string"), shape_of(type)
        home = e.Object(
            name, e.Storage.STATIC, size_of(type), shape, read_only=True, const_bytes=ALL_CONST
        )
        cx.linker.strings[key] = home
        cx.linker.texts[home] = (element.ir, units)
    return cx.whole(home, type)
