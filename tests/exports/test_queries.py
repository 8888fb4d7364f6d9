"""`--dump-queries`."""

from pathlib import Path

import pytest
import z3

from support import clauses
from support.command import SAFE


def by_z3(script):
    context = z3.Context()
    try:
        return z3.Z3_eval_smtlib2_string(context.ref(), script)
    finally:
        z3.reset_params()  # the script's options are global


@pytest.mark.parametrize(
    ("name", "text"),
    [("p.c", SAFE), ("p.smt2", clauses.DOUBLE), ("p.smt2", clauses.HALVING)],
    ids=["C", "Int", "Real"],
)
def test_z3_and_absint_answer_alike(shell, name, text):
    shell.write({name: text})
    shell.analyze(name, "--domain", "octagon", "--effort", "1", "--dump-queries", "out/queries")
    files = sorted(Path("out/queries").iterdir())
    assert files[0].name == "query-000001.smt2"
    for file in files[:6]:
        script = file.read_text()
        assert "(set-option :opt.priority box)" in script and "(maximize" in script
        ours = shell.run("solve", str(file))
        assert ours.status == 0 and ours.text.split() == by_z3(script).split()


def test_only_earlier_queries_are_replaced(shell):
    shell.write({"p.c": SAFE, "empty.c": "int main(void) {}", "q/notes": "mine", "file": ""})
    shell.analyze("p.c", "--dump-queries", "q")
    assert Path("q/query-000001.smt2").exists()
    shell.analyze("empty.c", "--dump-queries", "q")
    assert [file.name for file in Path("q").iterdir()] == ["notes"]
    shell.write({"q/query-000001.smt2": "(check-sat)"})
    shell.analyze("p.c", "--dump-queries", "q").refused("in the way")
    shell.analyze("p.c", "--dump-queries", "file").refused("cannot write queries")
