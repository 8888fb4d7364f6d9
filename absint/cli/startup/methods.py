"""Puts off the work that `dataclasses` does for each class."""

import dataclasses
import inspect
import sys
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

Method = Callable[..., Any]


def compile_on_first_call() -> None:
    # These versions compile each method of each dataclass by itself as the class is defined. That
    # is a third of a short run, which never calls most of them.
    if sys.version_info < (3, 13):
        hooks = vars(dataclasses)
        hooks["_create_fn"] = partial(_on_first_call, hooks["_create_fn"])
        # They also work out each class's signature, only to make a docstring of it.
        hooks["inspect"] = SimpleNamespace(**vars(inspect) | {"signature": lambda _: ""})


def _on_first_call(create: Callable[..., Method], name: str, *parts: Any, **more: Any) -> Method:
    """A stand-in that compiles the method when it is called, and then gives way to it."""
    method: Method | None = None

    def stand_in(self: object, /, *arguments: Any, **keywords: Any) -> Any:
        nonlocal method
        if method is None:
            method = create(name, *parts, **more)
            method.__qualname__ = stand_in.__qualname__
            for owner in type(self).__mro__:
                if vars(owner).get(name) is stand_in:
                    setattr(owner, name, method)
        return method(self, *arguments, **keywords)

    stand_in.__name__ = name
    return stand_in
