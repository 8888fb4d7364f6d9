"""The text form of the IR, for reading. Nothing parses it.

The integer core looks like C. Any other node is written as its name applied to its fields.
"""

from collections.abc import Iterable, Iterator
from dataclasses import fields, is_dataclass

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import FlatProgram, Function, Procedure, Program
from absint.frontend.ir.sites import CheckSite, InputSite, Loop
from absint.frontend.ir.types import FloatType, IntType, PointerType
from absint.frontend.source import Location


def program_text(program: Program | FlatProgram) -> str:
    lines = [f"start {program.start}"]
    if isinstance(program, Program):
        lines += [f"global {_declared(variable)}" for variable in program.globals]
        for static in program.statics:
            contents = static.arbitrary or static.contents
            lines.append(f"{_object(static.object)} = {text(contents)}")
    routines = program.functions if isinstance(program, Program) else program.procedures
    lines += [line for routine in routines.values() for line in _routine(routine)]
    return "\n".join(lines) + "\n"


def text(node: object) -> str:
    """An expression, an instruction or one of their fields, on one line."""
    match node:
        case e.Const(value):
            return str(value)
        case e.Var(name) | e.Array(name) | e.Object(name):
            return name
        case e.Binary(op, left, right) | e.Compare(op, left, right) | e.Logic(op, left, right):
            return f"({text(left)} {op} {text(right)})"
        case e.Select(array, index):
            return f"{array.name}[{text(index)}]"
        case e.AddressOf(e.Object(name)) | e.FunctionAddress(name):
            return f"&{name}"
        case s.Assign(target, value):
            return f"{_declared(target)} = {text(value)}"
        case s.Load(target) | s.Input(target) | s.Allocate(target) | s.Havoc(target):
            return f"{_declared(target)} = {_applied(node, 'target')}"
        case s.Choose(e.Var() | e.Array() as target):
            return f"{_declared(target)} = {_applied(node, 'target')}"
        case IntType(bits, signed):
            return f"{'i' if signed else 'u'}{bits}"
        case FloatType(size) | PointerType(size):
            return f"{'f' if isinstance(node, FloatType) else 'p'}{8 * size}"
        case CheckSite(kind=what) | InputSite(kind=what) | Loop(keyword=what):
            return f"{what}@{node.location.line}:{node.location.column}"
        case Location():
            return f"@{node.line}:{node.column}"
        case tuple():
            return f"[{_listed(node)}]"
    return _applied(node) if is_dataclass(node) else repr(node)


def _applied(node: object, omitted: str = "") -> str:
    """A field with a default is left out if it has that value, and named if it has another."""
    assert is_dataclass(node)
    parts = [
        f"{field.name}={text(value)}" if field.default in (None, 0) else text(value)
        for field in fields(node)
        if field.compare  # the others are notes for reports
        and field.name != omitted
        and (value := getattr(node, field.name)) != field.default
    ]
    return f"{type(node).__name__}({', '.join(parts)})"


def _routine(routine: Function | Procedure) -> Iterator[str]:
    is_typed = isinstance(routine, Function)
    results = routine.results if isinstance(routine, Procedure) else filter(None, [routine.result])
    parameters = ", ".join(map(_declared, routine.parameters))
    kind = "function" if is_typed else "procedure"
    yield f"\n{kind} {routine.name}({parameters}) -> ({_listed(results)})"
    if isinstance(routine, Function):
        yield from (f"  {_object(each)}" for each in routine.objects)
    for label, block in routine.blocks.items():
        yield f"  {label}:" + (f"  loop {text(block.loop)}" if block.loop else "")
        yield from (f"    {text(item)}" for item in block.instructions)


def _declared(place: e.Var | e.Array) -> str:
    if isinstance(place, e.Var):
        return f"{place.name}: {text(place.type)}"
    return f"{place.name}: {text(place.element)}[{'' if place.length is None else place.length}]"


def _object(each: e.Object) -> str:
    return f"{each.storage} {each.name}: {'?' if each.size is None else each.size} bytes"


def _listed(nodes: Iterable[object]) -> str:
    return ", ".join(map(text, nodes))
