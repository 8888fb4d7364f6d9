"""Puts a harness together."""

import re
from pathlib import Path

from absint.frontend.harness import externals
from absint.frontend.harness.driver import client
from absint.frontend.harness.library import Overrides
from absint.frontend.harness.tapes import Tapes
from absint.frontend.harness.text import comment
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import ARGUMENTS, CheckKind, InputKind
from absint.frontend.run.outcome import Outcome
from absint.frontend.run.spelling import spell_input
from absint.frontend.run.state.inputs import Pointee, is_forcible

_LISTED_INPUTS = 20
_HOW_IT_SHOWS: dict[CheckKind, tuple[str, ...]] = {
    CheckKind.LIFETIME: (
        "The address sanitizer reports the access, unless it is to alloca memory or a temporary.",
    ),
    CheckKind.LIBRARY: (
        "glibc may not notice a broken precondition, so the function is replaced by one that does.",
    ),
    CheckKind.READONLY: (
        "A write to a literal or a static const object ends in a segmentation fault.",
        "No sanitizer reports one to a const local or a const member.",
    ),
    CheckKind.UNINITIALISED: (
        "Run it under valgrind, or compile it with clang -fsanitize=memory.",
        "Both report the value only once it decides a branch or reaches a system call.",
    ),
    CheckKind.LEAK: (
        "The address sanitizer reports the block at exit, unless a pointer to it is left.",
        "valgrind --leak-check=full --show-leak-kinds=all reports it in any case.",
    ),
    CheckKind.MEMBER: (
        "No sanitizer reports an access that stays within its record.",
        "With -O2 -D_FORTIFY_SOURCE=2, glibc stops a strcpy or sprintf that leaves a member.",
    ),
}
_UNSANITIZED = (CheckKind.ASSERT, CheckKind.UNINITIALISED, CheckKind.MEMBER)
_SANITIZER_OPTIONS = (
    'const char *__asan_default_options(void) { return "detect_stack_use_after_return=1"; }'
)
_NEEDED = re.compile(r'ABSINT_LIBC\([^"\n]*"(\w+)"\)')
_OVERRIDDEN = re.compile(r'^ABSINT_OVERRIDE .*__asm__\("(\w+)"\)', re.MULTILINE)
_DIRECT_LIBC = """\
#define ABSINT_SYMBOL_(name, n) \\
    ({ extern char absint_symbol_##n[] __asm__(name); (void *)absint_symbol_##n; })
#define ABSINT_SYMBOL(name, n) ABSINT_SYMBOL_(name, n)
#define ABSINT_LIBC(type, name) ((__typeof__(type))ABSINT_SYMBOL(name, __COUNTER__))"""


def harness(program: Program, outcome: Outcome, static: bool = False) -> str:
    """`outcome` must come from a run with `record=True`.

    With `static`, it links to libc directly unless it replaces a function that it needs itself.
    """
    if outcome.trace is None:
        raise ValueError("a harness needs an outcome that was recorded")
    tapes, driver = Tapes(outcome), program.driver
    defined = {external.name: external for external in program.externals}
    overrides = overrides_for(program, outcome, tapes)
    for name in _library_inputs(program, tapes):
        defined.pop(name, None)
    chosen = (choice.site for choice in outcome.choices if not isinstance(choice.site, Pointee))
    variables = [name for name, external in defined.items() if external.kind == "variable"]
    variables += [site.name for site in chosen if site.kind is InputKind.GLOBAL]
    parts = [
        comment(*_instructions(program, outcome), *limits(outcome, overrides.unforced)),
        support("tape.c"),
        support("runtime.c"),
        _SANITIZER_OPTIONS if outcome.site and outcome.site.kind is CheckKind.LIFETIME else "",
        tapes.objects(),
        *(externals.function(e, tapes) for e in defined.values() if e.kind != "variable"),
        *(
            externals.variable(name, defined.get(name), tapes)
            for name in dict.fromkeys(variables)
            if name not in externals.STREAMS
        ),
        support("intrinsics.c") if overrides.definitions else "",
        *overrides.definitions,
        client(driver, tapes) if driver and driver.source else externals.entry(program, tapes),
    ]
    if static:
        text = "\n".join(parts)
        taken = {*_OVERRIDDEN.findall(text), *(f.source_name for f in program.functions.values())}
        parts.insert(1, _DIRECT_LIBC if taken.isdisjoint(_NEEDED.findall(text)) else "")
    return "\n\n".join(filter(None, parts)) + "\n"


def overrides_for(program: Program, outcome: Outcome, tapes: Tapes) -> Overrides:
    overrides = Overrides(tapes, program)
    for name in _library_inputs(program, tapes):
        overrides.add(name)
    if outcome.site and outcome.site.kind is CheckKind.LIBRARY:
        overrides.add(outcome.site.message.rpartition(" in ")[2], always=True)
    overrides.add_companions()
    return overrides


def _library_inputs(program: Program, tapes: Tapes) -> list[str]:
    names = dict.fromkeys(s.name for s in tapes.sites() if s.kind is InputKind.EXTERNAL)
    return [name for name in names if name not in (*program.undefined, ARGUMENTS)]


def support(name: str) -> str:
    return (Path(__file__).parent / name).read_text(encoding="utf-8").strip()


def _instructions(program: Program, outcome: Outcome) -> list[str]:
    flags = " ".join([*program.target.gcc_flags, "-fno-builtin"])
    if outcome.site is not None and outcome.site.kind not in _UNSANITIZED:
        extra = ",float-cast-overflow" if outcome.site.kind is CheckKind.CONVERSION else ""
        flags += f" -fsanitize=undefined,address{extra} -fno-sanitize-recover=all"
    if outcome.site is not None and outcome.site.kind is CheckKind.LIBRARY:
        flags += " -D__NO_CTYPE"  # or glibc's macros stand in for the functions
    ending = f"{outcome.location}: {outcome.reason}" if outcome.reason else "one execution"
    lines = [
        f"Reproduces {ending}",
        "",
        "Compile it with the program's files, and run the result:",
        f"    gcc {flags} PROGRAM.c HARNESS.c",
    ]
    if not program.target.is_x86:
        lines += ["", f"That must be a compiler for {program.target.name}, or sizes may differ."]
    if program.driver and program.driver.source:
        lines[-1] = f"    gcc {flags} -Dmain=unused_main -include PROGRAM.c HARNESS.c"
    elif (entry := program.functions[program.entry].source_name) != "main":
        lines += [
            f"If {entry} or a global that it reads is static:",
            f"    gcc {flags} -Dmain=unused_main -include PROGRAM.c HARNESS.c",
        ]
    return [*lines, *(_HOW_IT_SHOWS.get(outcome.site.kind, ()) if outcome.site else ())]


def limits(outcome: Outcome, functions: list[str]) -> list[str]:
    choices = (c for c in outcome.choices if not is_forcible(c) or c.site.name in functions)
    unforced = dict.fromkeys(
        f"    {shown.location}: {shown.name} ({shown.kind}) is {shown.value}"
        for shown in map(spell_input, choices)
    )
    if not unforced:
        return []
    listed = [*unforced][:_LISTED_INPUTS]
    more = [f"    and {len(unforced) - len(listed)} more"] if len(unforced) > len(listed) else []
    return ["", "A harness cannot force these inputs, so the run may differ:", *listed, *more]
