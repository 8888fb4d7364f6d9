"""Looking into syntax trees."""

from pathlib import Path

from pycparser import c_ast

from absint.frontend.c.command.invocation import Invocation
from absint.frontend.c.options import COptions
from absint.frontend.c.syntax import parse_text
from absint.frontend.target import target_of

GNU_SAMPLE = Path(__file__).parent.parent / "syntax" / "gnu.c"


def parse(text, name="t.c", data_model="LP64", flags=(), **options):
    options["invocation"] = Invocation.of(["gcc", *flags], ".")
    return parse_text(text, name, COptions(target_of(data_model), **options))


def find(tree, kind=c_ast.Node, **fields):
    """The nodes of a class that have these fields, parents first."""
    found, stack = [], [tree]
    while stack:
        node = stack.pop()
        if isinstance(node, kind) and all(getattr(node, k) == v for k, v in fields.items()):
            found.append(node)
        stack += reversed(list(node))
    return found


def place(node):
    return node.coord.file, node.coord.line, node.coord.column


def initial_value(tree, name):
    return find(tree, c_ast.Decl, name=name)[0].init.value
