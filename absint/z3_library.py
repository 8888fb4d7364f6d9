"""Keeps z3 from loading its shared library out of the working directory."""

import builtins
import os
import sys
from importlib.util import find_spec


def pin() -> None:
    """Left alone, z3 looks in the working directory first, and that holds the code to analyse.

    `Z3_LIB_DIRS` is z3's own setting for this. It is read once, as z3 is imported.
    """
    spec = find_spec("z3")
    for folder in (spec and spec.submodule_search_locations) or ():
        places = [os.path.join(folder, "lib"), folder, os.path.join(sys.prefix, "lib")]
        vars(builtins).setdefault("Z3_LIB_DIRS", places)
