"""Mines the constants of a program, and those that each input is compared with."""

from collections import defaultdict

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import Function, Program
from absint.frontend.ir.sites import InputSite
from absint.frontend.ir.walk import subexpressions
from absint.frontend.run.translate.calls import direct_callee
from absint.frontend.run.translate.flow import evaluated

Holder = e.Var | InputSite | Function
"""Something that a value is copied from or to; a function stands for its result."""


class Constants:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._copies: dict[Holder, list[Holder]] = defaultdict(list)
        self._compared: dict[Holder, set[int]] = defaultdict(set)
        self._integers = {0, 1}
        self._floats = {0.0, 1.0}
        self._found: dict[InputSite, list[int]] = {}
        for function in program.functions.values():
            for block in function.blocks.values():
                for statement in (*block.statements, block.terminator):
                    self._follow_copies(function, statement)
                    for expr in evaluated(statement):
                        self._mine(expr)
        self.integers = sorted(self._integers)
        self.floats = sorted(self._floats)

    def compared_with(self, site: InputSite) -> list[int]:
        """The constants that some copy of the input is compared with."""
        if site not in self._found:
            reached: set[Holder] = {site}
            waiting: list[Holder] = [site]
            while waiting:
                fresh = set(self._copies[waiting.pop()]) - reached
                reached |= fresh
                waiting += fresh
            self._found[site] = sorted({k for holder in reached for k in self._compared[holder]})
        return self._found[site]

    def _follow_copies(self, function: Function, statement: s.Statement | s.Terminator) -> None:
        match statement:
            case s.Input(target, site):
                self._copies[site].append(target)
            case s.Assign(target, value):
                self._copy(value, target)
            case s.Return((value,)):
                self._copy(value, function)
            case s.Branch(condition) if variable := _variable(condition):
                self._compared[variable].add(0)
            case s.Call() if name := direct_callee(self._program, statement):
                callee = self._program.functions[name]
                for argument, parameter in zip(statement.arguments, callee.parameters, strict=True):
                    self._copy(argument, parameter)
                if statement.result:
                    self._copies[callee].append(statement.result)

    def _copy(self, source: e.Expr, target: Holder) -> None:
        if variable := _variable(source):
            self._copies[variable].append(target)

    def _mine(self, root: e.Expr) -> None:
        for expr in subexpressions(root):
            match expr:
                case e.Const(value):
                    self._integers.add(value)
                case e.Compare(_, other, e.Const(value)) | e.Compare(_, e.Const(value), other):
                    if variable := _variable(other):
                        self._compared[variable].add(value)
                case e.FloatConst(_, number) if number == number:
                    self._floats.add(number)


def _variable(expr: e.Expr) -> e.Var | None:
    while isinstance(expr, e.Wrap | e.Not):
        expr = expr.operand
    return expr if isinstance(expr, e.Var) else None
