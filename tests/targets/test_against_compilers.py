"""Each target has the types, constants and bytes that a real compiler gives it.

Nothing is run on the target. absint computes each value, and the compiler gets static assertions.
"""

import random
import re
import shutil
import subprocess

import pytest

import absint
from absint.frontend.c.command.invocation import Invocation
from absint.frontend.c.lower import lower
from absint.frontend.c.options import COptions
from absint.frontend.c.syntax import parse_text
from absint.frontend.run import replay
from absint.optimizer.deadline import Deadline

COMMANDS = [
    "clang --target=arm-none-eabi",
    "clang --target=armeb-none-eabi -fshort-enums",
    "clang --target=aarch64-linux-gnu",
    "clang --target=riscv32-unknown-elf",
    "clang --target=riscv64-unknown-elf -fpack-struct=2",
    "clang --target=avr",
    "clang --target=msp430",
    "gcc -m64 -funsigned-char -fshort-enums -fpack-struct",
    # These run where they are installed.
    "arm-none-eabi-gcc -mcpu=cortex-m3 -mthumb",
    "aarch64-linux-gnu-gcc",
    "riscv64-unknown-elf-gcc -march=rv32imac -mabi=ilp32",
    "avr-gcc -mmcu=atmega328p",
]
INTEGERS = [
    sign + name
    for name in ("char", "short", "int", "long", "long long")
    for sign in ("", "unsigned ")
]
SCALARS = [*INTEGERS, "_Bool", "float", "double", "long double", "void *", "enum Small"]
LITERALS = """
    0 1 7 255 256 32767 32768 65535 65536 0x7fff 0x8000 0xffff 0x10000 1u 40000u 2147483647
    2147483648 0x80000000 0xffffffff 1l 1ul 5ll 'a' '\\377' L'a' u'a' U'a' SMALL WIDE sizeof(int)
"""
ENUMERATIONS = "enum Small { SMALL = 200 }; enum Wide { WIDE = 30000, BELOW = -1 };\n"
OF_HEADERS = """
    CHAR_MIN CHAR_MAX USHRT_MAX INT_MIN UINT_MAX LONG_MAX ULONG_MAX SIZE_MAX PTRDIFF_MAX WCHAR_MAX
    UINT16_MAX UINT32_MAX INTPTR_MAX UINT16_C(1) UINT32_C(1) INT64_C(1) DBL_MANT_DIG LDBL_MANT_DIG
    sizeof(wchar_t) sizeof(max_align_t) _Alignof(max_align_t) sizeof(L"ab") sizeof(1.0+1.0f)
"""
CLANG_DEPARTS = "UINT16_|USHRT_MAX|U'a'"  # from the standard, in version 14
HEADERS = "".join(f"#include <{name}.h>\n" for name in ("stddef", "stdint", "limits", "float"))


def target_of(command):
    words = command.split()
    if not shutil.which(words[0]):
        pytest.skip(f"no {words[0]}")
    invocation = Invocation.of(words, ".")
    return invocation.for_target(invocation.target)[0]


