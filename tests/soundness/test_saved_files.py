"""A file gives the same result however it was saved, and wherever."""

import codecs

import pytest

from absint.analysis.request import Request
from absint.analysis.run import run

SOURCE = """\
#include <assert.h>
#define LIMIT \\
  10
int main(void) { // größer
  int zähler = 0;
  for (int i = 0; i < LIMIT; i++) /* à la carte */
    zähler += 2;
  assert(zähler == 20);
  assert(zähler < 20);
}
"""
CRLF = SOURCE.replace("\n", "\r\n")
FORMS = {
    "bom.c": codecs.BOM_UTF8 + SOURCE.encode(),
    "crlf.c": CRLF.encode(),
    "latin-1.c": SOURCE.encode("latin-1"),
    "utf-16-le.c": codecs.BOM_UTF16_LE + CRLF.encode("utf-16-le"),
    "utf-16-be.c": codecs.BOM_UTF16_BE + SOURCE.encode("utf-16-be"),
    "no-last-newline.c": SOURCE.rstrip().encode(),
    "my files/zähler 数.c": SOURCE.encode(),
}


def result(path, data):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(data)
    analysis = run(Request((str(path),)))
    assert {each.file for each in (*analysis.checks, *analysis.invariants)} == {str(path)}
    return (
        [(c.kind, c.line, c.column, c.message, c.status) for c in analysis.checks],
        [(i.line, i.column, i.expression) for i in analysis.invariants],
    )


@pytest.mark.parametrize("name", FORMS)
def test_same_result_as_a_clean_file(name, tmp_path):
    checks, invariants = clean = result(tmp_path / "clean.c", SOURCE.encode())
    assert [(line, status) for _, line, _, _, status in checks][-2:] == [
        (8, "proved"),
        (9, "violated"),
    ]
    assert "zähler == 2 * i" in invariants[0][2]
    assert result(tmp_path / name, FORMS[name]) == clean
