"""Mines the constants of a program, and those that each input is compared with."""

from collections import defaultdict

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import Function, Program
from absint.frontend.ir.sites import InputSite
from absint.frontend.ir.walk import operands, subexpressions
from absint.frontend.order import postorder
from absint.frontend.run.translate.calls import direct_callee
from absint.frontend.run.translate.flow import evaluated, is_uninitialised

Holder = e.Var | InputSite | Function | Program
"""What a value is copied from or to. A function stands for its result, the program for memory."""


class Constants:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._copies: dict[Holder, list[Holder]] = defaultdict(list)
        self._flows: dict[Holder | None, list[Holder]] = defaultdict(list)  # None is any input
        self._compared: dict[Holder, set[int]] = defaultdict(set)
        self._integers = {0, 1}
        self._floats = {0.0, 1.0}
        self._found: dict[InputSite, list[int]] = {}
        for function in program.functions.values():
            for block in function.blocks.values():
                for statement in block.instructions:
                    self._follow_copies(function, statement)
                    for expr in evaluated(statement):
                        self._mine(expr)
        self.integers = sorted(self._integers)
        self.floats = sorted(self._floats)

    def compared_with(self, site: InputSite) -> list[int]:
        """The constants that some copy of the input is compared with."""
        if site not in self._found:
            first = self._copies[site] or [self._program]
            reached = postorder(first, self._copies.__getitem__)
            self._found[site] = sorted({k for holder in reached for k in self._compared[holder]})
        return self._found[site]

    def data(self) -> set[Holder]:
        """What may be computed from an input. The other variables are control state."""
        return set(postorder(self._flows[None], self._flows.__getitem__))

    def _follow_copies(self, function: Function, statement: s.Statement | s.Terminator) -> None:
        match statement:
            case s.Input(target, site):
                self._copies[site].append(target)
                if not is_uninitialised(statement):
                    self._flows[None].append(target)
            case s.Assign(target, value):
                self._copy(value, target)
            case s.Store(value=value) if variable := _variable(value):
                self._copies[variable].append(self._program)
            case s.Load(target):
                self._copies[self._program].append(target)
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
                    self._flows[callee].append(statement.result)

    def _copy(self, source: e.Expr, target: Holder) -> None:
        if variable := _variable(source):
            self._copies[variable].append(target)
        waiting = [source]
        while waiting:
            if isinstance(part := waiting.pop(), e.Var):
                self._flows[part].append(target)
            elif not isinstance(part, e.Compare | e.Logic | e.Not):
                waiting += operands(part)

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
