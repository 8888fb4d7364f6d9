import re
import shutil
import subprocess
from pathlib import Path

import pytest
from pycparser import c_ast

from absint.frontend.c.command.invocation import Invocation
from absint.frontend.c.command.settings import read_settings
from absint.frontend.c.syntax.preprocess.headers import SHIPPED_ROOT, system_has_library
from absint.frontend.c.syntax.preprocess.predefined import predefined_macros
from absint.frontend.target import X86_64, target_of
from support.syntax import find, initial_value, parse

STANDARD = """assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal
    stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string tgmath threads
    time uchar wchar wctype unistd sys/types"""
POSIX = "pthread sys/stat fcntl sys/socket netinet/in sys/time sys/mman dirent poll sys/wait"
MODELS = {"LP64": "-m64", "ILP32": "-m32"}

models = pytest.mark.parametrize("model", MODELS)
needs_library = pytest.mark.skipif(not system_has_library(X86_64), reason="no system headers")


def includes(names):
    return "".join(f"#include <{name}.h>\n" for name in names.split())


def gcc(model, text, *arguments):
    command = ["gcc", MODELS[model], *arguments, "-x", "c", "-"]
    return subprocess.run(command, input=text, text=True, capture_output=True)


def require_gcc(model):
    if not shutil.which("gcc") or gcc(model, includes("errno stdio"), "-E").returncode:
        pytest.skip(f"gcc cannot compile for {model}")


@models
def test_the_shipped_headers_serve_standard_c(model, preprocessor):
    text = includes(STANDARD) + "int word = __SIZEOF_POINTER__; long big = INT64_C(1);"
    tree = parse(text + "double f(int n) { return pow(n, sqrt(2.0f)); }", data_model=model)
    assert all(node.coord.file.startswith(SHIPPED_ROOT) for node in tree.ext[:-3])
    values = initial_value(tree, "word"), initial_value(tree, "big")
    assert values == {"LP64": ("8", "1L"), "ILP32": ("4", "1LL")}[model]


@needs_library
@models
@pytest.mark.parametrize(
    "names", [f"{STANDARD} {POSIX}", f"{POSIX} stdio assert"], ids=["after", "before"]
)
def test_system_headers_go_with_standard_ones(model, names):
    tree = parse(includes(names) + "void f(struct stat s) { assert(s.st_size); }", data_model=model)
    assert find(tree, c_ast.Typedef, name="pthread_t")
    assert find(tree.ext[-1], c_ast.ID, name="__absint_assert")


@needs_library
@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('#include <string.h>\nchar *f(void) { return strdup(""); }', "strdup"),
        ("#include <signal.h>\nsigset_t set;", "sigaction"),
        ("#include <stdlib.h>\nstruct timeval now;", "tv_usec"),
        ("#include <signal.h>\n#ifdef SA_RESTART\nint restarts;\n#endif", "restarts"),
        ("#include <unistd.h>\n#if _POSIX_VERSION\nint posix;\n#endif", "posix"),
    ],
)
def test_what_the_shipped_headers_lack_comes_from_the_system(text, name, preprocessor):
    assert find(parse(text), c_ast.Decl, name=name)


@models
def test_the_shipped_headers_agree_with_gcc_and_glibc(model):
    """Every constant has glibc's value, every type its size, every builtin its type."""
    require_gcc(model)
    macros = predefined_macros(target_of(model), read_settings(Invocation()))
    shipped = ["-nostdinc", "-undef", *(f"-D{n}={b}" for n, b in macros.items() if "STDC" not in n)]
    shipped += [f"-I{directory}" for directory in Path(SHIPPED_ROOT).iterdir()]
    prelude = includes(STANDARD.replace("tgmath", ""))
    defined = re.findall(r"#define ([A-Z]\w+) ", gcc(model, prelude, "-E", "-dM", *shipped).stdout)
    formats = sorted(name for name in defined if name.startswith(("PRI", "SCN")))
    numbers = sorted(set(defined) - {*formats, "ATOMIC_FLAG_INIT", "ONCE_FLAG_INIT", "MB_CUR_MAX"})
    tree = parse(prelude, data_model=model)
    types = {node.name for node in tree.ext if isinstance(node, c_ast.Typedef)}
    types = sorted(name for name in types if not name.startswith("__"))
    lines = [f"__auto_type v_{name} = {name};" for name in numbers]
    lines += [f"char s_{name}[] = {name};" for name in formats]
    lines += [f"int t_{name}[] = {{sizeof({name}), _Alignof({name})}};" for name in types]
    probe = prelude + "\n".join(lines)
    ours, theirs = (gcc(model, probe, "-S", "-o-", *flags) for flags in (shipped, []))
    assert (ours.returncode, theirs.returncode) == (0, 0)
    assert "warning" not in ours.stderr
    assert ours.stdout == theirs.stdout
