"""Small flat programs for the encoder, and a concrete interpreter to compare it with."""

import z3

from absint.frontend.encode import encode
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import Block, FlatProgram, Procedure
from absint.frontend.ir.sites import CheckKind, CheckSite, InputKind, InputSite
from absint.frontend.ir.types import IntType
from absint.frontend.passes.flow.liveness import Liveness
from absint.frontend.passes.result import Simplified
from absint.frontend.source import Location
from absint.optimizer.deadline import Deadline
from support.flat_interpreter import value_of

INT, UINT = IntType(32, True), IntType(32, False)


def lift(value):
    return e.Const(value) if isinstance(value, int) else value


def op(left, name, right):
    node = e.Compare if name in e.RELATIONS else e.Logic if name in ("&&", "||") else e.Binary
    return node(name, lift(left), lift(right))


def check(condition, line=1):
    return s.Check(CheckSite(CheckKind.ASSERT, Location("t.c", line), "main", "fails"), condition)


def choose(target, **more):
    site = InputSite(InputKind.NONDET, target.name, Location("t.c", 1))
    type = target.type if isinstance(target, e.Var) else target.element
    return s.Choose(target, site, (), type, **more)


def block(*items, **more):
    return Block(tuple(items[:-1]), items[-1], **more)


def procedure(blocks, name="main", parameters=(), results=()):
    return Procedure(name, tuple(parameters), tuple(results), dict(enumerate(blocks)))


def encoded(*procedures, ranges=None):
    """Without the pre-pass: `ranges` are the first procedure's, by label."""
    known = {p.name: {} for p in procedures} | {procedures[0].name: ranges or {}}
    simplified = Simplified(
        program=FlatProgram({p.name: p for p in procedures}, procedures[0].name),
        ranges=known,
        results={p.name: tuple((t.low, t.high) for t in p.results) for p in procedures},
        live={p.name: Liveness(p.blocks, Deadline()) for p in procedures},
        loops=(),
        open_checks={},
    )
    return encode(simplified, z3.main_ctx(), Deadline())


def satisfiable(*formulas):
    solver = z3.Then("simplify", "propagate-values", "solve-eqs", "smt").solver()
    solver.set("timeout", 10_000)
    solver.add(*formulas)
    answer = solver.check()
    assert answer != z3.unknown
    return answer == z3.sat


def run_fragment(blocks, label, state, stops):
    """Changes `state`. Returns the label in `stops` reached, the failed site, or None."""
    while True:
        for statement in blocks[label].statements:
            match statement:
                case s.Assign(target, value):
                    state[target] = value_of(value, state)
                case s.Check(_, test) | s.Assume(test) if not value_of(test, state):
                    return getattr(statement, "site", None)
                case s.ArrayStore(array, index, value):
                    at = value_of(index, state)
                    state[array] = _filled(state[array], value_of(value, state), at, at + 1)
                case s.ArrayFill(array, value, start, stop):
                    parts = value, start, stop
                    state[array] = _filled(state[array], *(value_of(x, state) for x in parts if x))
                case s.ArrayTable(array, values):
                    state[array] = lambda i, values=values: dict(enumerate(values)).get(i, 0)
                case s.ArrayCopy(array, source):
                    state[array] = state[source]
        match blocks[label].terminator:
            case s.Jump(target):
                label = target
            case s.Branch(test, then, otherwise):
                label = then if value_of(test, state) else otherwise
            case _:
                return None
        if label in stops:
            return label


def _filled(before, value, start=None, stop=None):
    return lambda i: value if start is None or start <= i < stop else before(i)
