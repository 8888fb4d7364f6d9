"""What goes into a preprocessor, and what comes out."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from absint.frontend.c.command.settings import Settings, read_settings
from absint.frontend.c.options import COptions
from absint.frontend.c.syntax.preprocess.headers import SHIPPED_ROOT
from absint.frontend.c.syntax.preprocess.predefined import predefined_macros
from absint.frontend.c.syntax.tokens import without_digit_separators
from absint.frontend.source import InputError, Location
from absint.frontend.target import Target
from absint.frontend.text import MAX_FILE_BYTES, legible
from absint.optimizer.deadline import Deadline

MARKER = re.compile(r'^# ([0-9]{1,10}) "((?:[^"\\\n]|\\.)*)"([ 0-9]*)$', re.MULTILINE)
"""A line marker of a preprocessor's output: the line, the escaped file name and gcc's flags."""

_LINE_DIRECTIVE = re.compile(
    r'^(?<!\\\n)[ \t]*#[ \t]*(?:line[ \t]+\w+|[0-9]+)(?:[ \t]*"(?:[^"\\\n]|\\.)*"[ \t0-9]*)?'
    r"(?=[ \t]*(?:$|/[*/]))",
    re.MULTILINE,
)
_INCLUDE = re.compile(r"^[ \t]*#[ \t]*include\b.*", re.MULTILINE)
_NOT_TEXT = re.compile("[\0\ud800-\udc7f\udd00-\udfff]")


@dataclass(frozen=True, slots=True)
class Job:
    source: str
    text: str  # the source, `prepared`
    name: str
    target: Target
    settings: Settings
    deadline: Deadline

    @classmethod
    def of(cls, source: str, name: str, options: COptions, deadline: Deadline) -> "Job":
        if bad := _NOT_TEXT.search(source):
            place = Location(name, source.count("\n", 0, bad.start()) + 1)
            raise InputError(f"stray {bad[0]!r} in the program", place)
        try:
            settings = read_settings(options.invocation, options.include_dirs, options.defines)
        except InputError as error:
            raise InputError(error.message, Location(name)) from None
        return cls(source, prepared(source), name, options.target, settings, deadline)

    @property
    def predefined(self) -> Mapping[str, str]:
        """With __NO_CTYPE, glibc leaves isdigit and its like as calls, and not table look-ups."""
        return {**predefined_macros(self.target, self.settings), "__NO_CTYPE": "1"}

    @property
    def directory(self) -> str:
        """Where `#include "..."` looks first."""
        directory = os.path.dirname(self.name)
        return os.path.realpath(directory if os.path.isdir(directory) else ".")

    @property
    def path(self) -> str:
        return os.path.join(self.directory, os.path.basename(self.name))

    def display_name(self, path: str) -> str:
        """An absolute path in the style of the name that the user gave."""
        if path == self.path:
            return self.name
        if path.startswith(SHIPPED_ROOT):
            return path
        if path.startswith(self.directory + os.sep):
            inner = os.path.relpath(path, self.directory)
            return os.path.normpath(os.path.join(os.path.dirname(self.name), inner))
        is_near = not os.path.isabs(self.name) and path.startswith(os.getcwd() + os.sep)
        return os.path.relpath(path) if is_near else path

    def check_output_size(self, size: int) -> None:
        if size > MAX_FILE_BYTES:
            message = f"preprocessing yields more than the limit of {MAX_FILE_BYTES >> 20} MiB"
            raise InputError(message, Location(self.name))


@dataclass(frozen=True, slots=True)
class Preprocessed:
    name: str
    text: str
    files: dict[str, str] = field(default_factory=dict)
    """From a file name as the markers of `text` spell it to the name that the user sees."""
    sources: dict[str, str] = field(default_factory=dict)
    """The text of the user's own files, by the name that the user sees."""
    uses_stand_ins: bool = False
    uses_system_headers: bool = False
    by_pcpp: bool = False
    fuses_multiplications: bool = False


def prepared(text: str) -> str:
    """Without digit separators, and without `#line`, so that positions point into this file.

    The name of a header is text, whichever encoding the file has.
    """
    if not text.isascii():
        text = _INCLUDE.sub(lambda match: legible(match[0]), text)
    return without_digit_separators(_LINE_DIRECTIVE.sub(lambda match: " " * len(match[0]), text))


def has_line_directive(text: str) -> bool:
    return _LINE_DIRECTIVE.search(text) is not None


def inclusion(prelude: str) -> str:
    """The directive that reads a file of `Settings.preludes`."""
    is_quoted = os.path.isabs(prelude) and '"' not in prelude
    return f'#include "{prelude}"\n' if is_quoted else f"#include <{prelude}>\n"
