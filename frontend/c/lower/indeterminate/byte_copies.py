"""Bytes that are only moved from memory to memory, as in a hand-written `memcpy`.

Such a move is no use of the byte. It becomes a `Copy`, which carries the byte's state along.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from absint.frontend.c.lower.linker import Linker
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import Place, assigned, places, reads
from absint.frontend.ir.program import Function
from absint.frontend.ir.types import IntType, ScalarType


def as_copies(linker: Linker, function: Function) -> Function:
    """The function with an object of one byte in place of each variable that only carries one."""
    homes = {
        variable: e.Object(linker.unique("byte"), e.Storage.AUTOMATIC, 1, variable.type)
        for variable in _carriers(linker, function)
    }
    if not homes:
        return function
    before_loads = {
        id(earlier)
        for earlier, each in pairwise(function.statements())
        if isinstance(each, s.Load) and each.target in homes
    }

    def copying(statement: s.Statement) -> Iterator[s.Statement]:
        source = _moved(statement)
        match statement:
            case s.Check(condition=e.Initialised()) if id(statement) in before_loads:
                pass
            case s.Load(target, address) if target in homes:
                yield s.Copy(e.AddressOf(homes[target]), address, e.TRUE)
            case s.Assign(target) if source in homes:
                yield s.Copy(e.AddressOf(homes[target]), e.AddressOf(homes[source]), e.TRUE)
            case s.Store(address) if source in homes:
                yield s.Copy(address, e.AddressOf(homes[source]), e.TRUE)
            case _:
                yield statement

    return replace(function.rewritten(copying), objects=(*function.objects, *homes.values()))


def _is_byte(type: ScalarType) -> bool:
    return isinstance(type, IntType) and type.bits == 8


def _moved(statement: s.Statement) -> e.Var | None:
    """The byte variable whose bits the statement writes unchanged."""
    match statement:
        case s.Assign(e.Var(type=type), value) | s.Store(_, type, value, None) if _is_byte(type):
            while isinstance(value, e.Wrap) and value.type.bits >= 8:
                value = value.operand
            return value if isinstance(value, e.Var) and _is_byte(value.type) else None
    return None


def _carriers(linker: Linker, function: Function) -> list[e.Var]:
    """The variables that get bytes from loads or each other, and only pass them on to stores."""
    excluded: set[Place] = {*function.parameters, *linker.globals}
    moves: list[tuple[e.Var, e.Var]] = []
    passed_on: dict[e.Var, None] = {}
    for block in function.blocks.values():
        excluded.update(reads(block.terminator))
        for each in block.statements:
            source, target = _moved(each), assigned(each)
            if source is None:
                excluded.update(reads(each))
                plain_load = isinstance(each, s.Load) and each.bit is None
                declared = isinstance(each, s.Input) and each.site.indeterminate
                if target and not plain_load and not (declared and target.declaration):
                    excluded.add(target)
                continue
            passed_on[source] = None
            if isinstance(each, s.Store):
                excluded.update(places([each.address]))
            elif target:
                moves.append((source, target))
    carriers = passed_on.keys() - excluded
    while mixed := [move for move in moves if len(carriers.intersection(move)) == 1]:
        carriers = carriers.difference(*mixed)
        moves = [move for move in moves if move not in mixed]
    return [variable for variable in passed_on if variable in carriers]
