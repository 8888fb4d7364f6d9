"""The C library: one catalogue of contracts, and the models in C that are made from it.

The catalogue is the files in `entries`. docs/c-library.md describes their notation.
"""

from absint.frontend.c.library.call import unchecked_buffers
from absint.frontend.c.library.catalogue import MODEL_PREFIX, find_function, find_variable
from absint.frontend.c.library.notation import Entry
from absint.frontend.c.library.units import initialiser_unit, model_unit

__all__ = [
    "MODEL_PREFIX",
    "Entry",
    "find_function",
    "find_variable",
    "initialiser_unit",
    "model_unit",
    "unchecked_buffers",
]
