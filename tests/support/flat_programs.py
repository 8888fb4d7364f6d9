"""Small flat programs for the encoder, and a concrete interpreter to compare it with."""

import operator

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

INT, UINT = IntType(32, True), IntType(32, False)


def lift(value):
    return e.Const(value) if isinstance(value, int) else value


def op(left, name, right):
    node = e.Compare if name in RELATIONS else e.Logic if name in ("&&", "||") else e.Binary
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


def truncate(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
OPERATIONS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": truncate,
    "%": lambda a, b: a - b * truncate(a, b),
    "div": operator.floordiv,
    "mod": operator.mod,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
}


def evaluate(expr, state):
    """`state` has an integer for each variable and a function for each array."""
    match expr:
        case e.Const(value):
            return value
        case e.Var():
            return state[expr]
        case e.Binary(name, left, right) | e.Compare(name, left, right):
            return int(
                (OPERATIONS | RELATIONS)[name](evaluate(left, state), evaluate(right, state))
            )
        case e.Logic(name, left, right):
            return int((all if name == "&&" else any)(evaluate(x, state) for x in (left, right)))
        case e.Not(operand):
            return int(not evaluate(operand, state))
        case e.Wrap(type, operand):
            return type.wrap(evaluate(operand, state))
        case e.Fits(type, operand):
            return int(type.low <= evaluate(operand, state) <= type.high)
        case e.Ite(condition, then, otherwise):
            return evaluate(then if evaluate(condition, state) else otherwise, state)
        case e.Select(array, index):
            return state[array](evaluate(index, state))


def run_fragment(blocks, label, state, stops):
    """Changes `state`. Returns the label in `stops` reached, the failed site, or None."""
    while True:
        for statement in blocks[label].statements:
            match statement:
                case s.Assign(target, value):
                    state[target] = evaluate(value, state)
                case s.Check(_, test) | s.Assume(test) if not evaluate(test, state):
                    return getattr(statement, "site", None)
                case s.ArrayStore(array, index, value):
                    at = evaluate(index, state)
                    state[array] = _filled(state[array], evaluate(value, state), at, at + 1)
                case s.ArrayFill(array, value, start, stop):
                    parts = value, start, stop
                    state[array] = _filled(state[array], *(evaluate(x, state) for x in parts if x))
                case s.ArrayTable(array, values):
                    state[array] = lambda i, values=values: dict(enumerate(values)).get(i, 0)
                case s.ArrayCopy(array, source):
                    state[array] = state[source]
        match blocks[label].terminator:
            case s.Jump(target):
                label = target
            case s.Branch(test, then, otherwise):
                label = then if evaluate(test, state) else otherwise
            case _:
                return None
        if label in stops:
            return label


def _filled(before, value, start=None, stop=None):
    return lambda i: value if start is None or start <= i < stop else before(i)
