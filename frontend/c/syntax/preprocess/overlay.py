"""A view of the file system in which some files are replaced, for a compiler to read."""

import os
from contextlib import suppress


def build_overlay(root: str, replaced: dict[str, str], directories: list[str]) -> None:
    """Make `root + path` lead to what `path` does, or to its text in `replaced`.

    All paths are absolute and free of links. `directories` become real ones, so that `..` from
    them stays in the view.
    """
    real = set()
    for directory in [*directories, *map(os.path.dirname, replaced)]:
        while directory not in real:
            real.add(directory)
            directory = os.path.dirname(directory)
    for directory in real:
        os.makedirs(root + directory, exist_ok=True)
    for path, text in replaced.items():
        with open(root + path, "w", encoding="utf-8", errors="surrogateescape") as file:
            file.write(text)
    for directory in real:
        with suppress(OSError):
            for entry in os.scandir(directory):
                if entry.path not in real and entry.path not in replaced:
                    _link(root, entry)


def _link(root: str, entry: os.DirEntry[str]) -> None:
    target = root + os.path.realpath(entry.path) if entry.is_symlink() else entry.path
    os.symlink(target, root + entry.path)
