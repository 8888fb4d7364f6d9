"""--cache: a result that is reused is the one that a new run gives."""

from dataclasses import fields, replace
from pathlib import Path

import pytest

import absint
from absint.analysis.request import Request
from absint.project.cache.store import Cache

PROGRAM = """\
#include "size.h"
int read_size(void);
void __VERIFIER_assume(int);
int table[SIZE];
int get(int i) { return table[i]; } // Unchecked.
int main(void) {
    int n = read_size(), sum = 0;
    __VERIFIER_assume(n >= 0 && n <= SIZE);
    for (int i = 0; i <= n; i++) sum ^= get(i);
    return sum;
}
"""
FILES = {"p.c": PROGRAM, "size.h": "#define SIZE 4\n"}


def cached(result):
    return result.statistics.counts.get("cached_jobs", 0)


def analyze(**options):
    return absint.analyze("p.c", effort=100, **options)


def test_moved_lines_are_followed_and_changed_tokens_are_not(shell):
    shell.write(FILES)
    assert not cached(analyze(cache="c"))
    edited = "/* One\n   more. */\n" + PROGRAM.replace("    ", "\t").replace(
        "{ return", "{\nreturn"
    )
    shell.write({"p.c": edited})
    assert cached(result := analyze(cache="c"))
    assert result == analyze()
    assert not cached(analyze(cache="c", data_model="ILP32"))
    shell.write({"size.h": "#define SIZE 5\n"})
    assert not cached(analyze(cache="c"))


def test_jobs_are_cached_and_comments_still_accept(shell):
    shell.write(
        FILES | {"absint.toml": '[analyze]\ncache = "c"\neach-function = true\neffort = 50'}
    )
    assert shell.analyze("p.c").status == 1
    shell.write({"p.c": "\n" + PROGRAM.replace("Unchecked.", "absint: accept bounds: checked")})
    result = shell.analyze("p.c", "--stats", "--format", "json")
    assert (result.status, result.json["statistics"]["counts"]) == (0, {"cached_jobs": 2})
    assert {check["line"] for check in result.json["checks"] if "accepted" in check} == {6}


def test_a_damaged_misplaced_or_old_entry_is_ignored(shell, monkeypatch):
    shell.write(FILES)
    expected = analyze(cache="c")
    (entry,) = Path("c").iterdir()
    analyze(cache="d", checks=["division"])
    (other,) = Path("d").iterdir()
    whole = entry.read_bytes()
    for content in (b"", whole[:-9], whole[:50] + b"?" + whole[50:], other.read_bytes()):
        entry.write_bytes(content)
        result = analyze(cache="c")
        assert (result, cached(result)) == (expected, 0)
    assert cached(analyze(cache="c"))
    monkeypatch.setattr("absint.project.cache.store._release", lambda: "another")
    assert not cached(analyze(cache="c"))


def test_every_field_of_a_request_is_in_the_key(tmp_path):
    cache, request = Cache(str(tmp_path)), Request(("p.c",))
    for field in fields(Request):
        changed = replace(request)
        object.__setattr__(changed, field.name, "another value")
        assert cache.entry(changed, []) != cache.entry(request, []), field.name


def test_an_interrupted_result_is_not_kept(shell):
    def progress(text):
        if text == "pre-pass":
            raise KeyboardInterrupt

    shell.write(FILES)
    assert Cache("c").run(Request(("p.c",)), progress).interrupted
    assert not list(Path("c").iterdir())


def test_a_file_is_no_cache(shell):
    shell.write(FILES)
    with pytest.raises(absint.InputError, match="cannot keep a cache here"):
        analyze(cache="size.h")


def test_a_contract_is_part_of_the_program(shell):
    def result(contract, gap=""):
        shell.write({"p.c": f"/*@ requires {contract}; */\n{gap}int f(int d) {{ return 6 / d; }}"})
        return analyze(cache="c", entry="f", contracts=True)

    first, again = result("d > 0"), result("d > 0")
    assert (again, cached(again), again.verdict) == (first, 1, "safe")
    assert result("d >= 0").verdict == "unsafe"
    assert not cached(result("d > 0", "\n"))
