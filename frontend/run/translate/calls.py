"""Decides how each function is called."""

from dataclasses import dataclass

from absint.frontend.graphs import strong_components
from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import FunctionAddress
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import InputKind

MAX_NATIVE_HEIGHT = 60
"""The longest chain of calls that runs on Python's own stack."""


@dataclass(frozen=True, slots=True)
class Convention:
    height: int  # of the deepest chain of calls below it
    reads_inputs: bool  # so that it needs its call string

    @property
    def suspends(self) -> bool:
        """Whether it is a generator, which yields its calls to a driver with its own stack."""
        return self.height > MAX_NATIVE_HEIGHT


def direct_callee(program: Program, call: s.Call) -> str | None:
    """The function called, if the call names it and fits it."""
    if not isinstance(call.callee, FunctionAddress):
        return None
    callee = program.functions[call.callee.name]
    return callee.name if len(callee.parameters) == len(call.arguments) else None


def conventions(program: Program) -> dict[str, Convention]:
    callees: dict[str, list[str]] = {name: [] for name in program.functions}
    indirect, reading = set(), set()
    for name, function in program.functions.items():
        for block in function.blocks.values():
            for statement in block.statements:
                if isinstance(statement, s.Call):
                    if callee := direct_callee(program, statement):
                        callees[name].append(callee)
                    else:
                        indirect.add(name)
                elif (
                    isinstance(statement, s.Input | s.Declare | s.Allocate | s.Clobber)
                    and statement.site.kind is not InputKind.ORDER
                ):
                    reading.add(name)
    found: dict[str, Convention] = {}
    for group in strong_components(callees, callees.__getitem__):
        below = [found.get(callee) for name in group for callee in callees[name]]
        pointers = not indirect.isdisjoint(group)
        height = 1 + max((c.height if c else MAX_NATIVE_HEIGHT for c in below), default=0)
        reads = (
            pointers or not reading.isdisjoint(group) or any(c and c.reads_inputs for c in below)
        )
        convention = Convention(height + MAX_NATIVE_HEIGHT * pointers, reads)
        found.update(dict.fromkeys(group, convention))
    return found
