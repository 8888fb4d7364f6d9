"""Every Python example in the documentation runs. Those of one page share their names."""

import inspect
import re
from pathlib import Path

import pytest

import absint

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = page.read_text()
    for found in re.finditer(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        yield "\n" * text.count("\n", 0, found.start(1)) + found[1]  # errors name the page's line


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(blocks(page, "python"))], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    (tmp_path / "c-examples").symlink_to(ROOT / "c-examples")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), names)


def test_the_manual_names_the_whole_surface():
    table = (ROOT / "docs/library.md").read_text().partition("| Name |")[2].partition("\n\n")[0]
    assert sorted(set(re.findall(r"`(\w+)`", table))) == absint.__all__


def test_the_horn_example_is_satisfiable():
    (clauses,) = blocks(ROOT / "docs/horn-clauses.md", "smt2")
    model = absint.analyze("double.smt2", source=clauses).model
    assert model.startswith("(define-fun inv ((x Int) (y Int)) Bool")


def test_each_signature_is_the_real_one():
    text = (ROOT / "docs/library.md").read_text()
    owners = (absint, absint.Abstraction, absint.Transformer, absint.TransitionSystem)
    written = re.findall(r"`(?:\w+\.)?(\w+)\(([^`]*)\)`", text)
    compared = 0
    for name, parameters in written:
        members = (getattr(owner, name, None) for owner in (*owners, absint.Invariant))
        if (real := next(filter(callable, members), None)) is None:
            continue
        stated = list(inspect.signature(eval(f"lambda {parameters}: 0")).parameters.values())
        actual = [p for p in inspect.signature(real).parameters.values() if p.name != "self"]
        if stated[-1].kind is stated[-1].VAR_KEYWORD:
            assert all(p.kind is p.KEYWORD_ONLY for p in actual[len(stated) - 1 :]), name
            stated, actual = stated[:-1], actual[: len(stated) - 1]
        assert [p.replace(annotation=p.empty) for p in actual] == stated, name
        compared += 1
    assert compared >= 18
