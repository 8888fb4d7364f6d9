"""Completes the checks `uninitialised` once the whole program is lowered.

`access.read` emits a check at each read. Memory keeps its own state, which `Initialised` asks for.
A variable gets a flag here, and so does the result of a function that may return none.
"""

from dataclasses import replace

from absint.frontend.c.lower.indeterminate import copies, results, variables
from absint.frontend.c.lower.linker import Linker
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import CheckKind
from absint.frontend.ir.statements import Check


def completed(linker: Linker, program: Program) -> Program:
    if CheckKind.UNINITIALISED not in linker.requested:
        assumed = {x for f in program.functions.values() for x in variables.valid_booleans(f)}
        return replace(program, assumptions=(*program.assumptions, *sorted(assumed)))
    program = copies.carried(linker, program)
    functions = {}
    for name, function in program.functions.items():
        linker.deadline.poll()
        functions[name] = variables.flagged(linker, function)
    results.check_missing(linker, functions, program.start)
    uses = {
        statement.site: None
        for function in functions.values()
        for statement in function.statements()
        if isinstance(statement, Check) and statement.site.kind is CheckKind.UNINITIALISED
    }
    others = (site for site in program.checks if site.kind is not CheckKind.UNINITIALISED)
    checks = tuple(sorted((*uses, *others), key=lambda site: site.location))
    return replace(program, functions=functions, globals=tuple(linker.globals), checks=checks)
