"""Loads C text for the concrete interpreter."""

from absint.frontend.c.lower import lower
from absint.frontend.c.options import COptions
from absint.frontend.c.syntax import parse_text
from absint.frontend.run import Machine
from absint.frontend.run.state.inputs import FOREVER
from absint.frontend.target import target_of
from absint.optimizer.deadline import Deadline

PRELUDE = (
    "int __VERIFIER_nondet_int(void); unsigned __VERIFIER_nondet_uint(void);"
    " void __VERIFIER_assume(int); void reach_error(void); "
)
"""On one line, so that line numbers are those of the text."""


def program_of(text, entry="main", model="LP64", **options):
    prelude = "" if text.startswith("#") else PRELUDE
    unit = parse_text(prelude + text, "test.c", COptions(target_of(model)), Deadline())
    return lower([unit], entry, target_of(model), Deadline(), **options)


class Constant:
    """The oracle that gives one value to every input."""

    def __init__(self, value):
        self.value = value

    def choose(self, site, calls, occurrence, type, offset):
        return self.value, FOREVER


def run(text, value=0, model="LP64", fuel=5_000_000, **options):
    return Machine(program_of(text, model=model)).run(Constant(value), fuel=fuel, **options)


def final(outcome):
    """The integer globals by name."""
    return {v.declaration.name: n for v, n in outcome.globals.items() if v.declaration}
