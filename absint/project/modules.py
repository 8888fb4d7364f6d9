"""Which functions of a file a client can call, and which of them share static variables."""

from collections.abc import Iterator, Mapping, Sequence

from pycparser import c_ast

from absint.frontend import graphs

MOST_IN_SEQUENCE = 24
"""More functions than this get a job each, in which the static variables are arbitrary."""

Group = tuple[str, ...]


def client_functions(
    tree: c_ast.FileAST, functions: Sequence[str], uses: Mapping[str, frozenset[str]]
) -> tuple[tuple[Group, bool], ...]:
    """Those that are not only called from within the file, and whether a group has a state.

    Two functions are in one group if they may use the same static variable.
    """
    static, state, handed_out = set(), set(), set()
    for node in tree.ext:
        decl = node.decl if isinstance(node, c_ast.FuncDef) else node
        if isinstance(decl, c_ast.Decl) and "static" in decl.storage:
            static.add(decl.name)
        for part in _parts(node):
            if isinstance(part, c_ast.ID):
                handed_out.add(part.name)
            elif isinstance(part, c_ast.Decl) and "static" in part.storage and _may_change(part):
                state.add(decl.name)  # a function stands for its static locals
    graph = {name: sorted(used & uses.keys()) for name, used in uses.items()}
    outer = [name for name in functions if name not in static or name in handed_out]
    called = graphs.reachable(graph, outer)
    groups: list[tuple[list[str], set[str]]] = []
    for name in (name for name in functions if name in outer or name not in called):
        members, used = [name], set() if name == "main" else graphs.reachable(graph, [name]) & state
        for other in [each for each in groups if each[1] & used]:
            groups.remove(other)
            members, used = other[0] + members, other[1] | used
        groups.append((members, used))
    found: list[tuple[Group, bool]] = []
    for members, used in groups:
        if len(members) > MOST_IN_SEQUENCE:
            found += (((name,), False) for name in members)
        else:
            found.append((tuple(sorted(members, key=functions.index)), bool(used)))
    return tuple(sorted(found, key=lambda each: functions.index(each[0][0])))


def _parts(root: c_ast.Node) -> Iterator[c_ast.Node]:
    """Without the names of members and of functions that are called."""
    pending = [root]
    while pending:
        yield (node := pending.pop())
        if isinstance(node, c_ast.FuncCall) and isinstance(node.name, c_ast.ID):
            pending += [node.args] if node.args else []
        else:
            pending.extend([node.name] if isinstance(node, c_ast.StructRef) else node)


def _may_change(node: c_ast.Decl) -> bool:
    type = node.type
    while isinstance(type, c_ast.ArrayDecl):
        type = type.type
    return not isinstance(type, c_ast.FuncDecl) and "const" not in getattr(type, "quals", ())
