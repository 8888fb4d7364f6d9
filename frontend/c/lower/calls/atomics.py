"""The `__atomic` and `__sync` builtins, in the only thread there is."""

import re

from pycparser import c_ast

from absint.frontend.c.lower.calls import passing
from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.operations import access, casts, integers, operators
from absint.frontend.c.lower.values import NOTHING, Place, Value, any_of, number
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.model import BOOL
from absint.frontend.ir.sites import InputKind

_OPERATORS = {"add": "+", "sub": "-", "and": "&", "or": "|", "xor": "^"}
_UPDATE = re.compile(r"(fetch_)?(?:and_)??(add|sub|and|or|xor)(?:(?:_and)?_fetch)?")
_FENCES = ("thread_fence", "signal_fence", "synchronize")
_ARITIES = {
    **{"load_n": 1, "store_n": 2, "exchange_n": 2, "lock_test_and_set": 2, "lock_release": 1},
    **{"load": 2, "store": 2, "exchange": 3, "test_and_set": 1, "clear": 1},
    **{"compare_exchange_n": 4, "compare_exchange": 4},
    **{"bool_compare_and_swap": 3, "val_compare_and_swap": 3},
}


def special_form(cx: Context, name: str, node: c_ast.FuncCall) -> Value | None:
    if not name.startswith(("__atomic_", "__sync_")):
        return None
    name = name.split("_", 3)[3]
    update = _UPDATE.fullmatch(name)
    if not (update or name in _FENCES or name in _ARITIES):
        return None
    passing.operands(cx, node, 2 if update else _ARITIES.get(name, 0), more=True)
    values = passing.evaluate(cx, passing.written_arguments(node))
    if name in _FENCES:
        return NOTHING
    if name in ("test_and_set", "clear"):
        values[0] = casts.convert(cx, values[0], cx.model.pointer(cx.model.char), node)
    place = access.checked(cx, access.pointee(cx, values[0], node), node)
    with access.indivisible(cx):
        old = access.read(cx, place, node)
        if update:
            new = access.write(cx, place, _updated(cx, update[2], old, values[1], node), node)
            return old if update[1] else new
        return _transfer(cx, name, place, old, values[1:], node)


def _updated(cx: Context, op: str, old: Value, operand: Value, node: c_ast.Node) -> Value:
    """These wrap around, and do not scale what they add to a pointer."""
    type = cx.model.size_t if isinstance(old.type, t.Pointer) else casts.integer(cx, old, node).type
    left, right = (casts.convert(cx, value, type, node) for value in (old, operand))
    return integers.exact(_OPERATORS[op], left, right)


def _transfer(
    cx: Context, name: str, place: Place, old: Value, rest: list[Value], node: c_ast.Node
) -> Value:
    def at(position: int) -> Place:
        return access.pointee(cx, rest[position], node)

    match name:
        case "store_n" | "exchange_n" | "lock_test_and_set":
            access.write(cx, place, rest[0], node)
        case "lock_release" | "clear" | "test_and_set":
            access.write(cx, place, number(int(name == "test_and_set")), node)
            return casts.convert(cx, old, BOOL, node)
        case "load":
            access.write(cx, at(0), old, node)
        case "store" | "exchange":
            old = access.copied(cx, old, node) if isinstance(old.type, t.Record) else old
            access.write(cx, place, access.read(cx, at(0), node), node)
            if name == "exchange":
                access.write(cx, at(1), old, node)
        case "bool_compare_and_swap" | "val_compare_and_swap":
            swapped = _swap(cx, place, old, (rest[0], rest[1]), number(0), node)
            return swapped if name.startswith("bool") else old
        case "compare_exchange" | "compare_exchange_n":
            new = rest[1] if name.endswith("_n") else access.read(cx, at(1), node)
            swapped = _swap(cx, place, old, (access.read(cx, at(0), node), new), rest[2], node)
            access.write(cx, at(0), old, node)
            return swapped
    return old


def _swap(
    cx: Context, place: Place, old: Value, pair: tuple[Value, Value], weak: Value, node: c_ast.Node
) -> Value:
    """Stores the second of the pair if the first is there. A weak exchange may fail anyway."""
    equal = operators.binary(cx, "==", old, casts.convert(cx, pair[0], old.type, node), node).expr
    if weak.constant != 0:
        fails = cx.arbitrary(BOOL, InputKind.EXTERNAL, node.name.name, cx.at(node)).expr
        equal = integers.both(equal, integers.negation(fails))
    swapped = cx.saved(any_of(equal, BOOL))
    then, after = cx.out.new_block(), cx.out.new_block()
    cx.out.fork(cx.out.current, swapped.expr, then, after)
    cx.out.current = then
    access.write(cx, place, pair[1], node)
    cx.out.enter(after)
    return swapped
