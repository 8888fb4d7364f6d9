"""What the start procedure does first: it fills static objects and chooses addresses."""

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import FALSE, AddressOf, Const, Storage
from absint.frontend.ir.types import PointerType
from absint.frontend.memory.analysis.regions import Region
from absint.frontend.memory.emit.access import REINTERPRETED, Access
from absint.frontend.memory.emit.bulk import Bulk
from absint.frontend.memory.emit.images import Image
from absint.frontend.memory.emit.pointers import Pointer
from absint.frontend.memory.emit.queries import ADDRESS, valid_address
from absint.frontend.memory.emit.shadows import ShadowState
from absint.frontend.memory.emit.terms import Linear
from absint.frontend.memory.emit.values import Values
from absint.frontend.memory.emit.zeros import Zeros
from absint.optimizer.deadline import Deadline


def initialise(values: Values, deadline: Deadline) -> None:
    state, out, access = values.state, values.out, Access(values)
    for region, image in state.images.items():
        Zeros(state, out).initialise(region)
        if image.arbitrary:
            Bulk(values, access).create(region, None, image.arbitrary)
            continue
        _set_constants(values, region, image)
        for initial in image.rest:
            deadline.poll()
            place = values.pointer(AddressOf(image.object)).moved(initial.offset)
            access.store(
                place, initial.type, initial.bit, values.value(initial.value, initial.type)
            )
    for region in state.shadows.tracked:
        if region.storage is Storage.STATIC:
            ShadowState(values).reset(region, initialised=True)
    contents, out.current.statements = out.current.statements, []
    for region, slot in state.addresses.items():
        out.havoc(slot, ADDRESS)
        out.emit(s.Assume(valid_address(state, region, out.get(slot))))
    out.current.statements += contents


def _set_constants(values: Values, region: Region, image: Image) -> None:
    state, out = values.state, values.out
    for view in state.views(region):
        if (
            not isinstance(view.type, PointerType)
            and state.constant_image(region)
            and image.shows(view)
        ):
            continue
        holder = state.view(region, view)
        if holder.encoding:
            parts = holder.encode(Pointer({}, FALSE, Linear()))
        else:
            parts = (Const(image.value(view, view.places.low)),)
        for slot, part in zip(holder.slots, parts, strict=True):
            if not slot.indexed:
                out.set(slot, part)
            elif table := image.table(view):
                out.emit(s.ArrayTable(out.array_to_write(slot), table))
            else:
                out.emit(s.ArrayFill(out.array_to_write(slot), part))
        if (holder.encoding and image.has_numbers_in(view)) or not image.shows(view):
            values.assign(holder, None, REINTERPRETED)
