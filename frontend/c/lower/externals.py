"""The names that a program leaves for others to define."""

from collections.abc import Iterator

from absint.frontend.c.library import MODEL_PREFIX
from absint.frontend.c.lower.calls import models, targets, verifier
from absint.frontend.c.lower.linker import Linker
from absint.frontend.c.lower.symbols import FunctionName, Global, Routine
from absint.frontend.c.types.layout import shape_of
from absint.frontend.c.types.model import VOID
from absint.frontend.ir.program import External

_IN_LIBC = (
    *("stdin", "stdout", "stderr", "environ", "optarg", "optind", "opterr", "optopt"),
    *("__assert_fail", "__assert_perror_fail", "alloca", *targets.ENDINGS),
)


def externals(linker: Linker) -> Iterator[External]:
    """Also those that only unreachable code mentions, because a linker asks for them too."""
    for name in sorted(linker.usage.mentioned):
        if name in _IN_LIBC or name.startswith(
            ("__absint_", MODEL_PREFIX, *targets.COMPILER_PREFIXES)
        ):
            continue
        known = linker.externals.get(name)
        if known is None and name in linker.undeclared:
            known = Routine(name)
        if isinstance(known, Global) and not known.defined:
            yield External(name, "variable", shape_of(known.type))
        elif isinstance(known, Routine) and _is_missing(linker, known):
            result = (
                verifier.implicit_result(name, linker.model)
                if known.type is None
                else known.type.result
            )
            role = "function" if targets.is_namesake(known) else verifier.role(name)
            yield External(name, role, None if result == VOID else shape_of(result))


def _is_missing(linker: Linker, routine: Routine) -> bool:
    if targets.resolved(linker, FunctionName(routine, linker.model.implicit)).routine.definition:
        return False
    if targets.is_namesake(routine):
        return True
    return models.entry_of(routine, linker.model.target) is None
