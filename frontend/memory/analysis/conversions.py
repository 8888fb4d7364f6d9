"""Proves that conversions to integers fit, by intervals of each function's floating variables.

The flat program has no floating values, so this is all that a proof knows of them. Globals, memory
and the results of calls may hold anything.
"""

import math
from dataclasses import dataclass, field

from absint.domains.values.floats import ANY_FLOAT, FloatInterval, combine, enclose
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import assigned
from absint.frontend.ir.operators import FLOAT_OPERATIONS
from absint.frontend.ir.program import ENTRY, Block
from absint.frontend.ir.types import FloatType, IntType
from absint.frontend.memory.analysis.facts import is_floating
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.points_to import PointsTo
from absint.frontend.passes.flow.graph import last_first
from absint.optimizer.deadline import Deadline

_ROUNDS_BEFORE_WIDENING = 3

Ranges = dict[e.Var, FloatInterval]
"""A variable without an entry may hold anything."""


@dataclass(slots=True)
class _Findings:
    fits: dict[int, bool] = field(default_factory=dict)  # by the id of a `Check`
    arguments: dict[int, list[FloatInterval]] = field(default_factory=dict)  # by call site


class Conversions:
    def __init__(self, analysis: PointsTo, deadline: Deadline) -> None:
        self._analysis = analysis
        self._deadline = deadline
        self._findings: dict[Activation, _Findings] = {}

    def proves(self, activation: Activation, check: s.Check) -> bool:
        return self._of(activation).fits.get(id(check), False)

    def _of(self, activation: Activation) -> _Findings:
        if activation not in self._findings:
            interpreter = _Interpreter(self._analysis, activation)
            interpreter.solve(self._parameters(activation), self._deadline)
            self._findings[activation] = interpreter.findings
        return self._findings[activation]

    def _parameters(self, activation: Activation) -> Ranges:
        parameters, caller, call = (
            activation.function.parameters,
            activation.parent,
            activation.call,
        )
        is_direct = call and isinstance(call.callee, e.FunctionAddress)  # so the types agree
        if not (caller and call and is_direct and any(map(is_floating, parameters))):
            return {}
        return dict(zip(parameters, self._of(caller).arguments.get(call.site, ()), strict=False))


