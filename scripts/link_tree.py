#!/usr/bin/env python3
"""Lay out symlinks in the installed shape, for mypy, import-linter and editors.

link_tree.py [FOLDER]    # default: .tree
"""

import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LAYERS = ("domains", "frontend", "optimizer")


def main() -> None:
    package = Path(sys.argv[1] if len(sys.argv) > 1 else ROOT / ".tree") / "absint"
    if package.resolve() == ROOT / "absint":
        sys.exit("link_tree.py: the folder must not be the checkout itself")
    shutil.rmtree(package, ignore_errors=True)
    package.mkdir(parents=True)
    for entry in [*(ROOT / "absint").iterdir(), *(ROOT / layer for layer in LAYERS)]:
        if entry.name != "__pycache__":
            (package / entry.name).symlink_to(entry)


if __name__ == "__main__":
    main()
