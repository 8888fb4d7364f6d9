"""Overrides of the library functions that gave inputs. Each is the analyser's own model of it."""

import re

from absint.frontend.c import library
from absint.frontend.c.library import MODEL_PREFIX, Entry, units
from absint.frontend.c.library.notation import declared_name
from absint.frontend.harness.externals import block
from absint.frontend.harness.tapes import Tapes, tape
from absint.frontend.harness.text import identifier, label, literal
from absint.frontend.ir.program import Program

_SCANNER_PREFIXES = ("", "__isoc99_", "__isoc23_")
_FALLIBLE = (
    *("malloc", "calloc", "realloc", "aligned_alloc", "memalign", "strdup", "strndup"),
    *("putchar", "putc", "fputc", "fflush", "fclose", "fwrite"),
)
"""While all their inputs are 0, these succeed, as libc's own do."""

_COMPANIONS = (
    *("feof", "ferror", "clearerr", "ungetc", "rewind"),
    *("closedir", "rewinddir", "dirfd", "munmap", "freeaddrinfo"),
)
"""These have no inputs, but work on what other models have made."""

_NATIVE = {
    "new_stream": 'return absint_open(ABSINT_LIBC(void *(*)(void), "tmpfile")());',
    "free_stream": 'ABSINT_LIBC(int (*)(void *), "fclose")(stream);',
    "is_open": "return 1;",
    "state": "return absint_state(stream);",
    "set_errno": '*ABSINT_LIBC(int *(*)(void), "__errno_location")() = number;',
}
"""Functions that are not overridden need glibc's streams and errno."""

_IF_USED = re.compile(r'__absint_if_used\("([^"]*)"')


class Overrides:
    def __init__(self, tapes: Tapes, program: Program) -> None:
        self.definitions: list[str] = []
        self.unforced: list[str] = []
        self._tapes = tapes
        self._program = program
        self._added: set[str] = set()
        self._items: set[str] = set()
        self._variables: list[str] = []  # those that are glibc's own

    def add(self, name: str, always: bool = False) -> None:
        entry, steps = library.find_function(name), self._tapes.of(lambda site: site.name == name)
        if entry is None:
            self.unforced.append(name)
            return
        succeeds = entry.name in _FALLIBLE and not any(step.value for step in steps)
        if name in self._added or (succeeds and not always) or name.startswith("__builtin_"):
            return
        self._added.add(name)
        self.definitions.append(tape(source := identifier("tape", name), steps))
        body = [f"absint_current = &{source};", *self._dispatch(name, entry)]
        for prefix in _SCANNER_PREFIXES if entry.has("scans") else ("",):
            head, needs = units.resolved(units.prototype(entry, identifier("own", prefix + name)))
            self._require(needs)
            self._emit(f"ABSINT_OVERRIDE {head} {label(prefix + name)};\n{block(head, body)}")

    def add_companions(self) -> None:
        for name, _ in self._program.library.calls if self.definitions else ():
            if name.removesuffix("_unlocked") in _COMPANIONS:
                self.add(name)

    def _dispatch(self, name: str, entry: Entry) -> list[str]:
        """Calls the model that was made for the same format, or for the same variable's name."""
        calls = (each for called, each in self._program.library.calls if called == name)
        variants = {units.key_literal(entry, arguments): arguments for arguments in calls}
        lines = []
        if entry.is_variadic:
            lines.append(f"__builtin_va_list rest; __builtin_va_start(rest, {entry.names[-1]});")
        for index, key in enumerate(sorted(variants, key=lambda key: key is None)):
            arguments = () if key is None else variants[key]
            model = units.model(entry, arguments, self._program.target)
            self._define(model, own := identifier(f"model{index}", name))
            call = " ".join(_forwarded(model, own, len(entry.parameters)))
            if key is not None:
                text = literal(key.decode(errors="surrogateescape"))
                call = f"if (absint_same({units.key_parameter(entry)}, {text})) {{ {call} }}"
            lines.append(call)
        return [*lines, "__builtin_trap();"]

    def _define(self, model: units.Model, name: str) -> None:
        self._require(model.needs)
        head = model.head.replace(f"{model.name}(", f"{name}(", 1)
        body = model.body
        if model.name == f"{MODEL_PREFIX}realloc":
            body = body.replace("__absint_accessible", "absint_fits")
        self._emit(f"ABSINT_HELPER {head} {{\n{body}\n}}")

    def _require(self, needs: tuple[str, ...]) -> None:
        for name in units.with_prerequisites(needs):
            if name not in self._items:
                self._items.add(name)
                self._add_item(name)

    def _add_item(self, name: str) -> None:
        own = MODEL_PREFIX + name
        if entry := library.find_function(own):
            if name in _NATIVE:
                head = units.declaration(name).removesuffix(";")
                self._emit(f"ABSINT_HELPER {head} {{ {_NATIVE[name]} }}")
            else:
                self._define(units.model(entry, (), self._program.target), own)
        elif library.find_variable(name):
            self._variables.append(name)
            declared = self._renamed(units.declaration(name).removesuffix(";"))
            self.definitions.append(f"{declared} {label(name)};")
        elif variable := library.find_variable(own):
            self._emit(units.declaration(name).replace("extern", "static", 1))
            value, needs = units.resolved(variable.initialiser)
            self._require(needs)
            head = f"__attribute__((constructor(101))) static void {identifier('set', name)}(void)"
            self._emit(block(head, [f"{own} = {value};"]))
        else:
            self._emit(units.declaration(name))

    def _emit(self, text: str) -> None:
        observers = self._program.library.observers
        text = _IF_USED.sub(lambda found: f"__absint_if_used({int(found[1] in observers)}", text)
        self.definitions.append(self._renamed(text))

    def _renamed(self, text: str) -> str:
        """The program may declare glibc's variables in the same unit, with other types."""
        for name in self._variables:
            text = re.sub(rf'(?<!")\b{name}\b', identifier("libc", name), text)
        return text


def _forwarded(model: units.Model, name: str, named: int) -> list[str]:
    lines = []
    for parameter in model.parameters[named:]:
        type = parameter.rpartition(" ")[0]
        passed = re.sub(r"^(?:(?:un)?signed )?(?:char|short)$", "int", type)
        lines.append(units.resolved(f"{parameter} = __builtin_va_arg(rest, {passed});")[0])
    call = f"{name}({', '.join(map(declared_name, model.parameters))})"
    return [*lines, f"{call}; return;" if model.head.startswith("void _") else f"return {call};"]
