"""Extreme programs are decided, or refused with the limit that they pass."""

import subprocess
import sys

import pytest

from absint import InputError
from support import extremes
from support.examples import analyse

MEMORY_CAP = 600_000  # KiB


@pytest.mark.parametrize(
    ("program", "size"),
    [
        (extremes.huge_array, 10**12),
        (extremes.huge_local_array, 10**9),
        (extremes.huge_struct_copy, 10**9),
        (extremes.distant_initialiser, 10**11),
        (extremes.range_initialiser, 2_000),
        (extremes.nested_range_initialiser, 8),
        (extremes.long_initialiser, 2_000),
        (extremes.long_string, 5_000),
        (extremes.call_tree, 8),
        (extremes.call_chain, 300),
        (extremes.nested_loops, 12),
        (extremes.nested_blocks, 1_900),
        (extremes.nested_branches, 300),
        (extremes.else_chain, 500),
        (extremes.nested_parentheses, 900),
        (extremes.nested_conditionals, 300),
        (extremes.long_sum, 2_100),
        (extremes.nested_pointers, 900),
        (extremes.nested_arrays, 100),
        (extremes.nested_structs, 1_100),
        (extremes.doubling_structs, 8),
        (extremes.repeated_squaring, 100),
    ],
)
def test_failure_is_found_in_an_extreme_program(program, size):
    assert analyse(program(size), checks=("assert",)).verdict == "unsafe"


@pytest.mark.parametrize(
    ("program", "size", "limit"),
    [
        (extremes.range_initialiser, 10**9, "2,000,000 elements"),
        (extremes.range_initialiser, 2**62, "2,000,000 elements"),
        (extremes.nested_range_initialiser, 2_000, "2,000,000 elements"),
        (extremes.long_string, 2_000_001, "2,000,000 characters"),
        (extremes.nested_loops, 201, "200"),
        (extremes.nested_blocks, 2_001, "2000 levels"),
        (extremes.nested_parentheses, 2_001, "2000 levels"),
        (extremes.nested_arrays, 101, "100 dimensions"),
        (extremes.doubling_structs, 40, "100,000 members"),
        (extremes.doubling_typedefs, 40, "10,000 parts"),
    ],
)
def test_refusal_names_the_limit_and_the_place(program, size, limit):
    with pytest.raises(InputError, match=rf"program\.c:\d+.* limit of {limit}"):
        analyse(program(size))


def test_cycles_too_deep_to_order_leave_the_verdict_unknown():
    analysis = analyse(extremes.goto_chain(600), without=("concrete runs",))
    assert (analysis.verdict, analysis.reason) == ("unknown", "the nesting became too deep")


def under_memory_cap(path):
    command = [sys.executable, "-c", "from absint.cli.main import main; main()", "analyze", path]
    capped = ["sh", "-c", f'ulimit -v {MEMORY_CAP}; exec "$@"', "sh", *command, "--no-config"]
    return subprocess.run(capped, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("source", "phrase"),
    [
        ('#include "program.c"\n', "#include"),
        (extremes.silent_macro_bomb(40), "the preprocessor failed"),
    ],
    ids=["include cycle", "macro bomb"],
)
def test_endless_preprocessing_is_refused_in_one_line(tmp_path, source, phrase):
    (path := tmp_path / "program.c").write_text(source)
    result = under_memory_cap(path)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert phrase in result.stderr
