import shutil

import pytest


@pytest.fixture(params=["cc", "pcpp"])
def preprocessor(request, monkeypatch):
    """Runs a test once with the system's preprocessor and once without it."""
    if request.param == "pcpp":
        monkeypatch.setenv("PATH", "")
    elif not shutil.which("cc"):
        pytest.skip("no C compiler")
    return request.param
