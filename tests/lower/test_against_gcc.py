"""The lowered program, interpreted, computes what gcc's code computes."""

import random
import subprocess
from functools import cache
from pathlib import Path

import pytest

from absint.frontend.run import Ending, replay
from support.gcc import require_gcc
from support.lowering import lowered

PROGRAMS = sorted((Path(__file__).parent / "programs").glob("*.c"))
MODELS = {"LP64": "-m64", "ILP32": "-m32"}
INTEGERS = [
    *("_Bool", "char", "unsigned char", "short", "unsigned short", "int", "unsigned"),
    *("long", "unsigned long", "long long", "unsigned long long"),
]
OPERATORS = ["+", "-", "*", "/", "%", "<<", ">>", "&", "|", "^", "<", ">=", "==", "&&", "||"]
EDGES = [0, 1, 2, 7, 31, 127, 128, 255, 32768, 2**31 - 1, 2**31, 2**32 - 1, 2**63 - 1]


@cache
def native(text, model, folder):
    require_gcc(MODELS[model])
    command = ["gcc", "-w", MODELS[model], "-msse2", "-mfpmath=sse", "-xc", "-", "-o", folder / "a"]
    subprocess.run(command, input=text.encode(), check=True)
    return subprocess.run([folder / "a"], check=True, capture_output=True, text=True).stdout


def results(text, model):
    """The globals r0, r1, ... after a run, or None if it fails a check."""
    outcome = replay(lowered(text, model=model), ())
    if outcome.ending is Ending.CHECK_FAILED:
        return None
    assert outcome.ending is Ending.FINISHED, outcome.reason
    values = {variable.name: value for variable, value in outcome.globals.items()}
    return [values[f"r{i}"] for i in range(sum(name[0] == "r" for name in values))]


def computing(prelude, expressions):
    names = [f"r{i}" for i in range(len(expressions))]
    body = "".join(
        f'{name} = {expression}; printf("%llu ", {name});\n'
        for name, expression in zip(names, expressions, strict=True)
    )
    head = f"int printf(const char *, ...); unsigned long long {', '.join(names)};"
    return f"{head}\n{prelude}\nint main(void) {{\n{body}}}"


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.stem)
def test_the_assertions_of_a_program_hold(path, model, tmp_path):
    text = path.read_text(encoding="utf-8")
    outcome = replay(lowered(text, model=model), ())
    assert outcome.ending is Ending.FINISHED, (outcome.location, outcome.reason)
    native(text, model, tmp_path)


def random_expression(rng, depth):
    if depth == 0:
        constant = rng.choice(["{}", "{:#x}"]).format(rng.choice(EDGES))
        suffix = rng.choice(["", "", "u", "l", "ull"])
        return f"v{rng.randrange(len(INTEGERS))}" if rng.random() < 0.7 else constant + suffix
    a, b, c = (random_expression(rng, rng.randrange(depth)) for _ in range(3))
    prefix = rng.choice(["-", "~", "!", "sizeof", *(f"({type})" for type in INTEGERS)])
    binary = f"({a} {rng.choice(OPERATORS)} {b})"
    return rng.choice([f"({prefix}({a}))", f"({a} ? {b} : {c})", binary, binary, binary])


@pytest.mark.parametrize("model", MODELS)
def test_random_integer_expressions(model, tmp_path, seed=1):
    rng = random.Random(seed)
    prelude = "".join(
        f"{type} v{i} = {rng.choice('+-')}{rng.choice(EDGES)}ll;" for i, type in enumerate(INTEGERS)
    )
    candidates = [random_expression(rng, 4) for _ in range(80)]
    defined = [each for each in candidates if results(computing(prelude, [each]), model)]
    assert len(defined) > 40
    text = computing(prelude, defined)
    assert results(text, model) == list(map(int, native(text, model, tmp_path).split()))


def random_record(rng, number):
    """Its definition, and expressions that reveal its layout."""
    members, probes = [], []
    for i in range(rng.randint(1, 6)):
        extra = rng.choice([""] * 8 + ["packed", "aligned(2)", "aligned(8)"])
        attribute = f" __attribute__(({extra}))"
        if rng.random() < 0.5:
            type, bits = rng.choice([("char", 8), ("short", 16), ("int", 32), ("long long", 64)])
            if rng.random() < 0.25:
                members.append(f"{type} : {rng.choice([0, rng.randint(1, bits)])};")
                continue
            members.append(f"{type} m{i} : {rng.randint(1, bits)}{attribute};")
            probes.append(f"({{ t{number} x; clear(&x, sizeof x); x.m{i} = -1; first_bit(&x); }})")
        else:
            type = rng.choice([*INTEGERS, "double", "long double", "void *", f"t{number - 1}"])
            members.append(f"{type} m{i}{rng.choice(['', '', '[3]'])}{attribute};")
            probes.append(f"__builtin_offsetof(t{number}, m{i})")
    keyword = rng.choice(["struct"] * 4 + ["union", "struct __attribute__((packed))"])
    text = f"typedef {keyword} {{ {' '.join(members)} }} t{number};"
    if rng.random() < 0.2:
        text = f"#pragma pack({rng.choice([1, 2, 4])})\n{text}\n#pragma pack()"
    return text, [*probes, f"sizeof(t{number})", f"_Alignof(t{number})"]


@pytest.mark.parametrize("model", MODELS)
def test_random_record_layouts(model, tmp_path, seed=1):
    rng = random.Random(seed)
    records = [random_record(rng, number) for number in range(1, 60)]
    helpers = """typedef char t0;
        void clear(void *p, int n) { while (n--) ((char *)p)[n] = 0; }
        int first_bit(void *p) {
            int n = 0;
            while (!(((char *)p)[n / 8] >> n % 8 & 1)) n++;
            return n;
        }"""
    prelude = "\n".join([helpers, *(text for text, _ in records)])
    text = computing(prelude, [probe for _, probes in records for probe in probes])
    assert results(text, model) == list(map(int, native(text, model, tmp_path).split()))
