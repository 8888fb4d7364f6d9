"""Paths that one file gives for another."""

import os


def beside(origin: str, path: str) -> str:
    """The absolute form of a path that is relative to the folder of the file `origin`."""
    return os.path.join(os.path.dirname(os.path.realpath(origin)), path)


def shortest(path: str) -> str:
    """Relative if it lies below the working directory, and otherwise absolute."""
    folder, name = os.path.split(path)
    path = os.path.normpath(os.path.join(os.path.realpath(folder), name))
    relative = os.path.relpath(path)
    return path if relative.split(os.sep)[0] == os.pardir else relative
