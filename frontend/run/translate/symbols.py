"""The namespace that translated code runs in, and the names of things in it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from absint.frontend.ir.expressions import BitField, Object, Storage, Var
from absint.frontend.ir.program import Program
from absint.frontend.ir.types import ScalarType
from absint.frontend.run.state.devices import Devices
from absint.frontend.run.state.pointers import OPEN_SIZE, Pointer, Region, State


class Symbols:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.modulus = 1 << 8 * program.pointer.size
        self.devices = Devices(program.target)
        self.namespace: dict[str, Any] = {}
        self.globals = frozenset(program.globals)
        self.functions = {name: f"f{index}" for index, name in enumerate(program.functions)}
        self.statics = {static.object: _static(static.object) for static in program.statics}
        self._names: dict[Var | Object, str] = {}
        self._constants: dict[int, str] = {}
        self._types: dict[ScalarType, ScalarType] = {}
        self._code: dict[str, Pointer] = {}
        self._named: dict[str, Var | Object] = {}
        self.global_names = {self.variable(variable): variable for variable in program.globals}

    def variable(self, variable: Var | Object) -> str:
        """Also of the variable that points to an automatic object."""
        if variable not in self._names:
            name = self._names[variable] = f"v{len(self._names)}"
            self._named[name] = variable
        return self._names[variable]

    def integers(self, frame: Mapping[str, Any]) -> dict[Var, int]:
        """The integer variables among the locals of a translated function."""
        return {
            variable: int(value)
            for name, value in frame.items()
            if isinstance(value, int) and isinstance(variable := self._named.get(name), Var)
        }

    def global_integers(self) -> dict[Var, int]:
        return {
            variable: int(value)
            for name, variable in self.global_names.items()
            if isinstance(value := self.namespace[name], int)
        }

    def constant(self, value: object) -> str:
        if id(value) not in self._constants:
            name = self._constants[id(value)] = f"k{len(self._constants)}"
            self.namespace[name] = value
        return self._constants[id(value)]

    def canonical(self, type: ScalarType) -> ScalarType:
        """Memory compares types by identity."""
        if type not in self._types:
            self._types[type] = replace(type, order=self.program.target.byte_order)
        return self._types[type]

    def field(self, field: BitField | None) -> str:
        return repr(field and field.masks(self.program.target.byte_order))

    def type(self, type: ScalarType) -> str:
        return self.constant(self.canonical(type))

    def address(self, source: Object) -> str:
        if source.storage is Storage.STATIC:
            return self.constant(self.statics[source])
        return self.variable(source)

    def code(self, function: str) -> str:
        if function not in self._code:
            self._code[function] = (Region(State.CODE, name=function), 0)
        return self.constant(self._code[function])


def _static(source: Object) -> Pointer:
    if source.size is None:
        return Region(State.OPEN, OPEN_SIZE, source), 0
    return Region(State.LIVE, source.size, source), 0
