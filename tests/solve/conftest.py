import pytest
import z3


@pytest.fixture
def fresh_context(monkeypatch):
    """z3's luck with strings and products depends on what its context has seen before."""
    monkeypatch.setattr(z3.z3, "_main_ctx", z3.Context())
