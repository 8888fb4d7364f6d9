"""The type `va_list`, as the target's ABI has it."""

from functools import cache

from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.model import VOID, DataModel
from absint.frontend.target import Target

CURSOR_OFFSET = 8
"""Of `overflow_arg_area`, the member of the record that points to the next argument."""


def va_list(model: DataModel) -> t.CType:
    if model.target.va_list == "pointer":
        return model.pointer(model.char)
    return t.Array(t.Record(_tag(model.target)), 1)


def points_to_record(type: t.CType, model: DataModel) -> bool:
    """Whether this is what a `va_list` that is an array decays to."""
    target = type.target if isinstance(type, t.Pointer) else None
    return isinstance(target, t.Record) and target.tag is _tag(model.target)


@cache
def _tag(target: Target) -> t.Tag:
    """One for all units."""
    model = DataModel(target)
    count, area = model.integer("int", False), model.pointer(VOID)
    fields = (
        t.Field("gp_offset", count, 0),
        t.Field("fp_offset", count, 4),
        t.Field("overflow_arg_area", area, CURSOR_OFFSET),
        t.Field("reg_save_area", area, CURSOR_OFFSET + model.word),
    )
    size = CURSOR_OFFSET + 2 * model.word
    return t.Tag("struct", "__va_list_tag", t.Layout(fields, size, model.word, len(fields)))
