"""Reads SV-COMP's task definitions (BenchExec's format 1.0 and 2.x) and property files."""

import glob
import os
import re
from dataclasses import dataclass
from typing import Any

import yaml

from absint.frontend.source import InputError, Location
from absint.frontend.target import DATA_MODELS, Target
from absint.frontend.text import read_text
from absint.project.inputs.paths import beside, shortest

_CLAUSE = re.compile(r"CHECK\(init\((\w+)\(\)\),LTL\((.*)\)\)")
CHECKS_BY_FORMULA = {
    "G ! call(reach_error())": ("assert",),
    "G ! overflow": ("overflow",),
    "G valid-free": ("free",),
    "G valid-deref": ("bounds", "null", "lifetime", "readonly"),
}
_CHECKS = {formula.replace(" ", ""): kinds for formula, kinds in CHECKS_BY_FORMULA.items()}
_CHECKS["G!call(__VERIFIER_error())"] = ("assert",)
_FORMULAS_BY_NAME = {
    "unreach-call": ("G ! call(reach_error())",),
    "no-overflow": ("G ! overflow",),
    "valid-deref": ("G valid-deref",),
    "valid-free": ("G valid-free",),
    "valid-memsafety": ("G valid-free", "G valid-deref", "G valid-memtrack"),
}


@dataclass(frozen=True, slots=True)
class Property:
    name: str
    text: str
    entry: str
    checks: tuple[str, ...]
    complete: bool  # whether the property holds once the checks are proved


@dataclass(frozen=True, slots=True)
class Task:
    files: tuple[str, ...]
    target: Target | None
    properties: tuple[Property, ...]


def read_task(path: str) -> Task:
    document = _document(path)
    place = Location(path)
    if str(document.get("format_version")) not in ("1.0", "2.0", "2.1"):
        raise InputError("not an SV-COMP task: format_version must be 1.0, 2.0 or 2.1", place)
    options = document.get("options") or {}
    if not isinstance(options, dict) or options.get("language", "C") != "C":
        raise InputError("options.language must be C", place)
    if options.get("data_model") not in (None, *DATA_MODELS):
        raise InputError("options.data_model must be ILP32 or LP64", place)
    files = _input_files(document.get("input_files"), path)
    target = DATA_MODELS.get(options.get("data_model", ""))
    return Task(files, target, _properties(document.get("properties"), path))


def choose(task: Task, name: str | None, path: str) -> tuple[Property, ...]:
    """The property called `name`; or those that can be decided, or else partly checked."""
    named = [each for each in task.properties if name is None or each.name == _stem(name)]
    chosen = [each for each in named if each.complete] or [each for each in named if each.checks]
    if chosen:
        return tuple(each for each in chosen if each.entry == chosen[0].entry)
    listed = ", ".join(each.name for each in named or task.properties) or "none"
    if named:
        problem = f"cannot check {listed}; absint checks {', '.join(_FORMULAS_BY_NAME)}"
    else:
        problem = f"the task has no property {name!r}: it has {listed}"
    raise InputError(problem, Location(path))


def _document(path: str) -> dict[Any, Any]:
    try:
        document = yaml.load(read_text(path), yaml.BaseLoader)  # every scalar is a string
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = Location(path, mark.line + 1, mark.column + 1) if mark else Location(path)
        raise InputError(f"not valid YAML: {error.problem}", place) from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}", Location(path)) from None
    except RecursionError:
        raise InputError("the YAML nests too deeply", Location(path)) from None
    if not isinstance(document, dict):
        raise InputError("not an SV-COMP task: expected a mapping", Location(path))
    return document


def _is_path(value: object) -> bool:
    return isinstance(value, str) and bool(value) and not re.search("[\0\ud800-\udfff]", value)


def _input_files(listed: Any, path: str) -> tuple[str, ...]:
    patterns = listed if isinstance(listed, list) else [listed]
    if not patterns or not all(map(_is_path, patterns)):
        raise InputError("input_files must be a file name or a list of them", Location(path))
    files = []
    for pattern in patterns:
        is_literal = os.path.exists(beside(path, pattern))
        found = [pattern] if is_literal else sorted(glob.glob(pattern, root_dir=beside(path, "")))
        if not found:
            raise InputError(f"input_files: there is no file {pattern}", Location(path))
        files += [shortest(beside(path, name)) for name in found]
    return tuple(files)


def _properties(listed: Any, path: str) -> tuple[Property, ...]:
    if not isinstance(listed, list) or not listed:
        raise InputError("properties must be a list that is not empty", Location(path))
    if not all(isinstance(each, dict) and _is_path(each.get("property_file")) for each in listed):
        raise InputError("each of properties needs a property_file", Location(path))
    return tuple(_property(beside(path, each["property_file"])) for each in listed)


def _property(path: str) -> Property:
    """A task is often copied without its property files, whose names are standard."""
    name = _stem(path)
    if os.path.exists(path):
        lines = [line.strip() for line in read_text(path).split("\n") if line.strip()]
    else:
        lines = [f"CHECK( init(main()), LTL({f}) )" for f in _FORMULAS_BY_NAME.get(name, ())]
    matches = (_CLAUSE.fullmatch("".join(line.split())) for line in lines)
    known = [match for match in matches if match and match[2] in _CHECKS]
    entry = known[0][1] if known else "main"
    known = [match for match in known if match[1] == entry]
    checks = tuple(check for match in known for check in _CHECKS[match[2]])
    return Property(name, "\n".join(lines), entry, checks, 0 < len(known) == len(lines))


def _stem(path: str) -> str:
    return os.path.basename(path).removesuffix(".prp")
