"""A parsed file in a form that travels between processes, with an outline of what it defines."""

import hashlib
import pickle
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from pycparser import c_ast

from absint.frontend.c.lower.usage import usage_in
from absint.frontend.c.syntax import parse_file
from absint.frontend.c.syntax.nesting import recursion_room
from absint.optimizer.deadline import Deadline
from absint.project.cache.outline import Outline, tree_outline
from absint.project.modules import Group, client_functions
from absint.project.sources import Source


@dataclass(frozen=True, slots=True)
class Unit:
    source: Source
    digest: str
    packed: bytes
    uses: Mapping[str, frozenset[str]]  # for each name that it defines, the names mentioned there
    homes: Mapping[str, str]  # for each function, the file or header that has its body
    exports: frozenset[str]  # the names that it defines for other files
    exclusive: frozenset[str]  # the exports that no other file of a program may define
    inputs: frozenset[str] = frozenset()  # the files that were read for it
    outline: Outline | None = None  # for the cache
    groups: tuple[tuple[Group, bool], ...] = ()  # as `client_functions` gives them

    @property
    def functions(self) -> list[str]:
        """Those of the file itself and of C files that it includes, not those of its headers."""
        file = self.source.file
        return [name for name, home in self.homes.items() if home == file or home.endswith(".c")]


def read_unit(source: Source, deadline: Deadline, outlined: bool = False) -> Unit:
    tree = parse_file(source.file, source.options, deadline)
    static = {node.name for node, _ in _declarations(tree) if "static" in node.storage}
    uses, homes, exclusive = {}, {}, set()
    for node, body in _declarations(tree):
        if body is not None:
            uses[node.name] = frozenset(usage_in(body).mentioned)
            if not _may_repeat(node):
                exclusive.add(node.name)
            if isinstance(node.type, c_ast.FuncDecl):
                homes[node.name] = node.coord.file
        elif "extern" not in node.storage and not isinstance(node.type, c_ast.FuncDecl):
            uses.setdefault(node.name, frozenset())
    packed = _pack(tree)
    exports = frozenset(uses.keys() - static)
    digest = hashlib.sha256(packed).hexdigest()
    outline = tree_outline(tree) if outlined else None
    unit = Unit(source, digest, packed, uses, homes, exports, exports & exclusive, outline=outline)
    return replace(unit, groups=client_functions(tree, unit.functions, uses))


def _declarations(tree: c_ast.FileAST) -> Iterator[tuple[c_ast.Decl, c_ast.Node | None]]:
    """Each with its body or initialiser."""
    for node in tree.ext:
        if isinstance(node, c_ast.FuncDef):
            yield node.decl, node.body
        elif isinstance(node, c_ast.Decl) and node.name:
            yield node, node.init


def _may_repeat(node: c_ast.Decl) -> bool:
    attributes = getattr(node, "attributes", ())
    return "inline" in node.funcspec or any(each.name == "weak" for each in attributes)


def _pack(tree: c_ast.FileAST) -> bytes:
    """Children are pickled before their parents, so that a long chain needs no deep recursion."""
    nodes = [tree]
    for node in nodes:
        nodes.extend(node)
    with recursion_room():
        return zlib.compress(pickle.dumps(nodes[::-1]), 1)


def unpack(packed: bytes) -> c_ast.FileAST:
    return pickle.loads(zlib.decompress(packed))[-1]
