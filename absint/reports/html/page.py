"""What the pages share: source listings, traces, and a template engine that escapes everything."""

import base64
import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from absint.escapes import visible
from absint.frontend.run.trace import Trace, TraceStep
from absint.frontend.source import InputError
from absint.frontend.text import read_text
from absint.reports.assumptions import grouped
from absint.reports.text import input_text, step_text

_SYNTAX = re.compile(
    r"(?P<comment>/\*[\s\S]*?(?:\*/|\Z)|//.*)"
    r"""|(?P<literal>"(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?|\b[0-9][\w.]*)"""
    r"|(?P<keyword>#[ \t]*[a-z]+|\b(?:break|case|char|const|continue|default|do|double|else|enum"
    r"|extern|float|for|goto|if|inline|int|long|register|return|short|signed|sizeof|static|struct"
    r"|switch|typedef|union|unsigned|void|volatile|while|_Bool)\b)"
)

Span = tuple[str, str]
"""A class of syntax, or the empty string, and text."""


@dataclass(frozen=True, slots=True)
class File:
    name: str
    lines: list[list[Span]]  # none if it cannot be read


class Sources:
    """The files of a page. Elements are named by numbers, never by a user's text."""

    def __init__(self, names: Iterable[str]) -> None:
        self._numbers: dict[str, int] = {}
        self.files: list[File] = []
        for name in names:
            self.anchor(name, 0)

    def anchor(self, name: str, line: int) -> str:
        """The id of a line's element. Its file is listed from now on."""
        name = os.path.normpath(name)
        if name not in self._numbers:
            self._numbers[name] = len(self.files)
            self.files.append(File(name, _highlighted(name)))
        return f"f{self._numbers[name]}-{line}"

    def trace(self, trace: Trace) -> dict[str, Any]:
        inputs = [f"line {each.location.line}: {input_text(each)}" for each in trace.inputs]
        inputs += [f"and {trace.omitted_inputs} more"] if trace.omitted_inputs else []
        steps = [
            {
                "at": step.location and self.anchor(step.location.file, step.location.line),
                "line": step.location and step.location.line,
                "function": step.function if isinstance(step, TraceStep) else None,
                "assigned": step.assigned if isinstance(step, TraceStep) else (),
                "text": step_text(step),
            }
            for step in trace.steps
        ]
        return {"inputs": inputs, "steps": steps}


def _highlighted(name: str) -> list[list[Span]]:
    try:
        text = read_text(name).removesuffix("\n") if os.path.isfile(name) else None
    except InputError:
        text = None
    if text is None:
        return []
    lines: list[list[Span]] = [[]]
    for kind, piece in _spans(text):
        first, *others = piece.split("\n")
        lines[-1].append((kind, first))
        lines += ([(kind, other)] for other in others)
    return [[span for span in line if span[1]] for line in lines]


def _spans(text: str) -> Iterator[Span]:
    position = 0
    for match in _SYNTAX.finditer(text):
        yield "", text[position : match.start()]
        yield match.lastgroup or "", match[0]
        position = match.end()
    yield "", text[position:]


def _shown(value: object) -> object:
    """Invisible characters, such as those that reorder text, are spelled out."""
    if isinstance(value, str) and not isinstance(value, Markup):
        return "\t".join(map(visible, value.split("\t")))
    return value


def fill(template: str, scripts: Iterable[str], **values: object) -> str:
    """The page's policy lets it run its own script and load nothing."""
    folder = files("absint.reports") / "templates"
    script = "".join((folder / name).read_text("utf-8") for name in scripts)
    environment = Environment(
        loader=PackageLoader("absint.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=_shown,
    )
    environment.filters["grouped"] = grouped
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return environment.get_template(template).render(script=Markup(script), digest=digest, **values)
