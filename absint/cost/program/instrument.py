"""Replacing the markers of a program by code that accounts for cost and counts iterations."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple, Protocol

from absint.cost.program.expression import EXPRESSION
from absint.cost.program.model import CostModel, Resource, Term
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import ENTRY, Block, Function, Program
from absint.frontend.ir.sites import CheckKind, CheckSite, Loop
from absint.frontend.ir.types import IntType
from absint.frontend.source import InputError, Location
from absint.optimizer.deadline import Deadline

GHOST = IntType(512, True)
"""The type of costs and counters. No execution is long enough to leave it."""
COUNTER = "@iterations"

Code = list[s.Statement]


class Charge(NamedTuple):
    resource: int
    amount: e.Expr
    function: str
    location: Location


class Bookkeeper(Protocol):
    """Gives the code for each event."""

    def charge(self, charge: Charge) -> Code: ...

    def charge_together(self, charges: list[Charge]) -> Code:
        """All are positive constants, and an execution that counts pays all of them or none."""

    def count(self, loop: Loop, iterations: e.Var) -> Code:
        """A loop's body starts to run for that many times since the loop was entered."""

    def finish(self) -> Code:
        """The execution ends normally. For an expression, that takes a return from the entry."""


@dataclass(frozen=True, slots=True)
class Rules:
    model: CostModel
    limits: Mapping[Loop, int]  # executions in which a loop runs more often are assumed away
    endings: Collection[CheckKind]  # an execution that fails such a check counts
    overrun: CheckSite | None = None  # if given, a loop beyond its limit fails this instead


def instrument(program: Program, rules: Rules, keeper: Bookkeeper, deadline: Deadline) -> Program:
    functions = {}
    for name, function in program.functions.items():
        deadline.poll()
        functions[name] = _Editor(function, rules, keeper).run(name == program.start)
    return replace(program, functions=functions)


def totals(charges: list[Charge]) -> dict[int, e.Const]:
    """Of constant charges, by resource."""
    found: Counter[int] = Counter()
    for charge in charges:
        assert isinstance(charge.amount, e.Const)
        found[charge.resource] += charge.amount.value
    return {resource: e.Const(total) for resource, total in found.items()}


def prepend(function: Function, code: Code) -> Function:
    first = function.blocks[ENTRY]
    first = replace(first, statements=(*code, *first.statements))
    return replace(function, blocks={**function.blocks, ENTRY: first})


class _Editor:
    def __init__(self, function: Function, rules: Rules, keeper: Bookkeeper) -> None:
        self._function, self._rules, self._keeper = function, rules, keeper
        self._counters: dict[Loop, e.Var] = {}
        self._owed: list[Charge] = []

    def run(self, is_start: bool) -> Function:
        may_halt = not any(resource.expression for resource in self._rules.model)
        blocks = {}
        for label, block in self._function.blocks.items():
            code = [new for statement in block.statements for new in self._expand(statement)]
            code += self._settle()
            end = block.terminator
            if label == ENTRY:
                code = self._frame(1) + code
            if isinstance(end, s.Return):
                code += self._frame(-1)
            if (may_halt and isinstance(end, s.Halt)) or (is_start and isinstance(end, s.Return)):
                code += self._keeper.finish()
            blocks[label] = Block(tuple(code), end, block.loop)
        resets: Code = [s.Assign(counter, e.FALSE) for counter in self._counters.values()]
        return prepend(replace(self._function, blocks=blocks), resets)

    def _expand(self, statement: s.Statement) -> Iterator[s.Statement]:
        may_end = isinstance(statement, s.Check) and statement.site.kind in self._rules.endings
        if may_end or isinstance(statement, (s.Call, s.Escape)):
            yield from self._settle()
        yield statement
        if isinstance(statement, s.LoopEvent) and not statement.loop.internal:
            yield from self._count(statement)
        elif isinstance(statement, (s.Step, s.NamedCall, s.Charge)):
            for index, resource in enumerate(self._rules.model):
                amount = _price(resource, statement)
                charge = Charge(index, amount, self._function.source_name, statement.location)
                if not isinstance(amount, e.Const) or amount.value < 0:
                    yield from (*self._settle(), *self._keeper.charge(charge))
                elif amount.value:
                    self._owed.append(charge)

    def _frame(self, sign: int) -> Code:
        """A function takes its frame at its entry, and gives it back when it returns."""
        function, code = self._function, []
        for index, resource in enumerate(() if function.internal else self._rules.model):
            if size := resource.frames.get(function.source_name, resource.prices.get("frame", 0)):
                charge = Charge(
                    index, e.Const(sign * size), function.source_name, function.location
                )
                code += self._keeper.charge(charge)
        return code

    def _settle(self) -> Code:
        owed, self._owed = self._owed, []
        return self._keeper.charge_together(owed) if owed else []

    def _count(self, event: s.LoopEvent) -> Code:
        loop = event.loop
        if loop not in self._counters:
            name = f"{COUNTER}:{self._function.name}:{len(self._counters)}"
            self._counters[loop] = e.Var(name, GHOST)
        counter = self._counters[loop]
        if event.event == "enter":
            return [s.Assign(counter, e.FALSE)]
        code: Code = [s.Assign(counter, e.Binary("+", counter, e.TRUE))]
        if loop in self._rules.limits:
            within = e.Compare("<=", counter, e.Const(self._rules.limits[loop]))
            site = self._rules.overrun
            code.append(s.Assume(within) if site is None else s.Check(site, within))
        return code + self._keeper.count(loop, counter)


def _price(resource: Resource, marker: s.Step | s.NamedCall | s.Charge) -> e.Expr:
    match marker:
        case s.Step(_, kind, operations):
            return e.Const(sum(map(resource.price, (kind, *operations))))
        case s.NamedCall():
            return _evaluate(resource.calls.get(marker.function, {}), marker)
    is_expression = marker.location.file == EXPRESSION
    return _scaled(int(resource.expression) if is_expression else resource.explicit, marker.amount)


def _scaled(weight: int, amount: e.Expr) -> e.Expr:
    if weight == 0 or isinstance(amount, e.Const):
        return e.Const(weight * amount.value if isinstance(amount, e.Const) else 0)
    return amount if weight == 1 else e.Binary("*", amount, e.Const(weight))


def _evaluate(term: Term, call: s.NamedCall) -> e.Expr:
    def argument(index: int) -> e.Expr:
        if index < len(call.arguments) and (found := call.arguments[index]) is not None:
            return found
        problem = f"prices arg{index + 1} of {call.function}, which is not an integer in this call"
        raise InputError(f"the cost model {problem}", call.location)

    summands = [
        _scaled(weight, _combined("*", [argument(index) for index in product] or [e.TRUE]))
        for product, weight in term.items()
    ]
    return _combined("+", summands or [e.FALSE])


def _combined(op: e.Arithmetic, operands: list[e.Expr]) -> e.Expr:
    return reduce(lambda left, right: e.Binary(op, left, right), operands)
