"""Finds a header as gcc does."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from absint.frontend.c.command.spelling import Flag


class Found(NamedTuple):
    path: str
    following: int | None = None  # the directory at which an `#include_next` in this file starts


class SearchPath:
    def __init__(self, flags: Sequence[Flag], standard: Sequence[str]) -> None:
        def named(option: str) -> list[str]:
            return [directory for name, directory in flags if name == option]

        system = dict.fromkeys([*named("-isystem"), *standard, *named("-idirafter")])
        quoted, angled = (
            [directory for directory in dict.fromkeys(named(option)) if directory not in system]
            for option in ("-iquote", "-I")
        )
        self._directories = [*quoted, *angled, *system]
        self._first_angled = len(quoted)

    def find(self, header: str, includer: Found, is_next: bool) -> Found | None:
        """`header` has its quotes or angle brackets."""
        name = header[1:-1]
        if os.path.isabs(name):
            return Found(name) if os.path.isfile(name) else None
        if is_next and includer.following is not None:
            start = includer.following
        elif header.startswith("<"):
            start = self._first_angled
        elif os.path.isfile(beside := os.path.join(os.path.dirname(includer.path), name)):
            return Found(beside, 0)
        else:
            start = 0
        for following, directory in enumerate(self._directories[start:], start + 1):
            if os.path.isfile(path := os.path.join(directory, name)):
                return Found(path, following)
        return None
