"""The catalogue admits what glibc returns and writes, on generated arguments.

Each call is made natively. A program then makes it again and fails if it sees the same outcome.
That failure must be reached by a run, or at least never be proved absent.
"""

import os
import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from absint.frontend.c import library
from absint.frontend.c.library.notation import declared_name, read_items
from absint.frontend.run import Ending
from support.claims import analyse, proofs_alone
from support.library import run, source

pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="no gcc")

SAMPLE = os.environ.get("ABSINT_LIBRARY_SAMPLE", "24")
FILES = ("string", "ctype", "stdlib", "math", "time", "stdio")
# These reach outside the process or wait, or need a heap block, or are no symbols of glibc.
LEFT_OUT = re.compile(
    r"__\w+|system|\w*open(log)?|pclose|remove|rename|\w*syslog|closelog|v?(err|warn)x?|error\w*"
    r"|perror|tmpnam|nanosleep|free|realloc\w*|gets|getw?char|putw?char|puts|\w*env|setv?buf"
    r"|[fs]?w?(scan|print)f|\w+printf|nl_langinfo|dirname|gai_strerror|isnan|isinf|[hn]to[hn][ls]"
    r"|fe[a-z]+|iswctype|towctrans|fsetpos|\w*(rtoc|rtomb)\d*|(mb|wc)srto\w+|fmemopen|fgetws|\w+wc"
)
TEXTS = ['""', '"a"', '"ab"', '"12"', '" -7b"', '"b,a"', '"0x1f"']
WRITTEN = ("to", "text", "line", "buffer", "name")

PRELUDE = """
#include <inttypes.h>
#include <locale.h>
#include <strings.h>
#include <time.h>
#include <wchar.h>
#include <wctype.h>
"""


def argument(parameter, generator):
    """A declaration of a variable for it, or None if there is no generator for its type."""
    name = declared_name(parameter)
    type = parameter.removesuffix(name).removeprefix("const ").strip()
    choose = generator.choice
    if type in ("char *", "void *", "wchar_t *"):
        element, prefix = ("wchar_t", "L") if "wchar_t" in type else ("char", "")
        return f"{element} {name}[32] = {prefix}{choose(TEXTS)};"
    if type == "FILE *":
        return f"FILE *{name} = tmpfile(); if (!{name}) return 0;"
    if type == "struct tm *":
        return f"struct tm {name}[1] = {{{{1, 2, 3, {choose([4, 40])}, 5, {choose([70, 124])}}}}};"
    if type in ("char **", "wchar_t **") and name == "end":
        return f"{type}{name} = 0;"
    if type in ("int *", "unsigned *", "time_t *", "double *", "float *"):
        return f"{type[:-1]} {name}[1] = {{{choose([0, 86400])}}};"
    if "*" in type or "(" in parameter or type == "va_list":
        return None
    if type in ("float", "double", "long double"):
        return f"{type} {name} = {choose(['0.0', '-1.5', '2.0', '1e30'])};"
    values = {"base": [0, 10, 16], "alignment": [16], "divisor": [-3, 2], "whence": [0, 1, 2]}
    characters = [-1, 0, 9, 32, 48, 65, 97, 127, 200] if name in ("c", "wanted") else [0, 1, 2, 3]
    return f"{type} {name} = {choose(values.get(name, characters))};"


def observations(entry, declarations):
    """Integer expressions for the result, and for the start of each array that may be written."""
    arrays = [n for n, d in zip(entry.names, declarations, strict=True) if f" {n}[32]" in d]
    found = [f"{name}[{i}]" for name in arrays if name in WRITTEN for i in range(5)]
    if "*" in entry.result or entry.result == "wctrans_t":
        places = (f"(void *)r == {name} + {i}" for name in arrays for i in range(3))
        return [*found, "!r", *places]
    if entry.result.endswith("div_t"):
        return ["r.quot", "r.rem"]
    return found if entry.result in ("void", "float", "double", "long double") else [*found, "r"]


def calls():
    generator = random.Random(1)
    folder = Path(library.__file__).parent / "entries"
    for file in FILES:
        for item in read_items((folder / f"{file}.api").read_text()):
            if item.kind != "function" or item.is_private or LEFT_OUT.fullmatch(item.name):
                continue
            entry = library.find_function(item.name)
            declarations = [argument(each, generator) for each in entry.parameters]
            if None in declarations or not (seen := observations(entry, declarations)):
                continue
            call = f"({entry.name})({', '.join(entry.names)});"
            code = " ".join([*declarations, "__auto_type r =" * (entry.result != "void"), call])
            yield entry.name, code, seen


CALLS = list(calls())
CHOSEN = CALLS if SAMPLE == "all" else random.Random(2).sample(CALLS, int(SAMPLE))


@pytest.fixture(scope="module")
def native(tmp_path_factory):
    program = tmp_path_factory.mktemp("native") / "calls"
    steps = (
        "{ " + code + "".join(f'printf("%lld ", (long long)({x}));' for x in seen) + 'puts(""); }'
        for _, code, seen in CHOSEN
    )
    text = "#define _GNU_SOURCE\n" + source("\n".join(steps), f"{PRELUDE}#include <malloc.h>")
    command = ["gcc", "-w", "-fno-builtin", "-x", "c", "-", "-o", program, "-lm"]
    subprocess.run(command, input=text, text=True, check=True)
    lines = subprocess.check_output([program], text=True, cwd=program.parent).splitlines()
    return {name: line.split() for (name, _, _), line in zip(CHOSEN, lines, strict=True)}


@pytest.mark.parametrize(("name", "code", "seen"), CHOSEN, ids=[call[0] for call in CHOSEN])
def test_glibc_is_admitted(name, code, seen, native):
    pairs = zip(seen, native[name], strict=True)
    same = " && ".join(f"(long long)({x}) == (long long){int(v) % 2**64}ULL" for x, v in pairs)
    entry = library.find_function(name)
    # The shipped headers, which are the quickest to read, lack some extensions.
    extension = "*" in entry.result and not re.search("FILE|struct", entry.text.split("\n")[0])
    declared = f"{entry.result}({name})({', '.join(entry.parameters) or 'void'});" * extension
    body, before = f"{code} assert(!({same}));", PRELUDE + declared
    outcome = run(body, before=before)
    if outcome.ending is Ending.CHECK_FAILED:
        assert outcome.site.kind == "assert", outcome.reason
        return
    assert outcome.ending is Ending.INCONCLUSIVE or outcome.choices, "a run differs from glibc's"
    with proofs_alone():
        analysis = analyse(source(body, before), effort=10, checks=("assert",))
    assert [check.status for check in analysis.checks if check.kind == "assert"] == ["unknown"]
