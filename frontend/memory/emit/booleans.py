"""Makes sure that a `_Bool` in memory holds 0 or 1, or lists that as an assumption."""

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import TRUE
from absint.frontend.ir.sites import Assumption, CheckKind, CheckSite
from absint.frontend.memory.analysis.booleans import BYTE
from absint.frontend.memory.emit.access import Access
from absint.frontend.memory.emit.terms import compare
from absint.frontend.memory.emit.values import Values

_RAW = "a _Bool is read from a byte that may be neither 0 nor 1, which is not supported"
_ASSUMED = "a _Bool that is read from uninitialised or unknown memory is 0 or 1"


def before_load(values: Values, load: s.Load) -> None:
    state, out, here = values.state, values.out, values.activation
    if not state.booleans.is_loaded_by(load):
        return
    location = out.location or here.function.location
    if state.booleans.may_be_raw(here, load):
        byte = state.holder("$", BYTE, {}, out.root)
        Access(values).load(byte, values.pointer(load.address), None)
        site = CheckSite(CheckKind.UNSUPPORTED, location, here.function.source_name, _RAW)
        out.emit(s.Check(site, compare("<=", out.get(byte.slots[0]), TRUE)))
    elif state.booleans.arbitrary_origin(here, load):
        state.assumptions.add(Assumption(location, _ASSUMED))
