"""Checks that a program keeps the rules of the IR, at either level."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import assert_never

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import Instruction, Place, expressions, reads, writes
from absint.frontend.ir.printer import text
from absint.frontend.ir.program import ENTRY, FlatProgram, Function, Procedure, Program
from absint.frontend.ir.types import FloatType, IntType, PointerType, ScalarType
from absint.frontend.ir.walk import operands, subexpressions
from absint.frontend.order import postorder

Kind = type[ScalarType]
INT: Kind = IntType
POINTER: Kind = PointerType


class BrokenIR(Exception):
    """A fault of the pass that made the program, and never of its input."""


def verify(program: Program | FlatProgram) -> None:
    """Raises `BrokenIR` for the first rule that is broken, and says where."""
    routines: Mapping[str, Function | Procedure]
    routines = program.functions if isinstance(program, Program) else program.procedures
    _require(program.start in routines, f"the start {program.start} is not defined")
    shared = frozenset(program.globals if isinstance(program, Program) else ())
    owners: dict[str, tuple[Place, str | None]] = {}
    for name, routine in routines.items():
        _require(routine.name == name and ENTRY in routine.blocks, f"{name} has no entry")
        original = (routine.copy_of if isinstance(routine, Function) else None) or name
        for label, block in routine.blocks.items():
            for item in block.instructions:
                try:
                    _check_instruction(program, routine, item)
                    for place in (*routine.parameters, *reads(item), *writes(item)):
                        owner = place, None if place in shared else original
                        is_own = owners.setdefault(place.name, owner) == owner
                        _require(is_own, f"{place.name} is also the name of another place")
                except BrokenIR as error:
                    raise BrokenIR(f"{name}, block {label}: {error}, in {text(item)}") from None
        if isinstance(routine, Function):
            _check_written_first(routine, {*shared, *routine.parameters})


def _check_instruction(
    program: Program | FlatProgram, routine: Function | Procedure, item: Instruction
) -> None:
    parts = [part for root in expressions(item) for part in subexpressions(root)]
    if isinstance(program, Program):
        _require(isinstance(item, s.Statement | s.Terminator), "the statement is not typed IR")
        _require(
            not any(isinstance(part, e.FlatOnly) for part in parts), "there are no arrays or codes"
        )
        _check_references(program, routine, item, parts)
    else:
        _require(isinstance(item, s.FlatStatement | s.Terminator), "the statement is not flat")
        for part in (*parts, *(place for place in writes(item) if isinstance(place, e.Var))):
            is_flat = isinstance(part, e.IntegerCore | e.FlatOnly) and _kind(part) is INT
            _require(is_flat, f"{text(part)} is not flat")
    if isinstance(item, s.Terminator):
        for target in s.successors(item):
            _require(target != ENTRY and target in routine.blocks, f"bad jump target {target}")
    _check_kinds(expressions(item), _operand_kinds(program, routine, item))


def _check_references(
    program: Program, routine: Function | Procedure, item: Instruction, parts: Iterable[e.Expr]
) -> None:
    assert isinstance(routine, Function)
    _require(not isinstance(item, s.Check) or item.site in program.checks, "the site is not listed")
    for part in parts:
        if isinstance(part, e.AddressOf) and part.object not in routine.objects:
            is_static = any(static.object is part.object for static in program.statics)
            _require(is_static, f"{part.object.name} is not in scope")
        elif isinstance(part, e.FunctionAddress):
            _require(part.name in program.functions, f"{part.name} is not defined")


def _operand_kinds(
    program: Program | FlatProgram, routine: Function | Procedure, item: Instruction
) -> Sequence[Kind]:
    """The kinds that an instruction's expressions must have."""
    count = len(expressions(item))
    match item:
        case s.Assign():
            return [type(item.target.type)]
        case s.Store():
            return [POINTER, type(item.type)]
        case s.Load() | s.Free() | s.Escape():
            return [POINTER] * count
        case s.Copy():
            return [POINTER, POINTER, INT]
        case s.Fill() | s.Clobber():
            return [POINTER] + [INT] * (count - 1)
        case s.Call():  # C lets a call disagree with the definition
            return [POINTER, *map(_kind, item.arguments)]
        case s.Return() if isinstance(routine, Function):
            return [type(routine.result)] if routine.result and count else []
        case s.Return():
            return [INT] * len(routine.results) if isinstance(routine, Procedure) else []
        case s.Invoke():
            callee = isinstance(program, FlatProgram) and program.procedures.get(item.procedure)
            if not callee or len(callee.results) != len(item.results):
                raise BrokenIR("no procedure has this name and these results")
            return [INT] * len(callee.parameters)
        case s.Assume() | s.Check() | s.Branch() | s.Jump() | s.Halt() | s.Input() | s.Choose():
            return [INT] * count
        case s.Havoc() | s.Declare() | s.Allocate() | s.Expire():
            return [INT] * count
        case _:
            if not isinstance(item, s.Marker | s.ArrayStatement):
                assert_never(item)
            return [INT] * count


