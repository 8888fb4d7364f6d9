"""The text form of the IR, from the command and from the library."""

import io

import absint
from support.command import shell

__all__ = ["shell"]

SOURCE = """int a[100];
int main(int n) {
    for (int i = 0; i < 100; i++) a[i] = i * i;
    return a[n & 63];
}
"""


def test_each_level_is_printed_and_the_report_stays(shell):
    shell.write({"a.c": SOURCE})
    result, plain = shell.analyze("a.c", "--dump-ir"), shell.analyze("a.c")
    assert (result.status, result.text) == (plain.status, plain.text)
    before, typed, flat, simplified = result.errors.split(" IR ===\n")
    assert before == "=== typed"
    assert "static a: 400 bytes" in typed and "function main(main.n: i32) -> (i32)" in typed
    assert "    Store(Offset(&a, (main.i * 4)), i32, (main.i * main.i))\n" in typed
    assert "    ArrayStore(" in flat and "Check(bounds@3:36, " in flat
    assert "  loop for@3:5\n" in simplified and "Check(" not in simplified


def test_the_library_and_the_configuration_give_the_same_text(shell):
    shell.write({"a.c": SOURCE, "absint.toml": "[analyze]\ndump-ir = true\n"})
    absint.analyze("a.c", dump_ir=(stream := io.StringIO()))
    assert stream.getvalue() == shell.analyze("a.c").errors != ""


def test_it_is_about_one_c_program(shell):
    shell.write({"a.c": SOURCE, "a.smt2": "(set-logic HORN)(check-sat)"})
    shell.analyze("a.c", "--dump-ir", "--each-function").refused("--dump-ir", "one program")
    shell.analyze("a.smt2", "--dump-ir").refused("--dump-ir", "Horn clauses")
