"""Random reads and writes of one buffer through many types give what gcc gives."""

import random
import shutil
import subprocess

import pytest

from absint.frontend.run import Ending
from support.runs import final, run

pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")

DECLARATIONS = """
void *memset(void *, int, unsigned long); void *memmove(void *, const void *, unsigned long);
struct fields { int a : 3; unsigned b : 11; long c : 37; unsigned d : 1; };
union { unsigned char b[32]; signed char c[32]; short s[16]; unsigned u[8]; long l[4];
        float f[8]; double d[4]; struct fields x[4]; } m;
unsigned long sum;
"""
LENGTHS = {"b": 32, "c": 32, "s": 16, "u": 8, "l": 4}


def statement(rng):
    def place():
        if rng.random() < 0.3:
            return f"m.x[{rng.randrange(4)}].{rng.choice('abcd')}"
        view = rng.choice(list(LENGTHS))
        return f"m.{view}[{rng.randrange(LENGTHS[view])}]"

    size = rng.randrange(17)
    start, other = rng.randrange(33 - size), rng.randrange(33 - size)
    real, op = rng.choice(("float", "double")), rng.choice("+-*/")
    divisor = rng.choice((3, -7, 16))
    return rng.choice(
        (
            f"{place()} = sum ^ {rng.getrandbits(63)}L;",
            f"{place()} = (long){place()} {rng.choice('/%')} {divisor};",
            f"sum = sum * 31 + {place()};",
            f"sum = sum * 31 + {place()};",
            f"memset(m.b + {start}, {rng.randrange(256)}, {size});",
            f"memmove(m.b + {start}, m.b + {other}, {size});",
            f"m.{rng.choice('fd')}[{rng.randrange(4)}] = ({real})sum {op} ({real})({place()} | 1);",
        )
    )


@pytest.mark.parametrize("seed", range(3))
def test_memory_and_floating_point(seed, tmp_path):
    rng = random.Random(seed)
    body = "\n".join(statement(rng) for _ in range(400))
    work = f"{DECLARATIONS} void work(void) {{ {body} }}"
    source = tmp_path / "program.c"
    source.write_text(
        f'{work} int printf(const char *, ...); int main(void) {{ work(); printf("%lu", sum); }}'
    )
    subprocess.run(["gcc", "-w", source, "-o", tmp_path / "program"], check=True)
    expected = int(subprocess.run([tmp_path / "program"], capture_output=True).stdout)
    outcome = run(f"{work} int main(void) {{ work(); }}")
    assert (outcome.ending, final(outcome)["sum"]) == (Ending.FINISHED, expected)
