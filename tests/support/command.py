"""Runs the command line in this process, in a scratch folder."""

import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from absint.cli.main import run

SAFE = """\
#include <assert.h>
int main(void) {
    int i = 0, j = 10;
    while (i < 10) { i++; j--; }
    assert(i == 10);
    return j;
}
"""
UNSAFE = """\
int __VERIFIER_nondet_int(void);
int main(void) {
    int d = __VERIFIER_nondet_int();
    if (d < 0 || d > 9) return 0;
    int e = d - 7;
    return 100 / e;
}
"""
UNDECIDED = """\
void reach_error(void);
int main(void) {
    int x = 1;
    __asm__("call increment" : "+r"(x));
    if (x != 2) reach_error();
}
"""


@dataclass
class Result:
    status: int
    data: bytes
    errors: str

    @property
    def text(self):
        return self.data.decode()

    @property
    def json(self):
        return json.loads(self.data)

    def refused(self, *phrases):
        """Asserts the one-line answer to bad input."""
        assert (self.status, self.data) == (2, b"")
        assert self.errors.count("\n") == 1
        for phrase in phrases:
            assert phrase in self.errors


class Shell:
    def __init__(self, capture):
        self._capture = capture

    def write(self, files):
        for name, content in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())

    def run(self, *words):
        try:
            status = run(words)
        except SystemExit as stop:
            status = stop.code
        output, errors = self._capture.readouterr()
        return Result(status, output, errors.decode())

    def analyze(self, *words):
        return self.run("analyze", *words)

    def report(self, *words):
        return self.analyze(*words, "--format", "json").json


@pytest.fixture
def shell(tmp_path, monkeypatch, capsysbinary):
    (tmp_path / ".git").mkdir()  # no absint.toml from further up
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PWD", str(tmp_path))  # Frama-C goes by this
    return Shell(capsysbinary)