def compiled(command, text, *flags):
    words = [*command.split(), "-std=gnu11", "-ffreestanding", "-w", *flags, "-xc", "-"]
    done = subprocess.run(words, input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def record(rng, name, earlier):
    """A definition, and the members that have an offset."""
    members, plain = [], []
    for i in range(rng.randint(1, 6)):
        if rng.random() < 0.4:
            type, most = rng.choice([("char", 8), ("short", 16), ("int", 16), ("long", 32)])
            width = rng.randint(0, most)
            label = f"m{i}" if width and rng.random() < 0.8 else ""
            members.append(f"unsigned {type} {label} : {width};")
        else:
            extra = rng.choice(["", "", "", "[3]", " __attribute__((aligned(4)))"])
            members.append(f"{rng.choice(SCALARS + earlier[-3:])} m{i}{extra};")
            plain.append(f"m{i}")
    packed = rng.choice(["", "", "", "__attribute__((packed))"])
    return f"{name} {{ {' '.join(members)} char last; }} {packed};\n", [*plain, "last"]


def expression(rng, depth):
    """Nothing in it can overflow."""
    if not depth:
        literal = rng.choice(LITERALS.split())
        return f"({rng.choice(INTEGERS)}){literal}" if rng.random() < 0.4 else literal
    left, right = expression(rng, depth - 1), expression(rng, rng.randrange(depth))
    forms = ["{} & {}", "{} ^ {}", "{} < {}", "~{} | {}", "{} >> 3 == {}", "0 ? {} : {}"]
    forms += ["{} / 3 | {} % 7", "!{} + !{}", "{} % 5 - !{}"]
    return f"({rng.choice(forms).format(f'({left})', f'({right})')})"


def questions(seed):
    rng, text, asked, names = random.Random(seed), HEADERS + ENUMERATIONS, [], []
    for type in (*SCALARS, "enum Wide"):
        asked += [f"sizeof({type})", f"_Alignof({type})"]
    for i in range(40):
        name = f"{rng.choice(['struct', 'struct', 'union'])} R{i}"
        definition, members = record(rng, name, names)
        text += definition
        names.append(name)
        asked += [f"sizeof({name})", f"_Alignof({name})"]
        asked += (f"offsetof({name}, {member})" for member in members)
    for each in (*(LITERALS + OF_HEADERS).split(), *(expression(rng, 2) for _ in range(60))):
        asked += [each, f"sizeof({each})", f"({each}) * 0 - 1 < 0"]
    return text, asked


def values(target, text, asked):
    text += "".join(f"long long v{i};\n" for i in range(len(asked)))
    body = "".join(f"v{i} = {each};\n" for i, each in enumerate(asked))
    unit = parse_text(f"{text} int main(void) {{ {body} }}", "a.c", COptions(target))
    outcome = replay(lower([unit], "main", target, Deadline()), ())
    found = {variable.name: value for variable, value in outcome.globals.items()}
    return [found[f"v{i}"] for i in range(len(asked))]


@pytest.mark.parametrize("command", COMMANDS)
def test_sizes_offsets_and_constants(command, seed=0):
    text, asked = questions(seed)
    if command.startswith("clang"):
        asked = [each for each in asked if not re.search(CLANG_DEPARTS, each)]
    if command == "clang --target=avr":  # clang 14 aligns `short` alone to two bytes, unlike gcc
        text, asked = (
            text.replace("short", "int"),
            [a for a in asked if not re.search(r"short|max_", a)],
        )
    for each, value in zip(asked, values(target_of(command), text, asked), strict=True):
        text += f'_Static_assert((unsigned long long)({each}) == {value % 2**64}ULL, "");\n'
    compiled(command, text, "-fsyntax-only")


PUNS = """
union U {
    unsigned char b[8]; unsigned short h[4]; unsigned long long q; float f;
    struct { unsigned a : 3, b : 7; int c : 11; unsigned d : 9; unsigned char e; } s;
};
static const union U fixed = {.s = {5, 100, -77, 300, 9}}, real = {.f = 1.5f};
"""
PARTS = ["b[0]", "b[1]", "b[3]", "b[6]", "h[0]", "h[1]", "q", "s.a", "s.b", "s.c", "s.d", "s.e"]


@pytest.mark.parametrize("order", ["little", "big"])
def test_bytes_and_bit_fields_in_both_orders(order, tmp_path):
    """clang's optimiser folds each function to its result. Proofs and runs must both find it."""
    command = f"clang --target=arm{'eb' * (order == 'big')}-none-eabi"
    target_of(command)
    rng, text = random.Random(1), PUNS
    bodies = [f"return fixed.{part};" for part in PARTS[:3]] + ["return real.h[0];"]
    for _ in range(16):
        stores = "".join(f"u.{part} = {rng.getrandbits(40)}; " for part in rng.sample(PARTS, 3))
        start = f"union U u; __builtin_memset(&u, {rng.getrandbits(8)}, 8);"
        bodies.append(f"{start} {stores} return u.{rng.choice(PARTS)};")
    text += "".join(f"long long f{i}(void) {{ {body} }}\n" for i, body in enumerate(bodies))
    results = re.findall(
        r"ret i64 (-?\d+)", compiled(command, text, "-O1", "-S", "-emit-llvm", "-o-")
    )
    assert len(results) == len(bodies)
    (path := tmp_path / "t.toml").write_text(f'base = "arm-none-eabi"\nbyte-order = "{order}"')
    for claim, status in (("==", "proved"), ("!=", "violated")):
        cases = "".join(
            f"case {i}: assert(f{i}() {claim} {r}LL); break;\n" for i, r in enumerate(results)
        )
        source = f"{text} void test(int n) {{ switch (n) {{ {cases} }} }}"
        found = absint.analyze(
            source=source, entry="test", target=path, keep_going=True, effort=9000
        )
        assert [c.status for c in found.checks if c.kind == "assert"] == [status] * len(bodies)
