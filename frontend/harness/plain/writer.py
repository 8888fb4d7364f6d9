"""Puts the initialisers, the undefined functions and the call together."""

import re
from collections.abc import Iterator

from absint.frontend.harness import externals, writer
from absint.frontend.harness.externals import block
from absint.frontend.harness.plain.initialisers import Initialisers, braced
from absint.frontend.harness.plain.objects import InputObject, InputObjects
from absint.frontend.harness.tapes import Tapes, tape
from absint.frontend.harness.text import comment, identifier, label
from absint.frontend.ir.paths import AccessPath
from absint.frontend.ir.program import External, Program
from absint.frontend.ir.sites import Declaration, InputKind
from absint.frontend.ir.types import FloatType, IntType, PointerType, RecordShape, ScalarType
from absint.frontend.run.outcome import Outcome
from absint.frontend.run.state.pointers import OPEN_SIZE
from absint.frontend.source import Location

_MOST_LISTED = 4_096  # results of one function; more of them go on a tape
_LONGEST_NAME = 40
_PRELUDE = """\
#undef main
#define ABSINT_ALIGNED __attribute__((aligned, unused))
#define ABSINT_PACKED __attribute__((packed))"""
_COPY = """\
static void absint_copy(volatile void *to, const void *from, unsigned long size) {
    while (size--) ((volatile char *)to)[size] = ((const char *)from)[size];
}"""


def plain_harness(program: Program, outcome: Outcome) -> str:
    """`outcome` must be recorded. What initialisers cannot give takes the hosted harness."""
    tapes, objects = Tapes(outcome), InputObjects(program, outcome)
    if not _is_plain(program, outcome, tapes):
        return writer.harness(program, outcome, static=True)
    return _Writer(program, outcome, tapes, objects).text()


def _is_plain(program: Program, outcome: Outcome, tapes: Tapes) -> bool:
    entry = program.functions[program.entry]
    own = {external.name for external in program.externals}
    shapes = {external.name: external.shape for external in program.externals}
    for choice in outcome.choices:
        site = choice.site
        is_record = isinstance(shapes.get(site.name), RecordShape)
        if choice.type.size > 8 or (is_record and site.kind is not InputKind.GLOBAL):
            return False
        sets_global = site.kind is InputKind.GLOBAL and site.name.lstrip("*") not in own
        if sets_global and entry.source_name == "main":  # nothing runs before it
            return False
    is_program = entry.source_name == "main" and entry.parameters
    return not (is_program or writer.overrides_for(program, outcome, tapes).definitions)


