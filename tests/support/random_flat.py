"""Random flat programs over narrow types, so that wrap-around and failures are common."""

import random

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.paths import AccessPath
from absint.frontend.ir.program import Block, FlatProgram, Procedure
from absint.frontend.ir.sites import (
    CheckKind,
    CheckSite,
    Declaration,
    InputKind,
    InputSite,
    Loop,
)
from absint.frontend.ir.types import IntType
from absint.frontend.source import Location

HERE = Location("random.c", 1)
TYPES = (IntType(8, True), IntType(8, True), IntType(4, False), IntType(5, True), IntType(1, False))
RELATIONS = ("==", "!=", "<", "<=", ">", ">=")
LENGTH = 4
WIDE = TYPES[0]


def picker(seed):
    """Arbitrary values that depend on their key alone, so that two programs see the same."""

    def pick(key, type):
        rng = random.Random(repr((seed, key)))
        near = type.wrap(rng.randint(-2, 6))
        return rng.choice([near, near, type.low, type.high, rng.randint(type.low, type.high)])

    return pick


def random_expression(rng, variables, arrays=(), depth=3):
    """One that is defined for all values."""

    def part():
        return random_expression(rng, variables, arrays, depth - 1 - rng.randrange(2))

    if depth <= 0:
        return rng.choice(variables) if rng.random() < 0.7 else e.Const(rng.randint(-3, 9))
    constant = e.Const(rng.choice([1, 2, 3, 4, 7, 8, 12, 16]))
    match rng.randrange(13):
        case 0 | 1 | 2:
            return e.Binary(rng.choice("++--*&|^"), part(), part())
        case 3:
            return e.Binary(rng.choice(["/", "%", "div", "mod", "*"]), part(), constant)
        case 4:
            return e.Binary(rng.choice("&&|^*"), part(), e.Const(rng.randint(-17, 17)))
        case 5:
            divisor = part()
            return e.Ite(divisor, e.Binary(rng.choice("/%"), part(), divisor), part())
        case 6:
            return e.Binary(rng.choice(["<<", ">>"]), part(), e.Binary("mod", part(), e.Const(4)))
        case 7:
            return rng.choice([e.Wrap, e.Wrap, e.Fits])(rng.choice(TYPES), part())
        case 8:
            return e.Ite(random_condition(rng, variables, arrays, depth - 1), part(), part())
        case 9 if arrays:
            return e.Select(rng.choice(arrays), e.Binary("mod", part(), e.Const(LENGTH)))
        case 10:
            return random_condition(rng, variables, arrays, depth - 1)
    return part()


def random_condition(rng, variables, arrays=(), depth=2):
    roll = rng.random()
    if depth > 0 and roll < 0.3:
        sides = [random_condition(rng, variables, arrays, depth - 1) for _ in range(2)]
        return e.Not(sides[0]) if roll < 0.1 else e.Logic(rng.choice(["&&", "||"]), *sides)
    sides = [random_expression(rng, variables, arrays, rng.randint(0, depth)) for _ in range(2)]
    return sides[0] if roll > 0.9 else e.Compare(rng.choice(RELATIONS), *sides)


