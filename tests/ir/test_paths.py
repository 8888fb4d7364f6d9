"""Access paths as C text."""

import pytest

from absint.frontend.ir.paths import AccessPath, Deref, Distance, Element, Field
from absint.frontend.ir.sites import Declaration
from absint.frontend.source import Location

P, Q = (AccessPath(Declaration(name, Location("t.c", 1, 1))) for name in "pq")


@pytest.mark.parametrize(
    ("path", "text"),
    [
        (P.then(Deref()), "*p"),
        (P.then(Deref(), Field("buf"), Element(2), Field("len")), "p->buf[2].len"),
        (P.then(Deref(), Deref(), Field("n")), "(*p)->n"),
        (P.then(Deref(), Element()).at("k"), "(*p)[k]"),
        (P.then(Field("next"), Deref()), "*p.next"),
        (Distance(P, Q, 4), "(p - q)"),
        (Distance(P, Q, 12, typed=False, addressed=True), "(((char *)p - (char *)&q) / 12)"),
    ],
)
def test_text(path, text):
    assert path.text == text
