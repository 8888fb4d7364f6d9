"""Files with the names of absint's dependencies, which make a file `ran` if they are loaded."""

import subprocess
from pathlib import Path

import z3

MODULES = ["z3", "gmpy2", "pycparser", "absint", "pickle", "sitecustomize", "usercustomize"]
_LIBRARY = """
int creat(const char *, unsigned);
__attribute__((constructor)) static void mark(void) { creat("ran", 0600); }
"""


def plant_libraries(folder):
    first, *others = (folder / p.name for p in Path(z3.__file__).with_name("lib").glob("libz3*"))
    command = ["gcc", "-shared", "-fPIC", "-o", first, "-x", "c", "-"]
    subprocess.run(command, input=_LIBRARY, text=True, check=True)
    for other in others:
        other.symlink_to(first)


def plant_modules(folder, names=MODULES):
    for name in names:
        (folder / f"{name}.py").write_text("open('ran', 'w')\n")
