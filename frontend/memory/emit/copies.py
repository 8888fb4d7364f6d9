"""Labels each flat check with its call stack and, for bounds, the objects that it is about."""

from absint.domains.values.strided import FAR
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.accesses import CheckCopy, Extent, object_name
from absint.frontend.memory.analysis.regions import Kind, Region
from absint.frontend.memory.emit.terms import Linear
from absint.frontend.memory.emit.values import Values


def labelled(values: Values, check: s.Check, holds: e.Expr) -> s.Check:
    """The flat check that `holds`, of a typed one."""
    if holds == e.TRUE:
        return s.Check(check.site, holds)
    calls = (*values.state.ways_in.get(values.activation.root, ()), *values.activation.calls)
    copy, offset = CheckCopy(calls), None
    if (subscript := check.subscript) is not None:
        size = Linear.read(values.integer(subscript.length)).times(subscript.stride).expr
        width = e.Const(subscript.stride if subscript.element else 0)
        copy = CheckCopy(calls, (Extent(f"`{subscript.array}`", None, size),), width)
        offset = Linear.read(values.integer(subscript.index)).times(subscript.stride).expr
    elif isinstance(check.condition, e.Accessible):
        pointer = values.pointer(check.condition.pointer)
        extents = tuple(
            Extent(
                object_name(region.object),
                (span.low, span.high) if span.low > -FAR and span.high < FAR else None,
                _size(values, region),
            )
            for region, span in pointer.targets.items()
            if region.kind in (Kind.OBJECT, Kind.FOREIGN)
        )
        copy = CheckCopy(calls, extents, values.size(check.condition.size).expr, (pointer.number,))
        offset = pointer.offset.expr
    return s.Check(check.site, holds, copy=copy, offset=offset)


def _size(values: Values, region: Region) -> e.Expr | None:
    if region.kind is Kind.FOREIGN:
        return None
    if region.size is not None:
        return e.Const(region.size)
    slot = values.state.size(region)
    return values.out.get(slot) if slot else None
