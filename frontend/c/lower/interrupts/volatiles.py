"""Tells the variables that are volatile for a handler's sake from those that stand for a device.

The program defines the former and never gives their address away. It computes their values, or it
sets them and uses them both within a handler and elsewhere. What it only reads or clears is an
input, since something else must set it.
"""

from collections.abc import Container
from dataclasses import replace

from absint.frontend.c.lower.interrupts.sharing import Sharing, united
from absint.frontend.c.lower.linker import Linker
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import assigned, places, reads
from absint.frontend.ir.program import Function
from absint.frontend.ir.sites import Assumption
from absint.frontend.memory.analysis.effects import Footprint
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.regions import Kind

_CLEARS, _SETS, _COMPUTES = range(3)


def with_volatile_reads(linker: Linker, sharing: Sharing) -> Sharing:
    """Makes the volatile reads of all other variables arbitrary."""
    pending, effects = linker.preemptible.volatile_reads, sharing.effects
    if not pending:
        return sharing
    preempted = united(
        sharing.footprint(here, statement)
        for here in sharing.preempted[1:]
        for statement in here.function.statements()
    )
    users = [preempted, *(handler.footprint for handler in sharing.handlers.values())]
    written, arbitrary = [Footprint()] * 3, set[e.Var]()
    for here in effects.analysis.tree.activations[1:]:  # without the first values
        for statement in here.function.statements():
            if cells := sharing.footprint(here, statement).written:
                written[_kind_of_write(here, statement, pending)] |= Footprint(written=cells)

    def homes(here: Activation, read: s.Statement) -> list[e.Var | e.Object | None]:
        if isinstance(read, s.Load):
            targets = effects.analysis.targets(here, read.address)
            regions = (region for region in targets if region.kind is not Kind.NULL)
            return [None if region.escaped else region.object for region in regions]
        return [place for place in reads(read) if isinstance(place, e.Var)]

    def is_shared(here: Activation, read: s.Statement) -> bool:
        cells = sharing.footprint(here, read).read
        sides = sum(effects.interfere(Footprint(written=cells), user) for user in users)
        kinds = (_SETS, _COMPUTES) if sides > 1 else (_COMPUTES,)
        is_own = any(effects.interfere(Footprint(cells), written[kind]) for kind in kinds)
        return bool(sharing.handlers) and is_own and None not in homes(here, read)

    def resolved(function: Function) -> Function:
        def change(statement: s.Statement) -> list[s.Statement]:
            if (target := assigned(statement)) is None or target not in pending:
                return [statement]
            activations = effects.activations(function)
            if not activations or not all(is_shared(here, statement) for here in activations):
                arbitrary.add(target)
                return pending[target]
            for home in (home for here in activations for home in homes(here, statement)):
                if home and (known := home.declaration):
                    text = f"only the program and its handlers change the volatile '{known.name}'"
                    linker.assumptions.add(Assumption(known.location, text))
            return [statement]

        return function.rewritten(change)

    functions = {name: resolved(each) for name, each in sharing.original.functions.items()}
    return Sharing(linker, replace(sharing.original, functions=functions)) if arbitrary else sharing


def _kind_of_write(here: Activation, write: s.Statement, volatile: Container[e.Var]) -> int:
    def kind(value: e.Expr) -> int:
        match value:
            case e.Const() | e.Null():
                return _CLEARS if value in (e.FALSE, e.Null()) else _SETS
            case e.Var() if value in volatile:
                return _CLEARS
            case e.Var() if not value.declaration and (known := here.facts.definitions.get(value)):
                return kind(known) if value not in places([known]) else _COMPUTES
            case e.Wrap(_, operand):
                return kind(operand)
            case e.Binary("&", left, e.Const()):
                return kind(left)
            case e.Binary("|", left, e.Const()):
                return max(kind(left), _SETS)
        return _COMPUTES

    if isinstance(write, s.Assign | s.Store):
        is_copy = isinstance(write.value, e.Var) and write.value in volatile
        return _COMPUTES if is_copy else kind(write.value)
    return _SETS if isinstance(write, s.Copy) else _CLEARS
