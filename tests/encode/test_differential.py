"""Random loop bodies: the fragment must do exactly what a concrete run does."""

import random
from typing import get_args

import pytest
import z3

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.types import IntType
from support.flat_interpreter import value_of
from support.flat_programs import (
    INT,
    UINT,
    block,
    check,
    encoded,
    op,
    procedure,
    run_fragment,
    satisfiable,
)

TYPES = [INT, UINT, IntType(8, True), IntType(8, False), IntType(3, True), IntType(1, False)]
CONSTANTS = [0, 1, 2, 3, -1, -4, 7, 8, 12, 100, 255, -256, 0xF0F0, 0x55555555, 2**31 - 1]
HEAD = 1


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.variables = [e.Var(f"v{n}", self.random.choice(TYPES)) for n in range(4)]
        self.arrays = [e.Array(f"a{n}", TYPES[2], 6) for n in range(2)]

    def interval(self, type):
        ends = sorted(self.member(type.low, type.high) for _ in range(2))
        return self.random.choice([tuple(ends), (type.low, type.high)])

    def member(self, low, high):
        near = min(max(self.random.randint(-20, 20), low), high)
        return self.random.choice([low, high, near, near, self.random.randint(low, high)])

    def expression(self, depth):
        pick = self.random.choice
        if depth == 0:
            return pick([*self.variables, e.Const(pick(CONSTANTS))])
        left, right = self.expression(depth - 1), self.expression(self.random.randrange(depth))
        match name := pick([*get_args(e.Arithmetic), "+", "-", "wrap", "test", "ite", "select"]):
            case "wrap":
                return e.Wrap(pick(TYPES), left)
            case "test":
                return self.condition(depth)
            case "ite":
                return e.Ite(self.condition(1), left, right)
            case "select":
                return e.Select(pick(self.arrays), self.index())
            case "div" | "mod":
                return op(left, name, pick([1, 2, 3, 4, 10, 256]))
            case "/" | "%":
                return e.Ite(right, op(left, name, right), left)
            case "<<" | ">>":
                valid = op(op(right, ">=", 0), "&&", op(right, "<", pick([3, 32])))
                return e.Ite(valid, op(left, name, right), left)
        return op(left, name, right)

    def index(self):
        return op(self.expression(0), "mod", 6)

    def condition(self, depth):
        left, right = self.expression(depth - 1), self.expression(0)
        relation = op(left, self.random.choice(list(e.RELATIONS)), right)
        fits, either = e.Fits(self.random.choice(TYPES), left), op(relation, "||", right)
        return self.random.choice([relation, relation, relation, fits, either, e.Not(left)])

    def statement(self):
        pick = self.random.choice
        target, array = pick(self.variables), pick(self.arrays)
        element = e.Wrap(array.element, self.expression(1))
        return pick(
            [s.Assign(target, e.Wrap(target.type, self.expression(2)))] * 10
            + [s.ArrayStore(array, self.index(), element)] * 3
            + [
                check(self.condition(1)),
                s.ArrayFill(array, element, *pick([(), (self.index(), self.index())])),
                pick([s.ArrayTable(array, (3, 3, 0, -7)), s.ArrayCopy(array, pick(self.arrays))]),
            ]
        )

    def blocks(self, count):
        """A loop whose head reads everything, and whose body jumps forward at random."""
        reads = [*self.variables, *(e.Select(array, e.Const(0)) for array in self.arrays)]
        uses = [s.Assume(op(read, "<", 2**40)) for read in reads]
        blocks = [block(s.Jump(HEAD)), block(*uses, s.Jump(2))]
        for label in range(2, count):
            near = label + 1 if label + 1 < count else HEAD
            far = self.random.choice([*range(label + 2, count), HEAD])
            body = [self.statement() for _ in range(self.random.randrange(3))]
            blocks.append(block(*body, s.Branch(self.condition(1), near, far)))
        return blocks


@pytest.mark.parametrize("seed", range(58))
def test_fragment_agrees_with_concrete_runs(seed):
    generator = Generator(seed)
    blocks = generator.blocks(7)
    ranges = {var: generator.interval(var.type) for var in generator.variables}
    system = encoded(procedure(blocks), ranges={HEAD: ranges})
    head = system.cutpoints[1]
    fragment = system.fragments[head]
    for _ in range(4):
        state = {var: generator.member(*bounds) for var, bounds in ranges.items()}
        pins = []
        for array in generator.arrays:
            cells = [generator.member(-128, 127) for _ in range(6)]
            state[array] = cells.__getitem__
            term = z3.Array(array.name, z3.IntSort(), z3.IntSort())
            pins += [term[i] == cell for i, cell in enumerate(cells)]
        index = generator.random.randrange(6)

        def values(state=state, index=index):
            named = {p.name: v for p, v in state.items()} | {"@index": index}
            named |= {f"@{p.name}": v(index) for p, v in state.items() if callable(v)}
            return [named[variable.name] for variable in head.variables]

        pins += [v.term == value for v, value in zip(head.variables, values(), strict=True)]
        outcome = run_fragment(blocks, HEAD, state, {HEAD})
        expected = [o.fails == (o.site is outcome) for o in fragment.obligations]
        assert outcome == HEAD or outcome in [o.site for o in fragment.obligations]
        assert outcome != HEAD or fragment.exits
        for exit in fragment.exits:
            expected.append(exit.guard == (outcome == HEAD))
            if outcome == HEAD:
                expected += [a == b for a, b in zip(exit.values, values(), strict=True)]
                after = {array.name: state[array](index) for array in generator.arrays}
                for name, term in zip(head.arrays, exit.arrays, strict=True):
                    expected.append(term[index] == after[str(name)])
        known = [fragment.formula, *fragment.exact, *pins]
        assert satisfiable(*known)
        assert not satisfiable(*known, z3.Not(z3.And(expected)))


@pytest.mark.parametrize("name", ["*", "/", "%", "&", "|", "^", "<<", ">>"])
def test_lemmas_admit_every_true_result(name):
    generator = Generator(name)
    x, y, result = (e.Var(n, IntType(64, True)) for n in "xyr")
    body = block(s.Assume(op(result, "<", 2**70)), s.Assign(result, op(x, name, y)), s.Jump(HEAD))
    for _ in range(8):
        small = (0, 20) if name in ("<<", ">>") else generator.interval(TYPES[2])
        ranges = {x: generator.interval(IntType(12, True)), y: small}
        system = encoded(procedure([block(s.Jump(HEAD)), body]), ranges={HEAD: ranges})
        fragment = system.fragments[system.cutpoints[1]]
        position = [v.name for v in fragment.source.variables].index("r")
        for _ in range(6):
            state = {var: generator.member(*bounds) for var, bounds in ranges.items()}
            if state[y] or name not in "/%":
                pins = [z3.Int(var.name) == value for var, value in state.items()]
                right = fragment.exits[0].values[position] == value_of(op(x, name, y), state)
                assert satisfiable(fragment.formula, *pins, right)
                assert not satisfiable(fragment.formula, *fragment.exact, *pins, z3.Not(right))
