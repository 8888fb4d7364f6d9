"""Which compiler a command runs, and for which machine."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from absint.frontend.c.command import catalogue, machines
from absint.frontend.c.command.spelling import Flag, gcc_flags, msvc_flags
from absint.frontend.target import X86_64, Target

SEARCH_VARIABLES = {"CPATH": "-I", "C_INCLUDE_PATH": "-isystem"}
"""The environment variables that list directories, and the flag that each directory stands for."""

_LAUNCHERS = ("env", "ccache", "sccache", "distcc", "icecc", "buildcache", "time", "nice")
_ASSIGNMENT = re.compile(r"([A-Za-z_]\w*)=(.*)", re.DOTALL)
_HARMLESS_VARIABLE = re.compile(r"(?:S?CCACHE|DISTCC|ICECC|LC)_\w+|LANG|PWD|PATH|TMPDIR|TZ")
_COMPILER = re.compile(
    r"(?:(?P<triple>.+)-)?(?P<driver>g?cc|clang|c89|c99|[gc]\+\+|clang\+\+)(?:-?[0-9][0-9.]*)?"
)
# These compile for the machine that they run on, with gcc's flags.
_NATIVE = re.compile(r"musl-(?:gcc|clang)|mpicc|h5cc|afl-[\w-]+|ic[cx]|tcc|[wg](?:llvm|clang)")
_MSVC = ("cl", "clang-cl")


@dataclass(frozen=True, slots=True)
class Invocation:
    """One run of a compiler."""

    compiler: str = "gcc"  # its name, without a folder
    flags: tuple[Flag, ...] = ()
    directory: str = "."
    environment: tuple[tuple[str, str], ...] = ()  # the variables that the command itself sets

    @classmethod
    def of(cls, words: Sequence[str], directory: str) -> "Invocation":
        """`words` is the whole command, with response files expanded."""
        environment, remaining = [], list(words)
        while remaining and (_ASSIGNMENT.match(remaining[0]) or _name(remaining[0]) in _LAUNCHERS):
            if assignment := _ASSIGNMENT.match(remaining.pop(0)):
                environment.append((assignment[1], assignment[2]))
        has_compiler = remaining and not remaining[0].startswith("-")
        compiler = _real_name(remaining.pop(0), directory) if has_compiler else "cc"
        if "--driver-mode=cl" in remaining:
            compiler = "clang-cl"
        flags = msvc_flags(remaining) if compiler in _MSVC else gcc_flags(remaining)
        if compiler in ("c89", "c99"):
            flags.insert(0, Flag("-std", compiler))
        return cls(compiler, tuple(flags), directory, tuple(environment))

    def compiles_c(self, file: str) -> bool:
        language = dict(self.flags).get("-x", "none")
        if language != "none":
            return language == "c"
        return file.endswith((".c", ".i")) and "++" not in self.compiler

    @property
    def target(self) -> Target | None:
        """The known machine that the command names, if it does, before its other flags."""
        is_clang = "clang" in self.compiler
        if (triple := self._triple) is not None:
            named = machines.of_triple(triple, is_clang)
        else:
            named = X86_64 if any(flag.name in ("-m32", "-m64") for flag in self.flags) else None
        return named and machines.with_word_size(named, self.flags)

    @property
    def other_machine(self) -> str | None:
        """The part of the command that is not known to compile for a machine that absint has."""
        if not _NATIVE.fullmatch(self.compiler) and not _COMPILER.fullmatch(self.compiler):
            return f"the compiler {self.compiler}"
        if self._triple is not None and self.target is None:
            return self.machine
        flag = next(iter(self._unknown_machine_flags(self.target or X86_64)), None)
        return flag and f"the flag {flag}"

    @property
    def machine(self) -> str:
        """The part of the command that names the machine."""
        is_in_name = self._triple is None or self.compiler.startswith(f"{self._triple}-")
        return f"the compiler {self.compiler}" if is_in_name else f"the target {self._triple}"

    def _unknown_machine_flags(self, target: Target) -> list[Flag]:
        if target.is_x86:
            return list(filter(catalogue.is_for_another_machine, self.flags))
        return [
            flag
            for flag in self.flags
            if flag.name.startswith("-m") or flag.name in ("-arch", "-EB")
            if machines.effect(target, flag) is None and flag.name != "-mllvm"
        ]

    def for_target(self, target: Target) -> tuple[Target, "Invocation"]:
        """The target as the flags change it, and the command without the flags that did."""
        used = [flag for flag in self.flags if machines.effect(target, flag) is not None]
        rest = replace(self, flags=tuple(flag for flag in self.flags if flag not in used))
        rest = rest if target.is_x86 else rest.without_machine_flags()
        return machines.with_flags(target, used), rest

    def without_machine_flags(self) -> "Invocation":
        """Those that change types stay, to be refused."""
        kept = (f for f in self.flags if not f.name.startswith("-m") or catalogue.refusal(f))
        return replace(self, flags=tuple(kept))

    def caveats(self) -> Iterator[str]:
        """Where the analysis departs from the command, or may."""
        if _NATIVE.fullmatch(self.compiler) or "musl" in (self._triple or ""):
            yield f"{self.compiler} is taken to compile as gcc does, with this machine's headers"
        for name, _ in self.environment:
            if name not in SEARCH_VARIABLES and not _HARMLESS_VARIABLE.fullmatch(name):
                yield f"the variable {name} is taken not to change the program"
        yield from filter(None, map(catalogue.caveat, catalogue.in_force(self.flags)))

    @property
    def _triple(self) -> str | None:
        named = [flag.value for flag in self.flags if flag.name in ("-target", "-triple")]
        if named:
            return named[-1]
        found = None if _NATIVE.fullmatch(self.compiler) else _COMPILER.fullmatch(self.compiler)
        return found["triple"] if found else None


def _name(program: str) -> str:
    return re.sub(r"(?i)\.exe$", "", re.split(r"[/\\]", program)[-1]).lower()


def _real_name(program: str, directory: str) -> str:
    """A plain `cc` may be a link to a cross compiler, or stand in a folder named for its target."""
    name = _name(program)
    if name not in ("cc", "gcc") or "/" not in program:
        return name
    path = os.path.realpath(os.path.join(directory, program))
    if found := re.search(r"/(avr|\w+-(?:\w+-)*(?:elf|eabi\w*|linux-gnu\w*))/bin/g?cc$", path):
        return f"{found[1]}-{name}"
    return _name(path) if _COMPILER.fullmatch(_name(path)) else name
