"""Structs, unions and enumerations."""

from dataclasses import replace

from pycparser import c_ast

from absint.frontend.c.lower.context import Context, Unsupported
from absint.frontend.c.lower.declarations import attributes
from absint.frontend.c.lower.limits import MAX_MEMBERS
from absint.frontend.c.lower.operations import constants
from absint.frontend.c.lower.symbols import Constant
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import Member, lay_out, size_of

_FOREIGN_LAYOUTS = ("ms_struct", "scalar_storage_order")


def resolve(cx: Context, node: c_ast.Node, alone: bool) -> t.CType:
    """`alone` is for `struct s;`, which hides an outer tag."""
    if node in cx.scope.bodies:
        return cx.scope.bodies[node]
    if isinstance(node, c_ast.Enum):
        if node.values is None and node.underlying_type is None:
            return cx.scope.find_tag(node.name) or cx.model.unsigned
        type: t.CType = _enumeration(cx, node)
    else:
        type = _record(cx, node, alone)
    cx.scope.bodies[node] = type
    return type


def _record(cx: Context, node: c_ast.Node, alone: bool) -> t.Record:
    keyword = "union" if isinstance(node, c_ast.Union) else "struct"
    here = alone or node.decls is not None
    type = cx.scope.tags.get(node.name) if here else cx.scope.find_tag(node.name)
    if type is None:
        type = t.Record(t.Tag(keyword, node.name))
        if node.name:
            cx.scope.tags[node.name] = type
    if not isinstance(type, t.Record) or type.tag.keyword != keyword:
        raise cx.error(f"'{node.name}' is not the tag of a {keyword}", node)
    if node.decls is not None:
        if type.tag.layout:
            raise cx.error(f"{type} is defined twice", node)
        type.tag.layout = _layout(cx, node, type.is_union)
        type.tag.defined = cx.at(node)
    return type


def _layout(cx: Context, node: c_ast.Node, is_union: bool) -> t.Layout:
    for name in _FOREIGN_LAYOUTS:
        if attributes.find(node, name):
            raise Unsupported(f"the attribute {name}", cx.at(node))
    packed = cx.model.target.packs_records or attributes.find(node, "packed") is not None
    members: list[Member] = []
    names = set()
    for declaration in node.decls:
        if isinstance(declaration, c_ast.StaticAssert):
            constants.static_assert(cx, declaration)
        elif isinstance(declaration, c_ast.Decl) and (member := _member(cx, declaration, packed)):
            if member.name and member.name in names:
                raise cx.error(f"the member '{member.name}' is declared twice", declaration)
            names.add(member.name)
            members.append(member)
    pack = attributes.number(cx, node, "pack", 0) or cx.model.target.pack
    layout = lay_out(members, is_union, cx.model, pack, attributes.alignment(cx, node) or 1)
    if layout.members > MAX_MEMBERS:
        raise cx.error(f"this type has more than the limit of {MAX_MEMBERS:,} members", node)
    return layout


def _member(cx: Context, node: c_ast.Decl, packed: bool) -> Member | None:
    type = cx.lower.type_of(cx, node)
    width = None
    if node.bitsize is not None:
        width = constants.constant(cx, node.bitsize)
        if not isinstance(type, t.Integer) or not bool(node.name) <= width <= type.ir.bits:
            raise cx.error(f"a bit-field of type {type} cannot have the width {width}", node)
        if type.is_plain and not cx.model.target.bit_fields_are_signed:
            unsigned = cx.model.integer(type.name, False)
            type = unsigned.qualified(type.const, type.volatile)
    elif not node.name:
        if not isinstance(node.type, c_ast.Struct | c_ast.Union) or node.type.name:
            return None  # it declares a tag or nothing
    elif not is_complete(type):
        if not isinstance(type, t.Array):
            raise cx.error(f"the member '{node.name}' has the incomplete type {type}", node)
    elif size_of(type) is None:
        raise Unsupported("a member of variable length", cx.at(node))
    packed = packed or attributes.find(node, "packed") is not None
    return Member(node.name or "", type, width, attributes.alignment(cx, node), packed)


def _enumeration(cx: Context, node: c_ast.Enum) -> t.Integer:
    earlier = cx.scope.tags.get(node.name)
    tag = (isinstance(earlier, t.Integer) and earlier.enumeration) or t.Tag("enum", node.name)
    fixed = _fixed_type(cx, node.underlying_type, tag) if node.underlying_type else None
    enumerators: dict[str, Constant] = {}
    following = Constant(0, cx.model.signed)
    for item in node.values.enumerators if node.values else ():
        if isinstance(item, c_ast.Enumerator):
            if item.name in cx.scope.names:
                raise cx.error(f"'{item.name}' is declared twice", item)
            constant = following if item.value is None else _enumerator(cx, item.value)
            if fixed and fixed.ir.wrap(constant.value) != constant.value:
                raise cx.error(f"the value of '{item.name}' does not fit {fixed}", item)
            constant = replace(constant, type=fixed or constant.type)
            cx.scope.names[item.name] = enumerators[item.name] = constant
            following = Constant(constant.value + 1, constant.type, constant.faults)
    values = [constant.value for constant in enumerators.values()]
    type = fixed or replace(_underlying(cx, node, values), enumeration=tag)
    for name, constant in enumerators.items():
        if cx.model.signed.ir.wrap(constant.value) != constant.value:
            cx.scope.names[name] = Constant(constant.value, type, constant.faults)
    if node.name:
        cx.scope.tags[node.name] = type
    return type


def _fixed_type(cx: Context, node: c_ast.Typename, tag: t.Tag) -> t.Integer:
    if not isinstance(type := cx.lower.type_of(cx, node), t.Integer):
        raise cx.error(f"an enumeration cannot have the underlying type {type}", node)
    return replace(type.unqualified(), enumeration=tag)


def _enumerator(cx: Context, node: c_ast.Node) -> Constant:
    constant = constants.folded(cx, node)
    fits = cx.model.signed.ir.wrap(constant.value) == constant.value
    return replace(constant, type=cx.model.signed) if fits else constant


def _underlying(cx: Context, node: c_ast.Enum, values: list[int]) -> t.Integer:
    low, high = min(values, default=0), max(values, default=0)
    is_short = cx.model.target.short_enums or attributes.find(node, "packed")
    least_rank = 0 if is_short else cx.model.signed.rank
    for type in cx.model.integers(signed=low < 0):
        if type.rank >= least_rank and type.ir.low <= low and high <= type.ir.high:
            return type
    raise cx.error("the values of this enumeration fit no integer type", node)


def is_complete(type: t.CType) -> bool:
    if isinstance(type, t.Array):
        return type.length is not None
    return not isinstance(type, t.Void | t.Signature) and size_of(type) is not None
