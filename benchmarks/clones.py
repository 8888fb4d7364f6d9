"""Reads files out of clones of public repositories, which need no work tree."""

import subprocess
import sys
import tempfile
from pathlib import Path

CACHE = Path(tempfile.gettempdir()) / "absint-sources"


def git(clone: Path, *words: str) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(["git", "-C", str(clone), *words], capture_output=True)


def find_clone(clones: Path, repository: str, commit: str) -> Path:
    for folder in [clones, *clones.glob("*"), *clones.glob("*/*")]:
        if not git(folder, "cat-file", "-e", commit).returncode:
            return folder
    sys.exit(f"no clone of {repository} below {clones}")


def listing(clone: Path, commit: str, folder: str, suffixes: tuple[str, ...]) -> list[str]:
    names = git(clone, "ls-tree", "-r", "--name-only", commit, folder).stdout.decode().split("\n")
    return [name for name in names if name.endswith(suffixes)]


def read(clone: Path, commit: str, path: str) -> bytes:
    """Empty if the clone lacks the file."""
    return git(clone, "show", f"{commit}:{path}").stdout


def sources(clones: Path, repository: str, commit: str, folder: str) -> Path:
    """The folder on disk, with its C files and headers."""
    root = CACHE / commit
    if not (root / folder / ".complete").exists():
        clone = find_clone(clones, repository, commit)
        for name in listing(clone, commit, folder, (".c", ".i", ".h", ".inc")):
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(read(clone, commit, name))
        (root / folder / ".complete").touch()
    return root / folder