class _Writer:
    def __init__(
        self, program: Program, outcome: Outcome, tapes: Tapes, objects: InputObjects
    ) -> None:
        self._program, self._outcome, self._tapes, self._objects = program, outcome, tapes, objects
        self._taken = {"absint_entry", "absint_copy", "absint_call", "absint_next"}
        self._addresses = {n: self._name(each.path.text) for n, each in objects.pointees.items()}
        self._c = Initialisers(program.target, self._addresses)
        self._body: list[str] = []  # of the function that makes the call
        self._has_tape = False
        self._unset: list[str] = []

    def text(self) -> str:
        pointees = reversed(self._objects.pointees.items())  # each before those that point to it
        parts = [f"static {self._c.definition(each, self._addresses[n])}" for n, each in pointees]
        parts += self._globals()
        parts += (self._function(e) for e in self._program.externals if e.kind != "variable")
        parts += self._call()
        needs_copy = any("absint_copy" in line for line in self._body)
        support = [writer.support("tape.c") * self._has_tape, _COPY * needs_copy]
        return "\n\n".join(filter(None, [self._instructions(), _PRELUDE, *support, *parts])) + "\n"

    def _name(self, text: str) -> str:
        stem = name = (
            "absint_" + re.sub(r"\W+", "_", text, flags=re.ASCII).strip("_")[:_LONGEST_NAME]
        )
        if name in self._taken:
            name = f"{stem}__{len(self._taken)}"
        self._taken.add(name)
        return name

    def _globals(self) -> Iterator[str]:
        """It defines those that the program only declares, and overwrites the others."""
        undefined = {e.name: e for e in self._program.externals if e.kind == "variable"}
        homes = [each.object for each in self._program.statics]
        declared = [(each.name, each.declaration) for each in homes]
        declared += ((each.name, each.declaration) for each in self._program.globals)
        local = {shown for key, shown in declared if shown and not key.startswith(shown.name)}
        for site, made in self._objects.roots.items():
            if site.kind is not InputKind.GLOBAL or site.name in externals.STREAMS:
                continue
            name = self._name(site.name)
            if made.path.root in local:
                self._unset.append(f"    {site.location}: {site.name} (a static local)")
            elif undefined.pop(site.name, None):
                yield self._c.definition(made, name, f" {label(site.name)}")
            else:
                own = identifier("own", site.name)
                yield f"extern char {own}[] {label(site.name)};"
                yield f"static {self._c.definition(made, name)}"
                self._body.append(f"absint_copy({own}, &{name}, sizeof {name});")
        for name, external in undefined.items():
            size = externals.size_of(external.shape) or OPEN_SIZE
            yield f"char {identifier('own', name)}[{size}] {label(name)} ABSINT_ALIGNED;"

    def _function(self, external: External) -> str:
        name, shape, setup = external.name, external.shape, list[str]()
        own = identifier("own", name)
        if external.kind not in ("nondet", "function"):
            is_error = external.kind == "error"
            head = f"int {own}({'void' if is_error else 'int condition'})"
            body = [f"{'' if is_error else 'if (!condition) '}__builtin_abort();", "return 0;"]
        else:
            head, body = self._c.declared(shape, f"{own}(void)"), []
            if isinstance(shape, IntType | FloatType | PointerType) and shape.size <= 8:
                setup, body = self._results(name, shape)
            elif shape is not None:
                type = identifier("type", name)
                setup, head = [f"typedef {self._c.declared(shape, type)};"], f"{type} {own}(void)"
                body = [f"static {type} zero;", "return zero;"]
        return "\n".join([*setup, f"{head} {label(name)};", block(head, body)])

    def _results(self, function: str, type: ScalarType) -> tuple[list[str], list[str]]:
        """The table of what a function returns in turn, and the body that reads it."""
        kinds = InputKind.NONDET, InputKind.EXTERNAL
        steps = self._tapes.of(lambda site: site.kind in kinds and site.name == function)
        values: list[int] = []
        starts: list[int] = []  # of each step, in `values`
        for step in steps:
            starts.append(len(values))
            again = values[starts[-1 - step.back] :] if step.back else [step.value]
            times = step.times - bool(step.back)
            if len(values) + len(again) * times > _MOST_LISTED and not isinstance(
                type, PointerType
            ):
                self._has_tape, name = True, self._name(f"{function}_tape")
                result = self._c.declared(type, "result")
                return [tape(name, steps)], [
                    f"{result};",
                    *externals.read(type, "result", name),
                    "return result;",
                ]
            values += again * times
        if not any(values):
            return [], ["return 0;"]
        name = self._name(f"{function}_results")
        table = braced(self._c.value(type, value) for value in values)
        body = ["static unsigned next;", f"return next < {len(values)} ? {name}[next++] : 0;"]
        return [f"static {self._c.declared(type, f'const {name}[]')} = {table};"], body

    def _call(self) -> Iterator[str]:
        function = self._program.functions[self._program.entry]
        result: RecordShape | ScalarType | None = function.result
        lines, types, arguments = [], [], []
        for shape, site in externals.parameters(self._program):
            if site is None:
                result = shape if isinstance(shape, RecordShape) else result
                continue
            made = self._objects.roots.get(site)
            name = self._name(site.name)
            if isinstance(shape, RecordShape):
                type, passed = self._name(f"{site.name}_type"), self._name(f"{site.name}_passed")
                made = made or InputObject(AccessPath(Declaration("", Location(""))), 0, None)
                made.size = shape.size
                lines += [f"typedef {self._c.declared(shape, type)};", f"static {type} {passed};"]
                lines.append(f"static {self._c.definition(made, name)}")
                self._body.append(f"absint_copy(&{passed}, &{name}, {shape.size});")
                types.append(type)
                arguments.append(passed)
                continue
            choice = made.inputs[0][0] if made else None
            value = self._c.value(choice.type, choice.value) if choice else "0"
            types.append(self._c.declared(shape, "").strip())
            if isinstance(shape, PointerType):
                arguments.append(value)
            else:
                lines.append(f"static {self._c.declared(shape, name)} = {value};")
                arguments.append(name)
        signature = self._c.declared(result, f"absint_call({', '.join(types) or 'void'})")
        self._body.append(f"absint_call({', '.join(arguments)});")
        yield "\n".join(lines)
        yield f"extern {signature} {label(function.source_name)};"
        yield "void absint_entry(void);\n" + block("void absint_entry(void)", self._body)
        if function.source_name != "main":
            yield "__attribute__((weak)) int main(void) { absint_entry(); return 0; }"

    def _instructions(self) -> str:
        program = self._program
        entry = program.functions[program.entry].source_name
        gcc = " ".join(["gcc", *program.target.gcc_flags])
        lines = [
            f"The inputs of one execution of {entry}. absint_entry() makes the call, once.",
            "",
            "Link this file with the program and call absint_entry, or run it as it is:",
            f"    {gcc} PROGRAM.c HARNESS.c",
        ]
        if entry != "main":
            lines += [
                "If the program has a main of its own, that one runs. To put it aside:",
                f"    {gcc} -Dmain=unused_main PROGRAM.c HARNESS.c",
                f"If {entry} or a global that it reads is static:",
                f"    {gcc} -O0 -Dmain=unused_main -include PROGRAM.c HARNESS.c",
            ]
        unforced = writer.overrides_for(program, self._outcome, self._tapes).unforced
        unset = ["", "It cannot set these variables:", *self._unset] if self._unset else []
        return comment(*lines, *writer.limits(self._outcome, unforced), *unset)