class _Builder:
    def __init__(self, rng, name, callees):
        self.rng, self.name, self.callees = rng, name, callees
        self.blocks, self.label, self.statements, self.loop, self.count = {}, 0, [], None, 0
        self.declarations = {}
        self.variables = [self.variable(WIDE if n < 2 else rng.choice(TYPES)) for n in range(5)]
        self.arrays = [e.Array(f"{name}.a{n}", WIDE, LENGTH) for n in range(rng.randrange(3))]
        self.counters, self.targets = [], []

    def number(self):
        self.count += 1
        return self.count

    def variable(self, type):
        name = f"{self.name}.v{self.number()}"
        self.declarations[name] = declaration = Declaration(name, HERE)
        path = AccessPath(declaration, (), ()) if self.rng.random() < 0.7 else None
        return e.Var(name, type, path=path)

    def expression(self, depth=2):
        return random_expression(self.rng, self.variables + self.counters, self.arrays, depth)

    def condition(self):
        return random_condition(self.rng, self.variables + self.counters, self.arrays, 1)

    def end(self, terminator, following, loop=None):
        self.blocks[self.label] = Block(tuple(self.statements), terminator, self.loop)
        self.label, self.statements, self.loop = following, [], loop

    def check(self, kind, condition):
        site = CheckSite(kind, HERE, self.name, str(self.number()))
        self.statements.append(s.Check(site, condition))

    def choose(self, target):
        site = InputSite(InputKind.NONDET, f"{self.name}.in{self.number()}", HERE)
        if isinstance(target, e.Array):
            self.statements.append(s.Choose(target, site, (), target.element, 0, None, 1))
        else:
            self.statements.append(s.Choose(target, site, (), target.type))

    def assign(self, target, value):
        if self.rng.random() < 0.3:
            self.check(CheckKind.OVERFLOW, e.Fits(target.type, value))
        else:
            value = e.Wrap(target.type, value)
        self.statements.append(s.Assign(target, value))

    def write_array(self, array):
        rng, value = self.rng, e.Wrap(WIDE, self.expression(1))
        index = e.Binary("mod", self.expression(0), e.Const(LENGTH))
        choices = [
            *[s.ArrayStore(array, index, value)] * 3,
            s.ArrayFill(array, value),
            s.ArrayFill(array, value, index, e.Const(rng.randint(2, LENGTH))),
            s.ArrayCopy(array, rng.choice(self.arrays)),
        ]
        self.statements.append(rng.choice(choices))

    def sequence(self, depth):
        for _ in range(self.rng.randint(1, 4)):
            self.statement(depth)

    def statement(self, depth):
        rng = self.rng
        target = rng.choice(self.variables)
        match rng.randrange(16):
            case 0 | 1 if depth:
                self.branch(depth)
            case 2 | 3 if depth:
                self.repeat(depth)
            case 4:
                self.check(CheckKind.ASSERT, e.Logic("||", self.condition(), self.condition()))
            case 5 if rng.random() < 0.3:
                self.statements.append(s.Assume(self.condition()))
            case 6:
                self.choose(target)
            case 7 if self.arrays:
                self.write_array(rng.choice(self.arrays))
            case 8 if self.callees:
                arguments = tuple(e.Wrap(WIDE, self.expression(1)) for _ in range(2))
                results = tuple(self.variables[:2])
                self.statements.append(s.Invoke(rng.choice(self.callees), arguments, results))
            case 9 if self.targets:  # a goto, which may enter a loop in its middle
                following = self.number()
                self.end(s.Branch(self.condition(), rng.choice(self.targets), following), following)
            case 10 | 11:
                self.assign(target, e.Binary("+", target, e.Const(rng.randint(-2, 3))))
            case 12:
                self.statements.append(s.Assign(self.variables[0], rng.choice(self.variables)))
            case _:
                self.assign(target, self.expression(rng.randrange(3)))

    def branch(self, depth):
        then, otherwise, after = self.number(), self.number(), self.number()
        self.targets.append(after)
        self.end(s.Branch(self.condition(), then, otherwise), then)
        self.sequence(depth - 1)
        self.end(s.Halt() if self.rng.random() < 0.1 else s.Jump(after), otherwise)
        self.sequence(depth - 1)
        self.end(s.Jump(after), after)

    def repeat(self, depth):
        rng, counter = self.rng, self.variable(WIDE)
        head, body, after = self.number(), self.number(), self.number()
        self.first.append(s.Assign(counter, e.Const(0)))
        self.statements.append(s.Assign(counter, e.Const(0)))
        self.end(s.Jump(head), head, Loop(self.name, HERE, "for", dict(self.declarations)))
        limit = e.Const(rng.randint(1, 6)) if rng.random() < 0.7 else self.expression(0)
        test = e.Compare(rng.choice(["<", "<=", "!="]), counter, limit)
        self.end(s.Branch(test if rng.random() < 0.8 else self.condition(), body, after), body)
        self.counters.append(counter)
        self.targets.append(after)
        self.sequence(depth - 1)
        self.counters.pop()
        self.assign(counter, e.Binary("+", counter, e.Const(1)))
        self.end(s.Jump(head), after)

    def build(self, is_start):
        parameters = () if is_start else tuple(self.variables[:2])
        for variable in self.variables[len(parameters) :]:
            if self.rng.random() < 0.3:
                self.choose(variable)
            else:
                self.statements.append(s.Assign(variable, e.Const(self.rng.randint(0, 1))))
        for array in self.arrays:
            if self.rng.random() < 0.3:
                self.choose(array)
            else:
                table = [self.rng.randint(1, 9) for _ in range(self.rng.randint(2, LENGTH))]
                self.statements.append(s.ArrayTable(array, tuple(table)))
        self.first, body, last = self.statements, self.number(), self.number()
        self.label, self.statements, self.targets = body, [], [last]
        self.sequence(3)
        self.sequence(2)
        self.end(s.Jump(last), last)
        results = () if is_start else tuple(e.Wrap(WIDE, self.expression(0)) for _ in range(2))
        if is_start:
            self.check(CheckKind.ASSERT, self.condition())
        self.end(s.Return(results), None)
        self.blocks[0] = Block(tuple(self.first), s.Jump(body))
        return Procedure(self.name, parameters, (WIDE,) * len(results), self.blocks)


def random_program(seed):
    rng = random.Random(seed)
    callees = ["f", "g"][: rng.choice([0, 0, 1, 2])]
    procedures = {n: _Builder(rng, n, callees).build(n == "main") for n in ["main", *callees]}
    return FlatProgram(procedures, "main")