def _kind(expr: e.Expr) -> Kind:
    """The kind of an expression's value. Checks those of its operands."""
    parts = operands(expr)
    result, expected = INT, [INT] * len(parts)
    match expr:
        case e.Var() | e.FloatConst():
            result = type(expr.type)
        case e.Binary("div" | "mod", _, by):
            _require(isinstance(by, e.Const) and by.value > 0, "it floors by no positive constant")
        case e.Const() | e.Binary() | e.Wrap() | e.Fits() | e.Compare() | e.Not() | e.Logic():
            pass
        case e.Select() | e.Rounded() | e.Unspecified():
            pass
        case e.Ite(condition, then, otherwise):
            _check_kinds([condition, otherwise], [INT, result := _kind(then)])
            return result
        case e.Null() | e.AddressOf() | e.FunctionAddress() | e.ToPointer():
            result = POINTER
        case e.Offset() | e.Confined() | e.Enclosing():
            result, expected = POINTER, [POINTER, INT]
        case e.PointerCompare() | e.PointerDifference():
            expected = [POINTER, POINTER]
        case e.Overlap():
            expected = [POINTER, INT, POINTER, INT]
        case e.FloatOp():
            is_loose = expr.op in ("convert", "opaque")
            result, expected = type(expr.type), [_kind(p) if is_loose else FloatType for p in parts]
        case _ if isinstance(expr, e.PointerQuery):
            expected[0] = POINTER
        case _:
            assert_never(expr)
    _check_kinds(parts, expected)
    return result


def _check_kinds(parts: Sequence[e.Expr], expected: Sequence[Kind]) -> None:
    _require(len(parts) == len(expected), f"{len(parts)} operands stand for {len(expected)}")
    for part, kind in zip(parts, expected, strict=True):
        if _kind(part) is not kind:
            raise BrokenIR(f"{text(part)} is no {kind.__name__}")


def _check_written_first(function: Function, given: set[e.Var]) -> None:
    """No path from the entry may reach a read of a variable without passing a write."""
    readers: dict[Place, list[int]] = defaultdict(list)  # the blocks that read it before a write
    written: dict[int, set[Place]] = {label: set() for label in function.blocks}
    for label, block in function.blocks.items():
        for item in block.instructions:
            for place in reads(item):
                if place not in given and place not in written[label]:
                    readers[place].append(label)
            written[label].update(writes(item))

    def reached_unwritten(place: Place) -> set[int]:
        def onward(label: int) -> tuple[int, ...]:
            return (
                () if place in written[label] else s.successors(function.blocks[label].terminator)
            )

        return set(postorder([ENTRY], onward))

    for place, labels in readers.items():
        for label in filter(reached_unwritten(place).__contains__, labels):
            raise BrokenIR(f"{function.name}, block {label}: {place.name} may not be written yet")


def _require(condition: bool, problem: str) -> None:
    if not condition:
        raise BrokenIR(problem)
