"""Turning arrays that are accessed only at constant indices into variables."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import assert_never

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import expressions, map_expressions, writes
from absint.frontend.ir.program import Procedure
from absint.frontend.ir.walk import map_operands, subexpressions
from absint.frontend.passes.flow.access import FlatBlock

Cells = Mapping[e.Array, Mapping[int, e.Var]]
_Write = s.ArrayStore | s.ArrayTable | s.ArrayFill | s.Choose | s.Havoc


def split_arrays(procedure: Procedure, budget: int) -> Procedure:
    """An array stays if writing all its cells, each time it is set, would exceed `budget`."""
    cells = {
        array: {index: _cell(array, index) for index in sorted(indices)}
        for array, indices in _constant_indices(procedure, budget).items()
    }
    if not cells:
        return procedure
    blocks = {label: _split_block(block, cells) for label, block in procedure.blocks.items()}
    return replace(procedure, blocks=blocks)


def _cell(array: e.Array, index: int) -> e.Var:
    path = array.path and array.path.at(index)
    return e.Var(f"{array.name}[{index}]", array.element, path=path)


def _constant_indices(procedure: Procedure, budget: int) -> dict[e.Array, set[int]]:
    indices: dict[e.Array, set[int]] = {}
    bulk_writes: dict[e.Array, int] = {}
    excluded: set[e.Array] = set()
    for block in procedure.blocks.values():
        for item in block.instructions:
            for array, index in _accesses(item):
                if isinstance(index, e.Const):
                    indices.setdefault(array, set()).add(index.value)
                else:
                    excluded.add(array)
        for statement in block.statements:
            if isinstance(statement, s.ArrayCopy):
                excluded.update((statement.array, statement.source))
            for place in writes(statement):
                if isinstance(place, e.Array) and not isinstance(statement, s.ArrayStore):
                    bulk_writes[place] = bulk_writes.get(place, 0) + 1
    return {
        array: found
        for array, found in indices.items()
        if array not in excluded and len(found) * bulk_writes.get(array, 0) <= budget
    }


def _accesses(item: s.FlatStatement | s.Terminator) -> Iterator[tuple[e.Array, e.Expr]]:
    for expr in expressions(item):
        yield from ((x.array, x.index) for x in subexpressions(expr) if isinstance(x, e.Select))
    if isinstance(item, s.ArrayStore):
        yield item.array, item.index
    elif isinstance(item, s.ArrayFill):
        for end in (item.start, item.stop):
            if end is not None and not isinstance(end, e.Const):
                yield item.array, end


def _split_block(block: FlatBlock, cells: Cells) -> FlatBlock:
    def split(expr: e.Expr) -> e.Expr:
        if isinstance(expr, e.Select) and expr.array in cells:
            return cells[expr.array][_value(expr.index)]
        return map_operands(expr, split)

    statements: list[s.FlatStatement] = []
    for statement in block.statements:
        statement = map_expressions(statement, split)
        array = next(iter(writes(statement)), None)
        if isinstance(statement, _Write) and isinstance(array, e.Array) and array in cells:
            statements += _split_write(statement, cells[array])
        else:
            statements.append(statement)
    end = block.terminator
    if isinstance(end, s.Branch):
        end = replace(end, condition=split(end.condition))
    elif isinstance(end, s.Return):
        end = s.Return(tuple(map(split, end.values)))
    return replace(block, statements=tuple(statements), terminator=end)


def _split_write(statement: _Write, cells: Mapping[int, e.Var]) -> list[s.FlatStatement]:
    match statement:
        case s.ArrayStore(_, index, value):
            return [s.Assign(cells[_value(index)], value)]
        case s.ArrayTable(_, values):
            return [
                s.Assign(cell, e.Const(values[i] if 0 <= i < len(values) else 0))
                for i, cell in cells.items()
            ]
        case s.ArrayFill(_, value, start, stop):
            filled = [
                cell
                for i, cell in cells.items()
                if (start is None or _value(start) <= i) and (stop is None or i < _value(stop))
            ]
            # The value may read one of the cells, so it is evaluated only once.
            return [s.Assign(c, filled[0] if n else value) for n, c in enumerate(filled)]
        case s.Choose():
            start_offset, stride = statement.offset or 0, statement.stride
            return [
                replace(statement, target=cell, offset=start_offset + i * stride, stride=0)
                for i, cell in cells.items()
            ]
        case s.Havoc():
            return [replace(statement, target=cell) for cell in cells.values()]
        case _:
            assert_never(statement)


def _value(constant: e.Expr) -> int:
    assert isinstance(constant, e.Const)
    return constant.value
