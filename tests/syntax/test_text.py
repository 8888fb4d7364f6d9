import pytest

from absint.frontend import text
from absint.frontend.source import InputError

SAMPLE = "int größe = 1;\n/* é */\n"
ENCODINGS = "utf-8 utf-8-sig latin-1 utf-16 utf-16-le utf-16-be utf-32 utf-32-le utf-32-be"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS.split())
def test_every_encoding_gives_the_same_text(encoding, newline):
    assert text.decode(SAMPLE.replace("\n", newline).encode(encoding)) == SAMPLE


def test_unreadable_files_are_named(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 1000)
    (tmp_path / "binary").write_bytes(b"\x7fELF" + bytes(range(256)))
    (tmp_path / "large").write_bytes(b" " * 1001)
    reasons = {
        "missing": "no such file",
        ".": "directory",
        "binary": "not a text",
        "large": "limit",
    }
    for name, reason in reasons.items():
        with pytest.raises(InputError, match=reason) as caught:
            text.read_text(tmp_path / name)
        assert caught.value.location.file == str(tmp_path / name)
