"""The type that a declaration or a type name denotes."""

from dataclasses import replace
from functools import partial

from pycparser import c_ast

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.declarations import attributes, tags
from absint.frontend.c.lower.limits import MAX_DIMENSIONS, MAX_TYPE_PARTS
from absint.frontend.c.lower.operations import casts, integers, ordering
from absint.frontend.c.lower.symbols import Scope, TypeName
from absint.frontend.c.lower.values import any_of, number
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.conversions import decayed
from absint.frontend.c.types.layout import alignment_of, size_of
from absint.frontend.c.types.model import NULLPTR_TARGET, VOID, DataModel
from absint.frontend.c.types.va_list import va_list
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import ENTRY
from absint.frontend.ir.sites import CheckKind


def builtin_scope(model: DataModel) -> Scope:
    """A file scope, with the names that the compiler knows."""
    scope = Scope()
    scope.names["__builtin_va_list"] = TypeName(va_list(model))
    scope.names["nullptr_t"] = TypeName(model.pointer(NULLPTR_TARGET))
    scope.names["__int128_t"] = TypeName(model.integer("__int128", True))
    scope.names["__uint128_t"] = TypeName(model.integer("__int128", False))
    return scope


def declared(cx: Context, node: c_ast.Node) -> t.CType:
    """Of a `Decl`, `Typedef` or `Typename`. Variable array lengths are evaluated."""
    layers = []
    inner = node.type
    while isinstance(inner, c_ast.PtrDecl | c_ast.ArrayDecl | c_ast.FuncDecl):
        layers.append(inner)
        inner = inner.type
    if isinstance(inner, c_ast.TypeDecl):
        type = _qualified(_specified(cx, inner.type, node), inner.quals)
    else:
        type = _specified(cx, inner, node)
    type = attributes.resized(cx, type, node)
    if len(layers) < 2:
        type = _derived(cx, type, layers)
    else:
        type = ordering.evaluate(cx, layers[0], partial(_derived, cx, type, layers))
    # On an object or a parameter, the attribute belongs to the name and not to the type.
    if not isinstance(node, c_ast.Decl) and (aligned := attributes.alignment(cx, node)):
        type = replace(type, aligned=aligned)
    return type


def _derived(cx: Context, type: t.CType, layers: list[c_ast.Node]) -> t.CType:
    for layer in reversed(layers):
        if isinstance(layer, c_ast.PtrDecl):
            type = _qualified(cx.model.pointer(type), layer.quals)
        elif isinstance(layer, c_ast.ArrayDecl):
            type = _array(cx, type, layer)
        else:
            type = _signature(cx, type, layer)
        if type.parts > MAX_TYPE_PARTS:
            raise cx.error(f"this type has more than the limit of {MAX_TYPE_PARTS:,} parts", layer)
    return type


def define_type(cx: Context, node: c_ast.Typedef) -> None:
    cx.scope.names[node.name] = TypeName(declared(cx, node))


def _qualified(type: t.CType, qualifiers: list[str] | None) -> t.CType:
    if not qualifiers:
        return type
    if "_Atomic" in qualifiers:
        size = size_of(type)
        type = replace(type, atomic=True, aligned=size if size in (2, 4, 8, 16) else type.aligned)
    return type.qualified("const" in qualifiers, "volatile" in qualifiers)


def _specified(cx: Context, specifier: c_ast.Node, owner: c_ast.Node) -> t.CType:
    match specifier:
        case c_ast.IdentifierType():
            return _named(cx, specifier)
        case c_ast.Struct() | c_ast.Union() | c_ast.Enum():
            return tags.resolve(cx, specifier, alone=owner.type is specifier)
        case c_ast.TypeOf(op="typeof_unqual"):
            return cx.lower.type_of(cx, specifier.expr).unqualified()
        case c_ast.TypeOf():
            return cx.lower.type_of(cx, specifier.expr)
        case c_ast.InferredType() if getattr(owner, "init", None):
            return cx.lower.value(cx.unevaluated(), owner.init).type
    raise cx.error("a type is needed here", owner)


