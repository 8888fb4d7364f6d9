"""The C text of a constraint means what the constraint does, as gcc evaluates it."""

import shutil
import subprocess
from itertools import product
from random import Random

import pytest

from absint.description.c_text import Printer
from absint.results import Constraint
from support.examples import analyse

TYPES = {
    "c": ("signed char", -128, 127),
    "i": ("int", -(2**31), 2**31 - 1),
    "u": ("unsigned", 0, 2**32 - 1),
    "l": ("long long", -(2**63), 2**63 - 1),
    "w": ("unsigned long long", 0, 2**64 - 1),
}
RANGES = {name: (low, high) for name, (_, low, high) in TYPES.items()}


def holds(constraint, values):
    total = sum(k * values[name] for name, k in constraint.terms)
    total = total % constraint.modulus if constraint.modulus else total
    low, high = constraint.low, constraint.high
    return (low is None or low <= total) and (high is None or total <= high)


def random_constraint(random):
    names = random.sample(sorted(TYPES), random.randint(1, 2))
    terms = tuple((name, random.choice([1, 1, -1, -1, 2, -3])) for name in names)
    limit = random.choice([0, -1, 1, 5, -7, 2**31, -(2**31), 2**32, 2**63])
    shapes = [(None, limit), (limit, None), (limit, limit), (0, 0, 4), (2, 2, 3)]
    return Constraint(terms, *random.choice(shapes))


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
def test_printed_constraints_agree_with_gcc_at_the_ends_of_all_types(tmp_path):
    random, printer, lines = Random(1), Printer(RANGES, {}, 128), []
    for constraint in filter(printer.printable, (random_constraint(random) for _ in range(120))):
        names = [name for name, _ in constraint.terms]
        text = printer.expression([[constraint]])
        for point in product(*({*RANGES[name], 0, 5} for name in names)):
            values = dict(zip(names, point, strict=True))
            setup = "".join(f"{name} = {value % 2**64}ULL; " for name, value in values.items())
            lines.append(
                f'{setup}if (({text}) != {int(holds(constraint, values))}) puts("{text}");'
            )
    declarations = "".join(f"volatile {kind} {name};\n" for name, (kind, _, _) in TYPES.items())
    body = "\n".join(lines)
    (tmp_path / "t.c").write_text(
        f"#include <stdio.h>\n{declarations}int main(void) {{\n{body}\n}}"
    )
    subprocess.run(
        ["gcc", "-w", "-fsanitize=undefined", "t.c", "-o", "t"], cwd=tmp_path, check=True
    )
    result = subprocess.run([tmp_path / "t"], capture_output=True, text=True, check=True)
    assert len(lines) > 500
    assert result.stdout + result.stderr == ""


def expressions(body, **options):
    source = f"int __VERIFIER_nondet_int(void);\n{body}"
    return [each.expression for each in analyse(source, checks=(), **options).invariants]


def test_equalities_are_folded_and_redundant_rows_dropped():
    body = "int main(void) { int i = 0, j = 0; while (i < 10) { i++; j++; } return j; }"
    (text,) = expressions(body, domain="octagon")
    assert text.count("&&") == 2
    assert "i == j" in text


def test_a_loop_that_is_never_reached_has_the_invariant_false():
    assert expressions("int main(void) { int i = 0; if (i) while (i < 9) i++; }") == ["0"]


def test_a_loop_in_a_function_covers_all_of_its_calls():
    body = """
    int count(int n) { int i = 0; while (i < n) i++; return i; }
    int main(void) { return count(3) + count(8); }"""
    (invariant,) = analyse(body, checks=()).invariants
    assert invariant.bounds == {"i": (0, 8), "n": (3, 8)}


def test_a_shadowed_variable_is_not_named():
    body = """int main(void) {
        int i = 100;
        for (int i = 0; i < 5; i++) ;
        return i; }"""
    assert expressions(body) == ["0 <= i && i <= 5"]
