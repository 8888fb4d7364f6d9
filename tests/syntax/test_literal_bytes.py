"""A literal has the bytes that its file has."""

import codecs
import shutil
import subprocess

import pytest

from absint import analyze
from absint.frontend.c.options import COptions
from absint.frontend.c.syntax import parse_file
from absint.frontend.c.types.literals import character_literal, string_literal
from absint.frontend.c.types.model import DataModel
from absint.frontend.target import X86_64

MODEL = DataModel(X86_64)
LITERALS = {
    b'"caf\xe9"': b"caf\xe9\0",
    b'"\xc3\xa9\xe9"': b"\xc3\xa9\xe9\0",
    b'u8"\xe9" "\\u00e9"': b"\xe9\xc3\xa9\0",
    b'"\\x4\xe97\\\xe9\\\\\xe9"': b"\x04\xe97\xe9\\\xe9\0",
    b'"\x95\x5c\x8e\xa6"': b"\x95\x8e\xa6\0",
    b'"\x85\xc2\x85\xe2\x80\xa8\x0c"': b"\x85\xc2\x85\xe2\x80\xa8\x0c\0",
    b'"\xed\xa0\x80\xef\xbb\xbf"': b"\xed\xa0\x80\xef\xbb\xbf\0",
    b'L"\xc3\xa9\\u20ac"': [0xE9, 0x20AC, 0],
    b'"a" u"\xf0\x9f\x98\x80"': [97, 0xD83D, 0xDE00, 0],
    b'U"\xf0\x9f\x98\x80\\U0001F600"': [0x1F600, 0x1F600, 0],
    b"'\xe9'": [-23],
    b"'\xc3\xa9'": [0xC3A9],
    b"'\\u00e9'": [0xC3A9],
    b"L'\xc3\xa9'": [0xE9],
}


def values(constant):
    if constant.type == "char":
        return [character_literal(constant.value, MODEL)[0]]
    units, type = string_literal(constant.value, MODEL)
    return bytes(unit & 0xFF for unit in units) if type.ir.size == 1 else units


@pytest.mark.parametrize("start", [b"", codecs.BOM_UTF8, b"#define A\r\n", b"/* J\xfcrgen */"])
@pytest.mark.parametrize("in_header", [False, True])
def test_literals(start, in_header, preprocessor, tmp_path):
    text = start + b"".join(b"int v = %s;\r\n" % literal for literal in LITERALS)
    (tmp_path / "a.h").write_bytes(text)
    (tmp_path / "a.c").write_bytes(b'#include "a.h"' if in_header else text)
    tree = parse_file(tmp_path / "a.c", COptions())
    assert [values(decl.init) for decl in tree.ext] == list(LITERALS.values())


@pytest.mark.skipif(not shutil.which("gcc"), reason="no gcc")
def test_gcc_and_absint_accept_the_same_assertions(tmp_path):
    lines = [b"#include <assert.h>", b"#define S(x) #x", b"int main(void) {"]
    lines.append(b"assert(sizeof S(caf\xe9) == 5);")
    for literal, units in LITERALS.items():
        if literal.endswith(b"'"):
            lines.append(b"assert(%s == %d);" % (literal, units[0]))
        else:
            mask = 0xFF if isinstance(units, bytes) else 0xFFFFFF
            lines.append(b"assert(sizeof %s == %d * sizeof *%s);" % (literal, len(units), literal))
            lines += [
                b"assert((%s[%d] & %d) == %d);" % (literal, i, mask, u) for i, u in enumerate(units)
            ]
    (tmp_path / "a.c").write_bytes(b"\n".join([*lines, b"}"]))
    subprocess.run(["gcc", "-w", "a.c"], cwd=tmp_path, check=True)
    subprocess.run([tmp_path / "a.out"], check=True)
    assert analyze(tmp_path / "a.c").verdict == "safe"


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        (b'static const char w[] = "caf\xe9"; int main(void) { return w[5]; }', "unsafe"),
        (b'#include <string.h>\nint main(void) { char b[5]; strcpy(b, "caf\xe9"); }', "safe"),
        (b'/* J\xfcrgen */ int main(void) { assert(sizeof "\xc3\xa9" == 3); }', "safe"),
    ],
)
def test_verdicts_of_files_and_of_text(text, verdict, tmp_path):
    (tmp_path / "a.c").write_bytes(text)
    assert analyze(tmp_path / "a.c").verdict == verdict
    assert analyze(source=text.decode(errors="surrogateescape")).verdict == verdict
