"""What a command line and the environment tell the preprocessor."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from absint.frontend.c.command import catalogue
from absint.frontend.c.command.invocation import SEARCH_VARIABLES, Invocation
from absint.frontend.c.command.spelling import Flag
from absint.frontend.source import InputError

_MACRO = re.compile(r"(?![0-9])[\w$]+(?:\([^()\n\0]*\))?(?:=[^\n\0]*)?")
_STANDARDS = {
    "90": "c89 c90 iso9899:1990 gnu89 gnu90",
    "94": "iso9899:199409",
    "99": "c99 c9x iso9899:1999 iso9899:199x gnu99 gnu9x",
    "11": "c11 c1x iso9899:2011 gnu11 gnu1x",
    "17": "c17 c18 iso9899:2017 iso9899:2018 gnu17 gnu18",
    "2x": "c2x gnu2x",
    "23": "c23 iso9899:2024 gnu23",
}
_EDITIONS = {name: edition for edition, names in _STANDARDS.items() for name in names.split()}


@dataclass(frozen=True, slots=True)
class Settings:
    compiler: str
    """The name of the build's compiler."""
    standard: str
    """As for `-std`."""
    has_trigraphs: bool
    wraps: bool
    """Whether signed arithmetic wraps around."""
    implied_macros: tuple[str, ...]
    """Changes to the predefined macros, as `catalogue.implied_macros` spells them."""
    processor: tuple[str, ...]
    """Flags such as `-mavx2`, whose macros only a compiler knows."""
    macros: tuple[Flag, ...]
    """`-D` and `-U`."""
    search: tuple[Flag, ...]
    """Absolute directories, in the order in which they are searched."""
    preludes: tuple[Flag, ...]
    """`-imacros` and `-include`. A file that is not absolute is searched for as `<file>` is."""
    variables: tuple[str, ...]
    """The variables of absint's own environment that add to `search`."""

    @property
    def edition(self) -> str:
        """The last two digits of the standard's year, or `2x`."""
        return _EDITIONS[self.standard]

    @property
    def is_strict(self) -> bool:
        return not self.standard.startswith("gnu")


def read_settings(
    invocation: Invocation, include_dirs: Sequence[str] = (), defines: Sequence[str] = ()
) -> Settings:
    """absint's own `include_dirs` and `defines` take precedence. Raises `InputError`."""
    built = catalogue.in_force(invocation.flags)
    own_search = [Flag("-I", directory) for directory in include_dirs]
    macros = [flag for flag in built if flag.name in ("-D", "-U")]
    macros += (Flag("-D", definition) for definition in defines)
    for flag in (*built, *own_search, *macros):
        _check(flag)
    variables = {name: os.environ[name] for name in SEARCH_VARIABLES if os.environ.get(name)}
    search = _search(invocation, own_search, variables | dict(invocation.environment))
    dialects = [flag for flag in built if flag.name in ("-std", "-trigraphs")]
    return Settings(
        compiler=invocation.compiler,
        standard=dict(built).get("-std", "gnu17"),
        has_trigraphs=bool(dialects) and not dialects[-1].value.startswith("gnu"),
        wraps=catalogue.wraps(built),
        implied_macros=tuple(catalogue.implied_macros(built)),
        processor=catalogue.processor_flags(built),
        macros=tuple(macros),
        search=search,
        preludes=tuple(_preludes(invocation, search)),
        variables=tuple(variables),
    )


def _search(invocation: Invocation, own: list[Flag], variables: dict[str, str]) -> tuple[Flag, ...]:
    built = [flag for flag in invocation.flags if flag.name in catalogue.SEARCH]
    for variable, name in SEARCH_VARIABLES.items():
        if variables.get(variable):
            built += (Flag(name, directory) for directory in variables[variable].split(os.pathsep))
    anchored = (Flag(name, os.path.join(invocation.directory, path)) for name, path in built)
    flags = (Flag(name, os.path.realpath(path)) for name, path in (*own, *anchored))
    return tuple(sorted(flags, key=lambda flag: catalogue.SEARCH.index(flag.name)))


def _preludes(invocation: Invocation, search: tuple[Flag, ...]) -> Iterator[Flag]:
    """gcc looks in its working directory, and not beside the source, before it searches."""
    directories = [invocation.directory, *(path for name, path in search if name == "-iquote")]
    for option in catalogue.PRELUDES:
        for file in (value for name, value in invocation.flags if name == option):
            paths = (os.path.join(os.path.realpath(directory), file) for directory in directories)
            yield Flag(option, next(filter(os.path.isfile, paths), file))


def _check(flag: Flag) -> None:
    name, value = flag
    if reason := catalogue.refusal(flag):
        raise InputError(reason)
    if name in ("-D", "-U") and not _MACRO.fullmatch(value):
        raise InputError(f"{name} needs NAME or NAME=VALUE on one line, not {value!r}")
    if name == "-std" and value not in _EDITIONS:
        raise InputError(f"-std={value} is not a C standard that absint knows")
    if name in (*catalogue.SEARCH, *catalogue.PRELUDES) and (not value or "\0" in value):
        raise InputError(f"{name} needs a path")
