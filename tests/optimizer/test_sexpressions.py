"""The S-expression reader gives back what was written, however the text is cut."""

from contextlib import suppress
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from absint.cli.main import run
from absint.optimizer.sexpressions import Reader, ScriptError
from support.properties import seeded

HARD = '();"|# \n\\aé'
atoms = st.one_of(
    st.sampled_from(["x", "#b01", ":key", "-1.5", "é"]),
    st.text(HARD, max_size=4).map(lambda text: '"' + text.replace('"', '""') + '"'),
    st.text(HARD.replace("|", "").replace("\\", ""), max_size=4).map("|{}|".format),
)
trees = st.recursive(
    atoms,
    lambda inner: st.lists(inner, max_size=3) | inner.map(lambda tree: [[[[tree]]]]),
    max_leaves=8,
)
gaps = st.sampled_from([" ", "\n  ", ' ; ) " | (\n', ' #| ) " ; |# '])


def written(tree, gap):
    if isinstance(tree, str):
        return tree
    return "(" + "".join(written(item, gap) + gap for item in tree) + ")"


def read_back(expression, text):
    rest = "\n".join(text.split("\n")[expression.line - 1 :])[expression.column - 1 :]
    assert rest.startswith(expression.text)
    if expression.is_list:
        return [read_back(item, text) for item in expression.items()]
    return expression.text


@seeded(100)
@given(st.lists(trees, max_size=3), gaps, st.data())
def test_reading_undoes_writing(forest, gap, data):
    text = gap.join(written(tree, gap) for tree in forest)
    whole = list(Reader().read(text, last=True))
    assert [read_back(expression, text) for expression in whole] == forest
    cuts = sorted(data.draw(st.lists(st.integers(0, len(text)), max_size=6)))
    reader = Reader()
    pieces = [e for a, b in pairwise([0, *cuts, len(text)]) for e in reader.read(text[a:b])]
    assert [*pieces, *reader.read("", last=True)] == whole


@seeded()
@given(trees, gaps, st.data())
def test_a_list_that_is_cut_short_is_an_error(tree, gap, data):
    text = written([tree], gap)
    with pytest.raises(ScriptError, match=r"line 1 column 1: .* is never closed"):
        list(Reader().read(text[: data.draw(st.integers(1, len(text) - 1))], last=True))


@seeded(150)
@given(st.text(HARD, max_size=20))
def test_any_text_is_read_in_place_or_refused(text):
    with suppress(ScriptError):
        for expression in Reader().read(text, last=True):
            read_back(expression, text)


@pytest.mark.parametrize("command", ["solve", "analyze"])
@pytest.mark.parametrize("around", ["(declare-const {} Bool)", "(assert {})"])
def test_no_command_hides_in_a_quoted_symbol(command, around, tmp_path, capsys):
    written = tmp_path / "written.txt"
    symbol = f'|a\\ ) (set-option :regular-output-channel "{written}") (echo "x") (b |'
    script = tmp_path / "script.smt2"
    script.write_text(around.format(symbol) + "(assert true)(check-sat)")
    assert run([command, str(script)]) != 0
    assert "in quoted symbol" in "".join(capsys.readouterr())
    assert not written.exists()
