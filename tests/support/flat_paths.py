"""Enumerates the feasible paths of a flat program, with z3 for all that is arbitrary."""

from collections import Counter
from dataclasses import dataclass, field, replace

import z3

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import ENTRY
from absint.frontend.ir.types import FLOAT_CODE
from support.flat_interpreter import OPERATORS


@dataclass
class Path:
    procedure: object
    values: dict
    label: int = ENTRY
    position: int = 0
    facts: tuple = ()
    callers: tuple = ()
    visits: Counter = field(default_factory=Counter)

    def fork(self, **changes):
        return replace(self, values=dict(self.values), visits=self.visits.copy(), **changes)


class Paths:
    """`pinned` maps names of variables to the only value, besides 0, that they may be given.

    A path is dropped once it has made `forks` undetermined decisions in one block.
    """

    def __init__(self, program, pinned=None, forks=3):
        self.program, self.pinned, self.forks = program, pinned or {}, forks
        self.failed, self.passed, self.finished, self.symbols = set(), set(), 0, 0
        self.solver = z3.SimpleSolver()

    def explore(self, until=lambda paths: False):
        self.pending = [Path(self.program.procedures[self.program.start], {})]
        while self.pending and not until(self):
            path = self.pending.pop()
            while self.step(path):
                pass
        return self

    def feasible(self, path, condition):
        if isinstance(condition, bool):
            return condition
        return self.solver.check(*path.facts, condition) != z3.unsat

    def assume(self, path, condition):
        possible = self.feasible(path, condition)
        path.facts += () if isinstance(condition, bool) else (condition,)
        return possible

    def step(self, path):
        block = path.procedure.blocks[path.label]
        if path.position < len(block.statements):
            path.position += 1
            return self.execute(path, block.statements[path.position - 1])
        path.position = 0
        match block.terminator:
            case s.Jump(target):
                path.label = target
            case s.Branch(condition, then, otherwise):
                return self.branch(path, self.value(path, condition), then, otherwise)
            case s.Return(results) if path.callers:
                returned = [self.value(path, result) for result in results]
                *path.callers, (caller, targets) = path.callers
                path.procedure, path.label = caller.procedure, caller.label
                path.values, path.position = dict(caller.values), caller.position
                return all(self.set(path, *pair) for pair in zip(targets, returned, strict=True))
            case _:
                self.finished += 1
                return False
        return True

    def branch(self, path, test, then, otherwise):
        sides = [(then, test != 0), (otherwise, test == 0)]
        sides = [side for side in sides if self.feasible(path, side[1])]
        if len(sides) == 2:
            path.visits[path.procedure.name, path.label] += 1
            if path.visits[path.procedure.name, path.label] <= self.forks:
                self.pending.append(path.fork(label=then, facts=(*path.facts, test != 0)))
            path.facts += (test == 0,)
        path.label = sides[-1][0]
        return True

    def set(self, path, target, value):
        if isinstance(value, int):
            assert target.type.low <= value <= target.type.high, (target, value)
        wanted = self.pinned.get(target.name.partition("@")[0])
        path.values[target] = value
        if wanted is None or (isinstance(value, int) and value == 0):
            return True
        path.values[target] = wanted
        return self.assume(path, value == wanted)

    def execute(self, path, statement):
        def value(expr):
            return self.value(path, expr)

        match statement:
            case s.Assign(target, expr):
                return self.set(path, target, value(expr))
            case s.Assume(condition):
                return self.assume(path, value(condition) != 0)
            case s.Check(site, condition):
                if self.feasible(path, (test := value(condition)) == 0):
                    self.failed.add(site)
                if not self.assume(path, test != 0):
                    return False
                self.passed.add(site)
            case s.Choose(target) | s.Havoc(target):
                path.values.pop(target, None)
                if isinstance(target, e.Var) and target.name in self.pinned:
                    path.values[target] = self.pinned[target.name]
            case s.Invoke(name, arguments, results):
                path.callers = (*path.callers, (replace(path), results))
                callee = self.program.procedures[name]
                given = dict(zip(callee.parameters, [*map(value, arguments)], strict=True))
                path.procedure, path.values, path.label, path.position = callee, given, ENTRY, 0
            case _:
                path.values[statement.array] = self.changed_array(path, statement)
        return True

    def changed_array(self, path, statement):
        """An array is a function of the index."""
        old = self.value(path, statement.array)
        match statement:
            case s.ArrayCopy(_, source):
                return self.value(path, source)
            case s.ArrayTable(_, table):
                return lambda i: lookup(table, i)
        new = self.value(path, statement.value)
        if isinstance(statement, s.ArrayStore):
            index = self.value(path, statement.index)
            return lambda i: new if (i == index) is True else choose(i == index, new, old(i))
        if statement.start is None:
            return lambda i: new
        start, stop = self.value(path, statement.start), self.value(path, statement.stop)
        return lambda i: choose(start <= i, choose(i < stop, new, old(i)), old(i))

    def arbitrary(self, path, type, term=None):
        self.symbols += 1
        term = z3.FreshInt() if term is None else term
        path.facts += (term >= type.low, term <= type.high)
        return term

    def value(self, path, expr):
        match expr:
            case e.Const(value):
                return value
            case e.Var():
                if expr not in path.values:
                    path.values[expr] = self.arbitrary(path, expr.type)
                return path.values[expr]
            case e.Array():
                return path.values.setdefault(expr, z3.FreshFunction(z3.IntSort(), z3.IntSort()))
            case e.Select(array, index):
                found = self.value(path, array)(self.value(path, index))
                return (
                    found if isinstance(found, int) else self.arbitrary(path, array.element, found)
                )
            case e.Ite(condition, then, otherwise):
                test = self.value(path, condition) != 0
                if isinstance(test, bool):
                    return self.value(path, then if test else otherwise)
                return choose(test, self.value(path, then), self.value(path, otherwise))
            case e.Wrap(type, operand):
                return type.wrap(self.value(path, operand))
            case e.Fits(type, operand):
                found = self.value(path, operand)
                return choose(type.low <= found, choose(found <= type.high, 1, 0), 0)
            case e.Not(operand):
                return choose(self.value(path, operand) == 0, 1, 0)
            case e.Rounded(operation, left, right):
                codes = self.value(path, left), self.value(path, right)
                if all(isinstance(code, int) for code in codes):
                    low, high = operation.results(*((code, code) for code in codes))
                    if low == high:
                        return low
                return self.arbitrary(path, FLOAT_CODE)
        return operate(expr.op, self.value(path, expr.left), self.value(path, expr.right))


def choose(test, then, otherwise):
    return (then if test else otherwise) if isinstance(test, bool) else z3.If(test, then, otherwise)


def lookup(table, index):
    if isinstance(index, int):
        return table[index] if 0 <= index < len(table) else 0
    return z3.Sum(0, *(z3.If(index == i, value, 0) for i, value in enumerate(table)))


def operate(op, left, right):
    if op == "&&":
        return choose(left != 0, choose(right != 0, 1, 0), 0)
    if op == "||":
        return choose(left != 0, 1, choose(right != 0, 1, 0))
    if isinstance(left, int) and isinstance(right, int):
        return int(OPERATORS[op](left, right))
    if op in ("==", "!=", "<", "<=", ">", ">="):
        return choose(OPERATORS[op](left, right), 1, 0)
    if op in ("+", "-", "*", "mod"):
        return OPERATORS[op](left, right)
    if op == "div":
        return left / right
    if op in ("/", "%"):
        quotient = choose(left >= 0, left / right, -(-left / right))
        return quotient if op == "/" else left - right * quotient
    return z3.FreshInt()
