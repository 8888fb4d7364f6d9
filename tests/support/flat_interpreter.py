"""Runs a flat program on concrete values, as the reference for everything that transforms one."""

import operator
from collections import Counter
from dataclasses import dataclass

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import ENTRY


def truncate(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


OPERATORS = {
    "+": operator.add, "-": operator.sub, "*": operator.mul,
    "/": truncate, "%": lambda a, b: a - b * truncate(a, b),
    "div": operator.floordiv, "mod": operator.mod,
    "&": operator.and_, "|": operator.or_, "^": operator.xor,
    "<<": operator.lshift, ">>": operator.rshift,
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le,
    ">": operator.gt, ">=": operator.ge,
}  # fmt: skip


def value_of(expr, values):
    """`values` has an integer for each variable, and a function of the index for each array."""
    match expr:
        case e.Const(value):
            return value
        case e.Var():
            return values[expr]
        case e.Binary(op, left, right) | e.Compare(op, left, right):
            return int(OPERATORS[op](value_of(left, values), value_of(right, values)))
        case e.Wrap(type, operand):
            return type.wrap(value_of(operand, values))
        case e.Fits(type, operand):
            return int(type.low <= value_of(operand, values) <= type.high)
        case e.Not(operand):
            return int(not value_of(operand, values))
        case e.Logic(op, left, right):
            return int((all if op == "&&" else any)(value_of(x, values) for x in (left, right)))
        case e.Ite(condition, then, otherwise):
            return value_of(then if value_of(condition, values) else otherwise, values)
    return values[expr.array](value_of(expr.index, values))


class Cells:
    """An array's contents: stored elements over a function for the others."""

    def __init__(self, background, stored=()):
        self.background = background
        self.stored = dict(stored)

    def __call__(self, index):
        return self.stored[index] if index in self.stored else self.background(index)


@dataclass
class Ended(Exception):
    how: str  # "returned", "halted", "failed" or "timeout"
    site: object = None


class FlatRun:
    """`pick(key, type)` gives each arbitrary value; a key has names and numbers only.

    `visit(procedure name, label, values)` is called at the start of every block.
    """

    def __init__(self, program, pick, visit=None, fuel=2000):
        self.program, self.pick, self.visit, self.fuel = program, pick, visit, fuel
        self.occurrences = Counter()

    def run(self):
        try:
            self.call(self.program.procedures[self.program.start], (), depth=0)
        except Ended as end:
            return end
        return Ended("returned")

    def call(self, procedure, arguments, depth):
        values = dict(zip(procedure.parameters, arguments, strict=True))
        label = ENTRY
        while True:
            self.fuel -= 1
            if self.fuel < 0 or depth > 50:
                raise Ended("timeout")
            if self.visit:
                self.visit(procedure.name, label, values)
            block = procedure.blocks[label]
            for statement in block.statements:
                self.execute(statement, values, depth)
            match block.terminator:
                case s.Jump(target):
                    label = target
                case s.Branch(condition, then, otherwise):
                    label = then if value_of(condition, values) else otherwise
                case s.Return(results):
                    return [value_of(result, values) for result in results]
                case _:
                    raise Ended("halted")

    def execute(self, statement, values, depth):
        match statement:
            case s.Assign(target, value):
                values[target] = value_of(value, values)
            case s.Assume(condition) if not value_of(condition, values):
                raise Ended("halted")
            case s.Check(site, condition) if not value_of(condition, values):
                raise Ended("failed", site)
            case s.Choose(target, site, calls, _, offset, _, stride):
                self.arbitrary(target, (site.name, calls), offset, stride, values)
            case s.Havoc(target, reason):
                self.arbitrary(target, (reason, ()), None, 0, values)
            case s.ArrayStore(array, index, value):
                values[array].stored[value_of(index, values)] = value_of(value, values)
            case s.ArrayFill(array, value, None, None):
                filler = value_of(value, values)
                values[array] = Cells(lambda _: filler)
            case s.ArrayFill(array, value, start, stop):
                indices = range(value_of(start, values), value_of(stop, values))
                values[array].stored.update(dict.fromkeys(indices, value_of(value, values)))
            case s.ArrayTable(array, table):
                values[array] = Cells(lambda _: 0, enumerate(table))
            case s.ArrayCopy(array, source):
                values[array] = Cells(values[source].background, values[source].stored)
            case s.Invoke(name, arguments, results):
                given = [value_of(argument, values) for argument in arguments]
                returned = self.call(self.program.procedures[name], given, depth + 1)
                values.update(zip(results, returned, strict=True))

    def arbitrary(self, target, origin, offset, stride, values):
        count = self.occurrences[origin, offset]
        self.occurrences[origin, offset] += 1
        if isinstance(target, e.Array):
            values[target] = Cells(
                lambda i: self.pick((*origin, (offset or 0) + i * stride, count), target.element)
            )
        elif target is not None:
            values[target] = self.pick((*origin, offset, count), target.type)