def _named(cx: Context, node: c_ast.IdentifierType) -> t.CType:
    if len(node.names) == 1 and isinstance(symbol := cx.scope.find(node.names[0]), TypeName):
        return symbol.type
    words = [word for word in node.names if word != "_Complex"]
    if (type := cx.model.basic(words or ["double"])) is None:
        raise cx.error(f"'{' '.join(node.names)}' is not a type", node)
    if len(words) < len(node.names):
        size = 2 * (size_of(type) or 0)
        return t.Opaque(f"{type} _Complex", size, alignment_of(type, cx.model))
    return type


def _array(cx: Context, element: t.CType, node: c_ast.ArrayDecl) -> t.Array:
    if not tags.is_complete(element):
        raise cx.error(f"an array of the incomplete type {element}", node)
    if _dimensions(element) >= MAX_DIMENSIONS:
        raise cx.error(f"this array has more than the limit of {MAX_DIMENSIONS} dimensions", node)
    length = None if node.dim is None else _length(cx, node.dim)
    if isinstance(length, int) and length * (size_of(element) or 0) > cx.model.ptrdiff_t.ir.high:
        raise cx.error("this array is too large", node)
    return t.Array(element, length, const=element.const, volatile=element.volatile)


def _dimensions(type: t.CType) -> int:
    return 1 + _dimensions(type.element) if isinstance(type, t.Array) else 0


def _length(cx: Context, node: c_ast.Node) -> int | e.Var:
    if isinstance(node, c_ast.ID) and node.name == "*":
        return cx.temporary(cx.model.size_t)
    trial = cx.unevaluated()
    known = casts.integer(cx, cx.lower.value(trial, node), node).constant
    if known is not None and (trial.out.untouched(ENTRY) or cx.scope.parent is None):
        if known < 0:
            raise cx.error("the length of an array is negative", node)
        return known
    if cx.scope.parent is None:
        raise cx.error("the length of an array outside a function must be a constant", node)
    length = cx.lower.value(cx, node)
    positive = integers.compare(">", length, number(0)).expr
    cx.check(CheckKind.BOUNDS, positive, "array length not positive", node)
    variable = cx.temporary(cx.model.size_t)
    cx.out.emit(s.Assign(variable, integers.wrapped(length, cx.model.size_t).expr))
    return variable


def _signature(cx: Context, result: t.CType, node: c_ast.FuncDecl) -> t.Signature:
    if isinstance(result, t.Array | t.Signature):
        raise cx.error(f"a function cannot return {result}", node)
    declarations = node.args.params if node.args else []
    if not declarations or isinstance(declarations[0], c_ast.ID):
        return t.Signature(result.unqualified(), None)
    variadic = isinstance(declarations[-1], c_ast.EllipsisParam)
    types = prototype(cx, declarations[: len(declarations) - variadic])
    return t.Signature(result.unqualified(), () if types == (VOID,) else types, variadic)


def prototype(cx: Context, declarations: list[c_ast.Node]) -> tuple[t.CType, ...]:
    """The types of parameters, each of which may mention the earlier ones."""
    inner = replace(cx.unevaluated(), scope=Scope(cx.scope))
    types = []
    for declaration in declarations:
        types.append(type := parameter_type(inner, declaration))
        if declaration.name:
            inner.scope.names[declaration.name] = any_of(inner.holder(type), type)
    return tuple(types)


def parameter_type(cx: Context, node: c_ast.Node) -> t.CType:
    """The `ID` of an old-style parameter that has no declaration is an `int`."""
    if isinstance(node, c_ast.ID):
        return cx.model.signed
    if isinstance(outer := node.type, c_ast.ArrayDecl):
        # The outermost length means nothing, so it may well be zero.
        pointer = c_ast.PtrDecl(outer.dim_quals, outer.type, outer.coord)
        node = c_ast.Typename(None, [], None, pointer, node.coord, attributes=node.attributes)
    return decayed(declared(cx, node), cx.model)
