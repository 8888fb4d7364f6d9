"""The expected results that the example programs carry as comments.

// assert proved     every check of that kind on this line has that status
// invariant: E      the invariant of the loop on this line implies E
// needs: T          without technique T, some expected status is not reached
"""

import re
from pathlib import Path

import z3
from pycparser import c_ast, c_generator, c_parser

from absint.analysis.request import Request
from absint.analysis.run import run

FOLDER = Path(__file__).parents[2] / "c-examples"
EXAMPLES = sorted([*FOLDER.glob("*.c"), *FOLDER.glob("techniques/*.c")])

_OPERATORS = {
    "&&": z3.And,
    "||": z3.Or,
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "%": lambda a, b: a % b,
    "<": lambda a, b: a < b,
    "<=": lambda a, b: a <= b,
    ">": lambda a, b: a > b,
    ">=": lambda a, b: a >= b,
    "==": lambda a, b: a == b,
}


def comments(path, pattern):
    lines = enumerate(path.read_text().splitlines(), 1)
    return [(number, *m.groups()) for number, line in lines if (m := re.search(pattern, line))]


def expected_statuses(path):
    return comments(path, r"// (assert|overflow|division|shift|bounds|null) (\w+)$")


def statuses(analysis, line, kind):
    return {check.status for check in analysis.checks if (check.line, check.kind) == (line, kind)}


def analyse(source, **options):
    analysis = run(Request(("program.c",), source, **options))
    assert not analysis.internal_errors
    return analysis


def condition(text):
    """A C condition over mathematical integers."""

    def translate(node):
        match node:
            case c_ast.BinaryOp():
                return _OPERATORS[node.op](translate(node.left), translate(node.right))
            case c_ast.UnaryOp(op="-"):
                return -translate(node.expr)
            case c_ast.Constant():
                return z3.IntVal(node.value)
        return z3.Int(c_generator.CGenerator().visit(node))

    return translate(c_parser.CParser().parse(f"int e = {text};").ext[0].init)


def implies(invariant, text):
    return z3.Solver().check(invariant.formula(), z3.Not(condition(text))) == z3.unsat
