"""Running programs that call the modelled C library."""

from absint.frontend.c.lower import lower
from absint.frontend.c.options import COptions
from absint.frontend.c.syntax import parse_text
from absint.frontend.run import Machine
from absint.frontend.target import target_of
from absint.optimizer.deadline import Deadline

HEADERS = """\
#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
"""


def source(body, before=""):
    return f"{HEADERS}{before}\nint main(void) {{\n{body}\nreturn 0; }}\n"


def program(body, before="", data_model="LP64"):
    unit = parse_text(source(body, before), "t.c", COptions(target_of(data_model)))
    return lower([unit], "main", target_of(data_model), Deadline())


class Inputs:
    """Gives these values in turn, and then zeros."""

    def __init__(self, values):
        self._values = iter(values)

    def choose(self, site, calls, occurrence, type, offset):
        return next(self._values, 0), 1


def run(body, inputs=(), before="", data_model="LP64"):
    return Machine(program(body, before, data_model)).run(Inputs(inputs), fuel=10**7)
