"""GNU attributes and `_Alignas`."""

from pycparser import c_ast

from absint.frontend.c.lower.context import Context, Unsupported
from absint.frontend.c.lower.operations import constants
from absint.frontend.c.syntax.nodes import Attribute
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import alignment_of

_LARGEST_ALIGNMENT = 16
_INTEGER_MODES = {"QI": 1, "byte": 1, "HI": 2, "SI": 4, "DI": 8, "TI": 16}
_FLOAT_MODES = {"SF": "float", "DF": "double", "XF": "long double", "TF": "_Float128"}


def find(node: c_ast.Node, name: str) -> Attribute | None:
    return next((each for each in node.attributes if each.name == name), None)


def number(cx: Context, node: c_ast.Node, name: str, default: int) -> int | None:
    """The attribute's argument, `default` if it has none, and None without the attribute."""
    if (attribute := find(node, name)) is None:
        return None
    return constants.constant(cx, attribute.args[0]) if attribute.args else default


def text(cx: Context, node: c_ast.Node, name: str) -> str | None:
    if (attribute := find(node, name)) is None:
        return None
    match attribute.args:
        case [c_ast.Constant(type="string") as literal]:
            return "".join(chr(unit & 0xFF) for unit in constants.characters(cx, literal)[0][:-1])
    return ""


def alignment(cx: Context, node: c_ast.Node, earlier: int | None = None) -> int | None:
    """The strictest alignment that the declaration, or an earlier one, asks for."""
    arguments = [
        each.args[0] if each.args else None for each in node.attributes if each.name == "aligned"
    ]
    arguments += [each.alignment for each in getattr(node, "align", None) or ()]
    strictest = earlier or 0
    for argument in arguments:
        if argument is None:
            asked = cx.model.target.biggest_alignment
        elif isinstance(argument, c_ast.Typename):
            asked = alignment_of(cx.lower.type_of(cx, argument), cx.model)
        elif (asked := constants.constant(cx, argument)) & (asked - 1) or asked < 0:
            raise cx.error(f"the alignment {asked} is not a power of two", argument)
        strictest = max(strictest, asked)
    return strictest or None


def resized(cx: Context, type: t.CType, node: c_ast.Node) -> t.CType:
    """The basic type of a declaration, after `mode` and `vector_size`."""
    if not node.attributes:
        return type
    if size := number(cx, node, "vector_size", 0):
        return t.Opaque(f"vector of {type}", size, min(size, _LARGEST_ALIGNMENT))
    if (mode := find(node, "mode")) is None or not mode.args:
        return type
    name = getattr(mode.args[0], "name", "").strip("_")
    words = {"word": cx.model.target.word_size, "pointer": cx.model.word}
    size = (_INTEGER_MODES | words).get(name)
    if size and isinstance(type, t.Integer):
        fitting = [each for each in cx.model.integers(type.ir.signed) if each.ir.size == size]
        sized = next((each for each in fitting if each.rank == cx.model.signed.rank), fitting[0])
        return sized.qualified(type.const, type.volatile)
    if isinstance(type, t.Opaque):
        return type
    if floating := cx.model.floating(_FLOAT_MODES.get(name, "")):
        return floating.qualified(type.const, type.volatile)
    raise Unsupported(f"the mode {name}", cx.at(node))
