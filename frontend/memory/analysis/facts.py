"""What is known of a function's text, shared by all its activations."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from absint.domains.values.intervals import Interval, meet
from absint.domains.values.strided import FAR
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import Instruction, assigned, expressions, places, reads
from absint.frontend.ir.program import Function
from absint.frontend.ir.types import FloatType, PointerType
from absint.frontend.ir.walk import operands
from absint.frontend.order import Component, nodes
from absint.frontend.passes.flow.graph import block_order
from absint.frontend.passes.flow.liveness import Liveness
from absint.optimizer.deadline import Deadline

Limits = dict[e.Expr, Interval]
"""The least and greatest value that checks have left to some expressions."""


@dataclass(eq=False, slots=True)
class Facts:
    size: int = 0
    effects: list[tuple[s.Statement | s.Return, bool]] = field(default_factory=list)
    """All that matters to the points-to analysis, each with whether it lies in a loop."""
    exposed: list[e.Expr] = field(default_factory=list)  # pointers converted to integers
    confined: list[e.Confined] = field(default_factory=list)
    initialised: list[e.Initialised] = field(default_factory=list)
    addressed: list[str] = field(default_factory=list)  # functions used other than by calling them
    definitions: dict[e.Var, e.Expr | None] = field(default_factory=dict)  # None unless unique
    dead: set[int] = field(default_factory=set)  # ids of pointer definitions that nothing reads
    limits: dict[int, Limits] = field(default_factory=dict)  # by the id of an `Offset`
    surviving: dict[int, list[e.Var]] = field(default_factory=dict)
    """By id, the pointers live across each `Expire`, `Allocate` and `Call`, if it sets any."""

    @property
    def calls(self) -> list[s.Call]:
        return [effect for effect, _ in self.effects if isinstance(effect, s.Call)]


def is_pointer(expr: e.Expr) -> bool:
    while isinstance(expr, e.Ite):
        expr = expr.then
    if isinstance(expr, e.Var):
        return isinstance(expr.type, PointerType)
    return isinstance(expr, e.PointerExpr)


def float_type(expr: e.Expr) -> FloatType | None:
    """The type of a floating expression; None for any other."""
    while isinstance(expr, e.Ite):
        expr = expr.then
    if isinstance(expr, (e.Var, e.FloatConst, e.FloatOp)) and isinstance(expr.type, FloatType):
        return expr.type
    return None


def as_pointer_equality(comparison: e.Compare) -> e.PointerCompare | None:
    """`(long)p == (long)q` tells nothing of addresses that `p == q` does not."""
    match comparison:
        case e.Compare("==" | "!=" as op, e.ToInteger(left), e.ToInteger(right)):
            return e.PointerCompare(op, left, right)
        case e.Compare("==" | "!=" as op, e.ToInteger(left), e.Const(0)):
            return e.PointerCompare(op, left, e.Null())
    return None


def gather(function: Function, globals_: frozenset[e.Var]) -> Facts:
    facts = Facts()
    for part in reversed(block_order(function.blocks)):
        for label in nodes([part]):
            _scan(facts, function.blocks[label].instructions, isinstance(part, Component))
    if any(map(is_pointer, facts.definitions)):
        _note_liveness(facts, function, globals_)
    for variable in function.parameters:
        if variable in facts.definitions:
            facts.definitions[variable] = None
    facts.effects = [pair for pair in reversed(facts.effects) if id(pair[0]) not in facts.dead]
    return facts


def _scan(facts: Facts, items: tuple[s.Statement | s.Terminator, ...], looping: bool) -> None:
    effects: list[tuple[s.Statement | s.Return, bool]] = []
    known: Limits = {}
    for item in items:
        if isinstance(item, s.Marker):
            continue
        facts.size += not s.is_minor_check(item)
        scan_expressions(facts, _expressions(item), known)
        target = assigned(item)
        if target is not None:
            unique = isinstance(item, s.Assign) and target not in facts.definitions
            facts.definitions[target] = item.value if unique else None  # type: ignore[union-attr]
            known = {k: v for k, v in known.items() if target not in places([k])}
        pointer = target if target is not None and is_pointer(target) else None
        if isinstance(item, s.Check):
            if item.site.kind == "bounds":
                known = known | _limits(item.condition)
        elif isinstance(item, (s.Call, s.Escape)):
            known = {}
            effects.append((item, looping))
        elif isinstance(item, s.MemoryStatement | s.Return) or (
            pointer and isinstance(item, (s.Assign, s.Input))
        ):
            effects.append((item, looping))
    facts.effects += reversed(effects)


def scan_expressions(facts: Facts, roots: tuple[e.Expr, ...], known: Limits) -> None:
    """Notes what the expressions do with addresses."""
    pending = list(roots)
    while pending:
        expr = pending.pop()
        if type(expr) is not e.Var and type(expr) is not e.Const:
            if type(expr) is e.Offset:
                earlier = facts.limits.setdefault(id(expr), known)
                if earlier is not known:
                    facts.limits[id(expr)] = {k: v for k, v in known.items() if earlier.get(k) == v}
            elif type(expr) is e.Compare:
                expr = as_pointer_equality(expr) or expr
            elif type(expr) is e.ToInteger:
                facts.exposed.append(expr.pointer)
            elif type(expr) is e.Confined:
                facts.confined.append(expr)
            elif type(expr) is e.Initialised:
                facts.initialised.append(expr)
            elif type(expr) is e.FunctionAddress:
                facts.addressed.append(expr.name)
            pending += operands(expr)


def _limits(condition: e.Expr) -> Limits:
    found: Limits = {}
    for expr, bounds in _comparisons(condition):
        found[expr] = meet(found.get(expr, bounds), bounds) or bounds
    return found


def _comparisons(condition: e.Expr) -> Iterator[tuple[e.Expr, Interval]]:
    match condition:
        case e.Logic("&&", left, right):
            yield from _comparisons(left)
            yield from _comparisons(right)
        case e.Compare("<" | "<=" as op, expr, e.Const(limit)):
            yield expr, (-FAR, limit - (op == "<"))
        case e.Compare("<" | "<=" as op, e.Const(limit), expr):
            yield expr, (limit + (op == "<"), FAR)
        case e.Compare(">" | ">=" as op, expr, e.Const(limit)):
            yield expr, (limit + (op == ">"), FAR)


def _expressions(item: Instruction) -> tuple[e.Expr, ...]:
    """Without the callee of a direct call, whose address goes nowhere."""
    is_direct = isinstance(item, s.Call) and isinstance(item.callee, e.FunctionAddress)
    return expressions(item)[is_direct:]


def _note_liveness(facts: Facts, function: Function, globals_: frozenset[e.Var]) -> None:
    """Finds `dead` and `surviving`. Otherwise `int *p; p = &x;` would let `p` point anywhere."""

    def pointers(item: Instruction) -> list[e.Var]:
        return [place for place in reads(item) if isinstance(place, e.Var) and is_pointer(place)]

    live = Liveness(function.blocks, Deadline(), uses=pointers)
    dead, used = set[int](), set[int]()
    for block in map(function.blocks.__getitem__, live.masks):
        for item, after in zip(block.statements, live.within(block)[1:], strict=False):
            if isinstance(item, (s.Assign, s.Input)) and is_pointer(target := item.target):
                (used if target in globals_ or after & live.mask([target]) else dead).add(id(item))
            elif isinstance(item, s.Expire | s.Allocate | s.Call):
                across = (v for v in live.decode(after) if v is not assigned(item))
                facts.surviving[id(item)] = [v for v in across if isinstance(v, e.Var)]
    facts.dead = dead - used
