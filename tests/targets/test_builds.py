"""The target comes from an option, a description or the build."""

import json
import os

import pytest

import absint

BIG = 'base = "arm-none-eabi"\nbyte-order = "big"\nmacros = ["BOARD=2"]\nregisters = ["16-31"]\n'


def built(shell, line, claim, *options):
    entry = {"directory": os.getcwd(), "file": "a.c", "command": f"{line} -c a.c"}
    text = f"""enum E {{ A }}; struct S {{ char c; long l; }}; struct {{ int b : 2; }} s = {{3}};
        int most = __INT_MAX__; int main(void) {{ assert({claim}); }}"""
    shell.write({"compile_commands.json": json.dumps([entry]), "a.c": text})
    return shell.analyze("-p", ".", "--format", "json", *options)


@pytest.mark.parametrize(
    ("line", "claim"),
    [
        ("ccache arm-none-eabi-gcc-10.3.1", "(char)-1 > 0 && sizeof(enum E) == 1"),
        ("arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -mfloat-abi=hard", "__ARM_ARCH_7EM__"),
        ("arm-none-eabi-gcc -mbig-endian -fsigned-char", "*(char *)&most == 127 && (char)-1 < 0"),
        ("clang --target=thumbv6m-none-eabi", "__ARM_ARCH_6M__ && sizeof(enum E) == 4"),
        ("aarch64-linux-gnu-gcc-12", "(char)-1 > 0 && sizeof(long) == 8"),
        ("riscv64-unknown-elf-gcc -march=rv32imac -mabi=ilp32", "sizeof(long) == 4"),
        ("riscv64-unknown-elf-gcc", "sizeof(long) == 8"),
        ("avr-gcc -mmcu=atmega328p -funsigned-bitfields", "__AVR_ATmega328P__ && s.b == 3"),
        ("msp430-elf-gcc -mmcu=msp430g2553", "sizeof(struct S) == 6 && sizeof(1 < 2) == 2"),
        ("gcc --unsigned-char -fshort-enums", "(char)-1 > 0 && sizeof(enum E) == 1"),
        ("gcc -fpack-struct", "sizeof(struct S) == 9"),
        ("gcc -fpack-struct=2", "sizeof(struct S) == 10"),
        ("gcc -fwrapv", "most + 1 < 0 && s.b == -1"),
    ],
)
def test_the_build_chooses(shell, line, claim):
    result = built(shell, line, claim)
    assert (result.json["verdict"], result.errors) == ("safe", "")


@pytest.mark.parametrize("line", ["avr-gcc -mint8", "msp430-elf-gcc -mlarge"])
def test_a_flag_for_an_unknown_variant_is_refused(shell, line):
    built(shell, line, "1").refused(line.split()[1])


def test_the_option_overrides_the_build_and_says_so(shell):
    result = built(shell, "avr-gcc -mmcu=attiny85", "sizeof(int) == 4", "--target", "arm-none-eabi")
    assert result.json["verdict"] == "safe"
    assert "avr-gcc is ignored" in result.errors


def test_a_description_beside_the_configuration(shell):
    text = "int x = BOARD; int main(void) { *(char *)16 = 0; assert(((char *)&x)[3] == 2); }"
    shell.write({"p/absint.toml": 'target = "big.toml"', "p/big.toml": BIG, "a.c": text})
    assert shell.analyze("a.c", "--config", "p/absint.toml").status == 0


def test_cost_and_invariants_take_the_target():
    source = "int main(void) { unsigned i = 0; while (i < sizeof(long)) i++; return i; }"
    found = absint.invariants(source=source, target="avr").invariants[0].expression
    assert "i <= 4" in found
    costs = [absint.worst_case(source=source, target=name).costs[0] for name in ("avr", None)]
    assert costs[0].upper < costs[1].upper


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nint-size = 3", r":2: int-size: expected one of 2, 4"),
        ("int-size = true", "int-size: expected"),
        ("ints = 2", "unknown key"),
        ('macros = ["a b"]', "NAME=VALUE"),
        ('size-type = "short"', "must have 4 bytes"),
        ('registers = ["9-1"]', "LO-HI"),
        ("base = ", "not valid TOML"),
    ],
)
def test_bad_descriptions(tmp_path, text, message):
    (path := tmp_path / "t.toml").write_text(text)
    with pytest.raises(absint.InputError, match=message):
        absint.analyze(source="int main(void) {}", target=path)


@pytest.mark.parametrize("target", ["avr", "msp430", "arm-none-eabi", "aarch64-linux-gnu"])
def test_the_library_follows_the_target(target):
    source = """
    #include <ctype.h>
    #include <inttypes.h>
    #include <limits.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>
    int main(void) {
        char text[12];
        assert(sprintf(text, "%" PRIu32 "%zu", (uint32_t)70000, sizeof(char)) == 6);
        assert(strlen(text) == 6 && isgraph(text[0]) && rand() <= RAND_MAX);
        assert(__builtin_bswap32(atol("1")) == 1UL << 24 && abs(-INT_MAX) == INT_MAX);
        assert(__builtin_clz(text[1]) == 8 * sizeof(int) - 6 && CHAR_MIN == (char)CHAR_MIN);
    }"""
    assert absint.analyze(source=source, target=target, effort=5000).verdict == "safe"


def test_an_invariant_does_not_overflow_a_narrow_int():
    loop = "int f(void) {{ int i = 20000, j = 20000; while (i > 15000) {{ {} i--, j++; }} }}"
    found = absint.invariants(source=loop.format(""), entry="f", target="avr", functions=False)
    claim = found.invariants[0].expression
    assert "40000" in claim
    checked = absint.analyze(source=loop.format(f"assert({claim});"), entry="f", target="avr")
    assert checked.verdict == "safe"
