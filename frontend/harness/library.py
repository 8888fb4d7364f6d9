"""Overrides of the library functions that gave inputs. Each is the analyser's own model of it."""

import re

from absint.frontend.c.library.call import LibraryCall
from absint.frontend.c.library.catalogue import standard_name, written_model
from absint.frontend.harness.externals import block
from absint.frontend.harness.tapes import Tapes, tape
from absint.frontend.harness.text import identifier, label
from absint.frontend.target import Target

_SCANNERS = {"scanf": "", "fscanf": "void *stream, "}
_SCANNER_PREFIXES = ("", "__isoc99_", "__isoc23_")
_FALLIBLE = (
    *("malloc", "calloc", "realloc", "aligned_alloc", "strdup", "strndup"),
    *("putchar", "fputc", "fflush", "fclose", "ferror"),
)
"""While all their inputs are 0, these succeed, as libc's own do."""


class Overrides:
    def __init__(self, tapes: Tapes, target: Target) -> None:
        self.definitions: list[str] = []
        self.unforced: list[str] = []
        self.scans = False
        self._tapes = tapes
        self._target = target
        self._helpers: set[str] = set()

    def add(self, name: str) -> None:
        standard = standard_name(name)
        steps = self._tapes.of(lambda site: site.name == name)
        if standard in _FALLIBLE and not any(step.value for step in steps):
            return
        source = identifier("tape", name)
        if standard in _SCANNERS:
            self.scans = True
            self.definitions += [tape(source, steps), _scanner(standard, source)]
        elif model := self._model(standard):
            self._add_helpers(model)
            self.definitions += [tape(source, steps), _override(name, standard, model, source)]
        else:
            self.unforced.append(name)

    def _model(self, name: str) -> str | None:
        return written_model(LibraryCall(name, None, self._target))

    def _add_helpers(self, model: str) -> None:
        for name in re.findall(r"\b__model_\w+", model):
            if name not in self._helpers and (helper := self._model(name)):
                self._helpers.add(name)
                self._add_helpers(helper)
                self.definitions.append(f"ABSINT_HELPER {helper}")


def _override(name: str, standard: str, model: str, source: str) -> str:
    head, _, body = model.partition("{")
    head = head.replace(f"{standard}(", f"{identifier('own', name)}(", 1).strip()
    if standard == "fopen":  # functions that are not overridden need a real stream
        body = re.sub(
            r"__absint_allocate\([^)]*\)", 'ABSINT_LIBC(void *(*)(void), "tmpfile")()', body
        )
    lines = [f"#define ABSINT_TAPE &{source}", f"ABSINT_OVERRIDE {head} {label(name)};"]
    return "\n".join([*lines, f"{head} {{{body}", "#undef ABSINT_TAPE"])


def _scanner(name: str, source: str) -> str:
    """glibc's headers rename these functions, by the version of C."""
    body = [
        "__builtin_va_list targets;",
        "__builtin_va_start(targets, format);",
        f"int count = absint_scan(&{source}, format, targets);",
        "__builtin_va_end(targets);",
        "return count;",
    ]
    lines = []
    for symbol in (prefix + name for prefix in _SCANNER_PREFIXES):
        head = f"int {identifier('own', symbol)}({_SCANNERS[name]}const char *format, ...)"
        lines += [f"ABSINT_OVERRIDE {head} {label(symbol)};", block(head, body)]
    return "\n".join(lines)
