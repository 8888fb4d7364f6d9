"""The predefined macros are gcc's, for each target and under each flag that changes them."""

import re
import shutil
import subprocess

import pytest

from absint import analyze
from absint.frontend.c.command.invocation import Invocation
from absint.frontend.c.options import COptions
from absint.frontend.c.syntax.preprocess.job import Job
from absint.frontend.c.syntax.preprocess.processor import with_processor_macros
from absint.frontend.source import InputError
from absint.frontend.target import X86_64
from absint.optimizer.deadline import Deadline
from support.syntax import initial_value, parse

GCC = shutil.which("gcc")
FLOATING_LIMIT = re.compile(r"__(?:FLT|DBL|LDBL)\w*_(?:MAX|MIN|EPSILON)__")
FLAGS = """
    -m64, -m32, -O1, -Os, -Ofast, -O2 -O0, -Os -O3, -O2 -fno-inline, -fPIC, -fpic, -fpie, -fno-pie,
    -fPIC -fPIE, -fPIC -fno-pie, -pthread, -fopenmp, -fstack-protector-all -fstack-protector,
    -fstack-protector-strong, -fstack-protector -fno-stack-protector, -fcf-protection=branch,
    -fcf-protection -fcf-protection=none, -fexceptions, -fsanitize=thread, -ffreestanding,
    -fgnu89-inline, -ffast-math, -ffast-math -fno-fast-math, -funsafe-math-optimizations,
    -ffinite-math-only, -fno-math-errno, -frounding-math, -std=c89, -std=gnu89, -std=c99, -ansi,
    -std=gnu99, -std=iso9899:199409, -std=c11 -m32, -std=gnu2x, -mavx2, -march=haswell,
    -march=x86-64-v2 -mno-sse4.2, -m32 -msse2 -mfpmath=sse, -m32 -march=i486, -mtune=znver2
"""


def gcc(text, *flags):
    command = [GCC, *flags, "-x", "c", "-"]
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def gcc_macros(*flags):
    return dict(re.findall(r"#define (\S+) ?(.*)", gcc("", "-dM", "-E", *flags)))


def our_macros(*flags):
    invocation = Invocation.of(["gcc", *flags], ".")
    options = COptions(invocation.target or X86_64, invocation=invocation)
    macros = with_processor_macros(GCC, Job.of("", "t.c", options, Deadline()))
    del macros["__NO_CTYPE"]
    return macros


def comparable(macros):
    return {n: "" if FLOATING_LIMIT.match(n) else b.replace(" ", "") for n, b in macros.items()}


@pytest.fixture(scope="module")
def gcc_12():
    macros = gcc_macros() if GCC else {}
    wanted = {"__VERSION__": '"12.2.0"', "__x86_64__": "1", "__PIE__": "2", "__linux__": "1"}
    if not wanted.items() <= macros.items():
        pytest.skip("the reference is Debian's gcc 12 for x86-64")


@pytest.mark.parametrize(
    "flags", [*map(str.strip, FLAGS.split(",")), "-fsanitize=undefined,address"]
)
def test_names_and_bodies(flags, gcc_12):
    assert comparable(our_macros(*flags.split())) == comparable(gcc_macros(*flags.split()))


@pytest.mark.parametrize("flag", ["-m64", "-m32"])
def test_floating_limits_have_the_same_values_and_types(flag, gcc_12):
    limits = {name: body for name, body in our_macros(flag).items() if FLOATING_LIMIT.match(name)}
    ours, theirs = (
        gcc("".join(f"__auto_type v{n} = {v};" for n, v in enumerate(values)), flag, "-S", "-o-")
        for values in (limits.values(), limits.keys())
    )
    assert len(limits) >= 40
    assert ours == theirs


@pytest.mark.parametrize(("data_model", "verdict"), [("LP64", "unsafe"), ("ILP32", "safe")])
def test_a_branch_on_sse2(data_model, verdict, preprocessor):
    text = "int main(void) {\nint d = 1;\n#ifdef __SSE2__\nd = 0;\n#endif\nreturn 1 / d; }"
    assert analyze(source=text, data_model=data_model).verdict == verdict


def test_a_macro_is_expanded_in_a_file_without_directives():
    assert initial_value(parse("int a = __OPTIMIZE__;", flags=["-O2"]), "a") == "1"


def test_the_headers_of_intrinsics_are_read(gcc_12):
    text = "#ifdef __SSE2__\n#include <emmintrin.h>\n#endif\nint main(int n, char **v) { %s }"
    assert analyze(source=text % "return 1 / (n - 1);").verdict == "unsafe"
    result = analyze(source=text % "return _mm_cvtsi128_si32(_mm_set1_epi32(n));")
    assert result.verdict == "unknown"
    assert "vector" in result.reason


@pytest.mark.parametrize("flag", ["-mfpmath=387", "-mno-sse", "-march=no-such-processor"])
def test_processors_that_are_refused(flag, gcc_12):
    with pytest.raises(InputError, match=flag):
        parse("int a;", flags=[flag])
