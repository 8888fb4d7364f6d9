"""The contracts that the source states: in ACSL, by attributes and by array parameters."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pycparser import c_ast
from pycparser.c_generator import CGenerator

from absint.frontend.c.lower.context import Context, Frame, LibraryCall, Unsupported
from absint.frontend.c.lower.contracts.intrinsics import truth_of, value_of
from absint.frontend.c.lower.declarations import units
from absint.frontend.c.lower.operations import constants
from absint.frontend.c.lower.specifications import Specification, Specifications
from absint.frontend.c.lower.symbols import FunctionName, Routine, Scope
from absint.frontend.c.lower.values import Value, any_of
from absint.frontend.c.syntax.nodes import Annotation, Attribute
from absint.frontend.c.types import kinds as t
from absint.frontend.contracts import comments, meaning
from absint.frontend.contracts.terms import NotUnderstood, Term, term
from absint.frontend.ir.contracts import Clause, Contract
from absint.frontend.source import InputError, Location


def collect(cx: Context, trees: Sequence[c_ast.FileAST], scopes: Sequence[Scope]) -> None:
    """Notes each declaration of a function with its comments. They are read when needed."""
    known = _specifications(cx)
    for tree, scope in zip(trees, scopes, strict=True):
        left = list(tree.annotations)
        for node in tree.ext:
            decl = node.decl if isinstance(node, c_ast.FuncDef) else node
            symbol = scope.names.get(decl.name) if isinstance(decl, c_ast.Decl) else None
            if isinstance(symbol, FunctionName):
                own = [each for each in left if each.precedes(decl.coord)]
                left = [each for each in left if each not in own]
                known.declarations.setdefault(symbol.routine, []).append((decl, scope, own))
            if not isinstance(node, c_ast.FuncDef):
                known.counted.update(_counted_members(node))
        for each in left:
            for lines, _, text, _ in comments.clauses(each.text):
                at = Location(each.file, each.line + lines)
                known.ignore(at, text, "it is no part of a function's contract")


def _specifications(cx: Context) -> Specifications:
    assert cx.linker.specifications is not None
    return cx.linker.specifications


def _counted_members(root: c_ast.Node) -> Iterator[tuple[str, str]]:
    pending = [root]
    while pending:
        pending.extend(node := pending.pop())
        for attribute in getattr(node, "attributes", None) or ():
            if attribute.name == "counted_by" and attribute.args and getattr(node, "name", None):
                yield node.name, getattr(attribute.args[0], "name", "")


def specification(cx: Context, routine: Routine) -> Specification | None:
    """None for a function without a prototype."""
    known = _specifications(cx)
    if routine not in known.read:
        known.read[routine] = None  # a clause may mention the function
        known.read[routine] = _read(cx, routine)
    return known.read[routine]


def _read(cx: Context, routine: Routine) -> Specification | None:
    declarations = _specifications(cx).declarations.get(routine)
    type = routine.definition.type if routine.definition else routine.type
    if not declarations or type is None or type.parameters is None:
        return None
    home, scope = declarations[0][:2]
    listed = [_parameters(decl) for decl, _, _ in declarations]
    if routine.definition:
        home, scope = routine.definition.node.decl, routine.definition.scope
        listed.insert(0, units.parameters(routine.definition.node))
    named = next((each for each in listed if all(p.name for p in each)), listed[0])
    given = [*(each.name for each in named), *[None] * len(type.parameters)]
    names = tuple(given[i] or f"argument{i + 1}" for i in range(len(type.parameters)))
    location = Location(home.coord.file, home.coord.line, home.coord.column or 0)
    found = Specification(Contract(routine.name, location), names, type, scope)
    holders = [any_of(cx.holder(each), each) for each in type.parameters]
    trial = bound(cx.unevaluated(), found, holders, location, home)
    if isinstance(type.result, t.Scalar | t.Record):
        trial.scope.names[meaning.RESULT] = any_of(cx.holder(type.result), type.result)
    clauses: dict[tuple[str, str], Clause] = {}
    is_specified = False
    for decl, _, notes in declarations:
        renaming = {p.name: name for p, name in zip(_parameters(decl), names, strict=False)}
        commented = [each for note in notes for each in _commented(trial, note, renaming)]
        is_specified |= any(each.keyword == "requires" for each in commented)
        for each in (*commented, *_declared(trial, found, decl, renaming)):
            clauses.setdefault((each.keyword, each.text), each)
    for text in _counted(cx, found, routine):
        clauses.setdefault(("requires", text), meaning.clause("requires", term(text), location))
    contract = replace(found.contract, clauses=tuple(clauses.values()))
    return replace(found, contract=contract, is_specified=is_specified)


def bound(
    cx: Context, function: Specification, values: Sequence[Value], at: Location, node: c_ast.Node
) -> Context:
    """Where clauses are lowered: the parameters have these values, and all is placed `at`."""
    scope = Scope(function.scope, cx.out.current)
    scope.names.update(zip(function.parameters, values, strict=False))
    call = LibraryCall(f"the contract of {function.contract.function}", at, node, scope)
    return replace(cx, scope=scope, library=call, frame=Frame(cx.frame.name), repeated=cx.repeated)


def _parameters(decl: c_ast.Decl) -> list[c_ast.Node]:
    listed = getattr(getattr(decl.type, "args", None), "params", None) or ()
    return [each for each in listed if not isinstance(each, c_ast.EllipsisParam)]


def _commented(cx: Context, note: Annotation, renaming: dict[str, str]) -> list[Clause]:
    found, lost_frame = [], False
    for lines, keyword, text, terms in comments.clauses(note.text):
        at = Location(note.file, note.line + lines)
        reasons = [str(terms)] if isinstance(terms, NotUnderstood) else []
        for each in () if isinstance(terms, NotUnderstood) else terms:
            renamed = each.renamed(renaming)
            if keyword == "assigns" and each.text == "\\result":
                renamed = term("\\nothing")
            if reason := _objection(cx, keyword, renamed):
                _specifications(cx).ignore(at, f"{keyword} {each}", reason)
                lost_frame |= keyword == "assigns"
            else:
                found.append(meaning.clause(keyword, renamed, at))
        for reason in reasons:
            _specifications(cx).ignore(at, text, reason)
            lost_frame |= keyword == "assigns"
    # The rest of a frame would forbid what the lost part allows.
    return [each for each in found if not (lost_frame and each.keyword == "assigns")]


def old_value(part: Term) -> Term | None:
    """What a `\\old` or a `\\at(..., Pre)` is about."""
    is_earlier = part.text == "\\at" and part.parts[1:] in ((term("Pre"),), (term("Old"),))
    return part.parts[0] if part.kind == "call" and (part.text == "\\old" or is_earlier) else None


def _objection(cx: Context, keyword: str, clause: Term) -> str | None:
    try:
        if keyword != "ensures" and any(part.text == "\\result" for part in clause.walk()):
            return "\\result has no value here"
        if keyword == "ensures":
            truth_of(cx, meaning.as_c(clause.rewritten(old_value)))
        elif keyword == "requires":
            truth_of(cx, meaning.as_c(clause))
        elif clause.text != "\\nothing":
            places = meaning.range_at(clause)
            value_of(cx, f"{places.start}, {places.size}")
    except NotUnderstood as reason:
        return str(reason)
    except Unsupported as refusal:
        return f"{refusal.what} is not supported"
    except InputError as error:
        return error.message.replace(meaning.RESULT, "\\result")
    return None


def _declared(
    cx: Context, function: Specification, decl: c_ast.Decl, renaming: dict[str, str]
) -> Iterator[Clause]:
    at = Location(decl.coord.file, decl.coord.line)
    types = function.type.parameters or ()
    pointers = [n for n, type in zip(function.parameters, types, strict=True) if _is_pointer(type)]
    stated: list[tuple[str, str]] = []
    for node, name, type in zip(_parameters(decl), function.parameters, types, strict=False):
        array = getattr(node, "type", None)
        if isinstance(array, c_ast.ArrayDecl) and "static" in array.dim_quals and array.dim:
            try:
                length = term(CGenerator().visit(array.dim)).renamed(renaming)
            except NotUnderstood as reason:
                _specifications(cx).ignore(at, f"{name}[static ...]", str(reason))
                continue
            stated += [("requires", f"{name} != \\null"), ("requires", _valid(name, type, length))]
        if any(each.name == "nonnull" for each in getattr(node, "attributes", None) or ()):
            stated.append(("requires", f"{name} != \\null"))
    for attribute in decl.attributes:
        try:
            stated += _attributed(cx, function, attribute, pointers)
        except (IndexError, KeyError, InputError, Unsupported):
            _specifications(cx).ignore(at, attribute.name, "its arguments fit no parameters")
    for keyword, text in stated:
        if objection := _objection(cx, keyword, term(text)):
            _specifications(cx).ignore(at, text, objection)
        else:
            yield meaning.clause(keyword, term(text), at)


def _attributed(
    cx: Context, function: Specification, attribute: Attribute, pointers: list[str]
) -> list[tuple[str, str]]:
    names = dict(enumerate(function.parameters, 1))
    if attribute.name == "returns_nonnull":
        return [("ensures", "\\result != \\null")]
    if attribute.name == "nonnull":
        chosen = [names[constants.constant(cx, each)] for each in attribute.args] or pointers
        return [("requires", f"{name} != \\null") for name in chosen]
    if attribute.name == "null_terminated_string_arg":
        name = names[constants.constant(cx, attribute.args[0])]
        return [("requires", f"{name} == \\null || valid_read_string({name})")]
    if attribute.name != "access":
        return []
    mode = getattr(attribute.args[0], "name", "").strip("_")
    numbers = [constants.constant(cx, each) for each in attribute.args[1:]]
    name, type = names[numbers[0]], (function.type.parameters or ())[numbers[0] - 1]
    if mode == "none":
        return []
    if not numbers[1:]:
        at = function.contract.location
        _specifications(cx).ignore(at, f"access({mode}, {numbers[0]})", "it gives no size")
        return []
    return [("requires", _valid(name, type, term(names[numbers[1]]), mode != "read_only"))]


def _is_pointer(type: t.CType) -> bool:
    return isinstance(type, t.Pointer)


def _valid(name: str, type: t.CType, count: Term, writable: bool = True) -> str:
    target = type.target if isinstance(type, t.Pointer) else type
    predicate = "\\valid" if writable and not target.const else "\\valid_read"
    cast = "(char *)" * isinstance(target, t.Void)
    last = int(count.text) - 1 if count.text.isdigit() else f"({count}) - 1"
    return str(term(f"{predicate}({cast}{name} + (0 .. {last}))"))


def _counted(cx: Context, function: Specification, routine: Routine) -> Iterator[str]:
    """`counted_by` holds at the entry of a function that uses the member and does not set it up."""
    counted = _specifications(cx).counted
    if not counted or routine.definition is None:
        return
    used, assigned, nodes = set(), set(), [routine.definition.node.body]
    for node in nodes:
        nodes.extend(node)
        if isinstance(node, c_ast.StructRef):
            used.add(node.field.name)
        elif isinstance(node, c_ast.Assignment) and isinstance(node.lvalue, c_ast.StructRef):
            assigned.add(node.lvalue.field.name)
    for name, type in zip(function.parameters, function.type.parameters or (), strict=True):
        if isinstance(type, t.Pointer) and isinstance(record := type.target, t.Record):
            for member, count in sorted(counted):
                is_given = member in used and assigned.isdisjoint((member, count))
                if is_given and len(path := record.path(member)) == 1 and record.path(count):
                    held = record.fields[path[0]].type
                    is_const = record.const and not _is_pointer(held)
                    valid = _valid(
                        f"{name}->{member}", held, term(f"{name}->{count}"), not is_const
                    )
                    yield f"{name} != \\null ==> {valid}"
