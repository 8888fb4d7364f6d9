"""Memory at numeric addresses: device registers, and the rest, of which a run knows nothing."""

from collections.abc import Callable

from absint.frontend.ir.types import IntType, PointerType, ScalarType
from absint.frontend.run.outcome import inconclusive
from absint.frontend.run.state import memory, pointers
from absint.frontend.run.state.pointers import NUMERIC, Pointer, is_numeric, to_pointer
from absint.frontend.run.state.values import Unknown, Value, known
from absint.frontend.target import Target

_CONTENTS = Unknown("a device register that is not read as volatile")


class Devices:
    """Has a version of each function of `memory` that may meet a register."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._versions: dict[Callable[..., Value], Callable[..., Value]] = {
            pointers.accessible: self._accessible,
            memory.load: self._load,
            memory.load_field: self._load_field,
            memory.store: self._store,
            memory.store_field: self._store_field,
            memory.copy: self._copy,
            memory.fill: self._fill,
        }

    def version_of(self, function: Callable[..., Value]) -> Callable[..., Value]:
        if self._target.has_glibc and not self._target.registers:
            return function
        return self._versions.get(function, function)

    def _holds(self, pointer: Pointer, size: Value) -> bool:
        if not is_numeric(pointer[0]):
            return False
        if self._target.has_registers_at(known(pointer[1]), known(size)):
            return True
        if pointer[0] is NUMERIC and not self._target.has_glibc:  # even low addresses may be valid
            raise inconclusive("memory is accessed at a numeric address")
        return False

    def _accessible(self, pointer: Pointer, size: Value) -> bool:
        return self._holds(pointer, size) or pointers.accessible(pointer, size)

    def _load(self, pointer: Pointer, type: ScalarType) -> Value:
        if not self._holds(pointer, type.size):
            return memory.load(pointer, type)
        return to_pointer(_CONTENTS) if isinstance(type, PointerType) else _CONTENTS

    def _load_field(self, pointer: Pointer, type: IntType, bit: int) -> Value:
        return _CONTENTS if self._holds(pointer, 1) else memory.load_field(pointer, type, bit)

    def _store(self, pointer: Pointer, type: ScalarType, value: Value) -> None:
        if not self._holds(pointer, type.size):
            memory.store(pointer, type, value)

    def _store_field(self, pointer: Pointer, type: IntType, bit: int, value: Value) -> None:
        if not self._holds(pointer, 1):
            memory.store_field(pointer, type, bit, value)

    def _copy(self, destination: Pointer, source: Pointer, size: Value) -> int:
        if self._holds(destination, size):
            return 0
        if self._holds(source, size):
            memory.fill(destination, _CONTENTS, size)
            return 1
        return memory.copy(destination, source, size)

    def _fill(self, destination: Pointer, background: Value, size: Value) -> None:
        if not self._holds(destination, size):
            memory.fill(destination, background, size)