class _Interpreter:
    def __init__(self, analysis: PointsTo, activation: Activation) -> None:
        self.findings = _Findings()
        self._analysis = analysis
        self._activation = activation

    def solve(self, parameters: Ranges, deadline: Deadline) -> None:
        """The last round changes nothing, so what it finds holds."""
        blocks = self._activation.function.blocks
        order, states = last_first(blocks)[::-1], {ENTRY: parameters}
        rounds, changed = 0, True
        while changed:
            rounds, changed = rounds + 1, False
            for label in order:
                deadline.poll()
                for target, ranges in self._block(blocks[label], dict(states[label])):
                    old = states.get(target)
                    new = ranges if old is None else _join(old, ranges, rounds)
                    changed |= new != old
                    states[target] = new

    def _block(self, block: Block[s.Statement], ranges: Ranges) -> list[tuple[int, Ranges]]:
        for statement in block.statements:
            match statement:
                case s.Assign(target, value) if self._is_tracked(target):
                    ranges[target] = self._value(value, ranges)
                    continue
                case s.Check(_, e.FloatOp("fits", IntType() as type_, (value,))):
                    fits = self._value(value, ranges).truncates_within(type_.low, type_.high)
                    self.findings.fits[id(statement)] = fits
                case s.Assume(condition) | s.Check(_, condition):
                    ranges = self._refined(ranges, condition, True)
                case s.Call(site, arguments=arguments):
                    self.findings.arguments[site] = [self._value(a, ranges) for a in arguments]
            if written := assigned(statement):
                ranges.pop(written, None)
        if isinstance(end := block.terminator, s.Branch):
            arms = ((end.then, True), (end.otherwise, False))
            return [(to, self._refined(ranges, end.condition, holds)) for to, holds in arms]
        return [(target, ranges) for target in s.successors(end)]

    def _is_tracked(self, variable: e.Var) -> bool:
        return is_floating(variable) and variable not in self._analysis.tree.globals

    def _value(self, expr: e.Expr, ranges: Ranges) -> FloatInterval:
        match expr:
            case e.Var():
                return ranges.get(expr, ANY_FLOAT)
            case e.FloatConst(type_, value) if not math.isnan(value):
                if type_.size <= 8:
                    return FloatInterval(value, value)
                below, above = (math.nextafter(value, to) for to in (-math.inf, math.inf))
                return FloatInterval(below, above)
            case e.Ite(condition, then, otherwise):
                first = self._value(then, self._refined(ranges, condition, True))
                return first.join(self._value(otherwise, self._refined(ranges, condition, False)))
            case e.FloatOp("neg", _, (operand,)):
                return self._value(operand, ranges).negated()
            case e.FloatOp("convert", FloatType(size), (operand,)):
                if is_floating(operand):
                    return self._value(operand, ranges).rounded(size)
                span = self._analysis.estimator.span(self._activation, operand)
                return enclose((span.low, span.high), size)
            case e.FloatOp(op, FloatType(size), (first_operand, second_operand)):
                left, right = (
                    self._value(first_operand, ranges),
                    self._value(second_operand, ranges),
                )
                if op in FLOAT_OPERATIONS and not (op == "/" and right.low <= 0 <= right.high):
                    return combine(FLOAT_OPERATIONS[op], left, right, size)
        return ANY_FLOAT

    def _refined(self, ranges: Ranges, condition: e.Expr, holds: bool) -> Ranges:
        match condition:
            case e.Not(operand):
                return self._refined(ranges, operand, not holds)
            case e.Logic(op, left, right) if (op == "&&") == holds:
                return self._refined(self._refined(ranges, left, holds), right, holds)
            case e.FloatOp(op, _, (left, right)) if op in e.RELATIONS:
                return self._compared(ranges, op, left, right, holds)
        return ranges

    def _compared(
        self, ranges: Ranges, op: str, left: e.Expr, right: e.Expr, holds: bool
    ) -> Ranges:
        if op == "!=":
            op, holds = "==", not holds
        if op == "==":
            if not holds:
                return ranges
            ranges = self._compared(ranges, "<=", left, right, True)
            return self._compared(ranges, ">=", left, right, True)
        lower, upper = (left, right) if op.startswith("<") == holds else (right, left)
        is_strict = op.endswith("=") != holds and not self._analysis.program.target.excess_precision
        below, above = self._value(lower, ranges), self._value(upper, ranges)
        ranges = dict(ranges)
        # A comparison also fails if an operand is NaN, and then says nothing of the other.
        if (variable := self._variable(lower)) and (holds or not above.nan):
            ranges[variable] = _at_most(below, above.high, variable, is_strict, holds)
        if (variable := self._variable(upper)) and (holds or not below.nan):
            mirrored = _at_most(above.negated(), -below.low, variable, is_strict, holds)
            ranges[variable] = mirrored.negated()
        return ranges

    def _variable(self, expr: e.Expr) -> e.Var | None:
        """The tracked variable that has the expression's value."""
        match expr:
            case e.Var() if self._is_tracked(expr):
                return expr
            case e.FloatOp("convert", FloatType(size), (e.Var(type=FloatType(own)) as variable,)):
                return self._variable(variable) if own <= size else None
        return None


def _at_most(
    old: FloatInterval, limit: float, variable: e.Var, is_strict: bool, is_number: bool
) -> FloatInterval:
    size = variable.type.size
    if is_strict and size <= 8:
        limit = math.nextafter(limit, -math.inf)
    else:  # it may be compared with more precision than it keeps
        limit = FloatInterval(limit, limit).rounded(size).high
    return FloatInterval(old.low, min(old.high, limit), old.nan and not is_number)


def _join(old: Ranges, new: Ranges, rounds: int) -> Ranges:
    joined = {v: each.join(new[v]) for v, each in old.items() if v in new}
    if rounds <= _ROUNDS_BEFORE_WIDENING:
        return joined
    return {v: each for v, each in joined.items() if each == old[v]}
