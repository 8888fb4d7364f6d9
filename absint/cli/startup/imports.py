"""How z3 and gmpy2 find their own files as they load."""

import builtins
import importlib
import sys
from collections.abc import Callable
from contextlib import nullcontext
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

Shortcut = Callable[[Any], object]
"""The answer of a function of one argument, or None where the real one has to give it."""


def defer_package_lookups() -> None:
    """They each ask one question of a module that takes a tenth of a short run to import."""
    _defer("resources", files=_z3_folder, as_file=_existing_file)
    _defer("metadata", version=_gmpy2_version)


def pin_z3_library() -> None:
    """Left alone, z3 prefers a library in the working directory, which is the user's input."""
    if folder := _folder_of("z3"):
        vars(builtins).setdefault("Z3_LIB_DIRS", [folder / "lib", folder, Path(sys.prefix, "lib")])


def _defer(part: str, **shortcuts: Shortcut) -> None:
    """Puts a stand-in in the place of a part of `importlib`, until more is asked of it."""
    name = f"importlib.{part}"
    if name in sys.modules:
        return
    stand_in = sys.modules[name] = vars(importlib)[part] = ModuleType(name)

    def real(attribute: str) -> Any:
        if sys.modules.get(name) is stand_in:
            del sys.modules[name]
        return getattr(importlib.import_module(name), attribute)

    def function(attribute: str) -> Callable[..., object]:
        def call(*arguments: object, **keywords: object) -> object:
            answer = len(arguments) == 1 and not keywords and shortcuts[attribute](*arguments)
            return answer or real(attribute)(*arguments, **keywords)

        return call

    vars(stand_in).update({each: function(each) for each in shortcuts}, __getattr__=real)


def _z3_folder(package: object) -> Path | None:
    return _folder_of("z3") if package == "z3" else None


def _existing_file(path: object) -> nullcontext[Path] | None:
    return nullcontext(path) if isinstance(path, Path) else None


def _gmpy2_version(package: object) -> str | None:
    folder = _folder_of("gmpy2") if package == "gmpy2" else None
    records = list(folder.parent.glob("gmpy2-*.dist-info")) if folder else []
    return records[0].stem.removeprefix("gmpy2-") if len(records) == 1 else None


def _folder_of(package: str) -> Path | None:
    spec = PathFinder.find_spec(package)
    return (
        Path(spec.origin).parent if spec and spec.origin and Path(spec.origin).is_file() else None
    )
