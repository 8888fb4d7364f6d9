"""Statements as lines of Python.

Translated code sees its call string as `c`, the `Execution` as `run` and the `Recorder` as `rec`.
A function that suspends leaves its result in `ret`. `stacked` lists what `alloca` has made.
"""

from types import GeneratorType
from typing import assert_never

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import Accessible, Const, Var
from absint.frontend.ir.operands import assigned
from absint.frontend.ir.program import Function
from absint.frontend.ir.sites import CheckKind, CheckSite, InputKind, InputSite, OrderSite
from absint.frontend.run.outcome import Ending, Stop, inconclusive
from absint.frontend.run.state import indeterminate, memory
from absint.frontend.run.state.values import NOT_MODELLED
from absint.frontend.run.translate.calls import direct_callee
from absint.frontend.run.translate.flow import is_alloca, is_uninitialised
from absint.frontend.run.translate.unit import Probes, Unit


def failure(site: CheckSite) -> Stop:
    if site.kind is CheckKind.UNSUPPORTED:
        return inconclusive(site.message)
    return Stop(Ending.CHECK_FAILED, site.message, site)


class Statements:
    def __init__(self, unit: Unit, function: Function) -> None:
        self._unit = unit
        self._function = function
        self._symbols = unit.symbols
        self._value = unit.expressions.value
        self._call = unit.expressions.call
        self._tracing = Probes.TRACE in unit.probes

    def lines(self, statement: s.Statement, used: bool) -> list[str]:
        """`used` is false if nothing reads the variable that the statement assigns."""
        lines = self._core(statement, used)
        if self._tracing and not isinstance(statement, s.Input) and (target := assigned(statement)):
            lines += self.note(target)
        return lines

    def note(self, variable: Var) -> list[str]:
        if not self._tracing or variable.declaration is None or self._function.internal:
            return []
        return [
            f"rec.assign({self._symbols.constant(variable)}, {self._symbols.variable(variable)})"
        ]

    def stop(self, ending: Ending) -> str:
        return f"raise {self._call(Stop, self._symbols.constant(ending))}"

    def _core(self, statement: s.Statement, used: bool) -> list[str]:
        value, constant = self._value, self._symbols.constant
        match statement:
            case s.Step():
                if not self._tracing:
                    return []
                return [f"rec.step({constant(statement)}, {constant(self._function)})"]
            case s.Assign(target, source):
                return [f"{self._symbols.variable(target)} = {value(source)}"]
            case s.Check(_, Const(holds)) if holds:
                return []
            case s.Check(site, condition) if site.kind is CheckKind.CONVERSION:
                passes = f"run.passes({constant(site)}, {value(condition)})"
                return [f"if not {passes}: raise {self._call(failure, constant(site))}"]
            case s.Check(site, condition):
                fail = f"{self._note_failure(statement)}raise {self._call(failure, constant(site))}"
                return [f"if not {value(condition)}: {fail}"]
            case s.Assume(condition):
                return [f"if not {value(condition)}: {self.stop(Ending.ASSUMPTION_FAILED)}"]
            case s.Input():
                return self._input(statement, used)
            case s.Call():
                return self._invoke(statement)
            case s.Escape(pointers=pointers):
                return [f"run.escape({value(pointer)})" for pointer in pointers]
            case s.LoopEvent() | s.NamedCall() | s.Charge():
                return []
        return self._memory(statement)

    def _note_failure(self, check: s.Check) -> str:
        value, condition, subscript = self._value, check.condition, check.subscript
        if self._tracing and subscript:
            known = f"{value(subscript.index)}, {value(subscript.length)}"
            return f"rec.bad_subscript({self._symbols.constant(subscript)}, {known}); "
        if self._tracing and isinstance(condition, Accessible):
            return f"rec.overrun({value(condition.pointer)}, {value(condition.size)}); "
        return ""

    def _stream(self, site: InputSite) -> str:
        return f"c[{self._symbols.constant(site)}]"

    def _input(self, statement: s.Input, used: bool) -> list[str]:
        target, stream = self._symbols.variable(statement.target), self._stream(statement.site)
        if isinstance(statement.site, OrderSite):
            return [f"{target} = run.order({self._symbols.constant(statement.site)})"]
        lazy = is_uninitialised(statement) and statement.target not in self._symbols.globals
        if not used:
            if self._tracing and not lazy:
                return [f"rec.read({self._symbols.constant(statement.site)}, 0)"]
            return []
        if lazy:
            return [f"{target} = {stream}.defer()"]
        lines = [f"{target} = {stream}.next({self._symbols.type(statement.target.type)})"]
        if self._tracing:
            lines.append(f"rec.read({self._symbols.constant(statement.site)}, {stream}.chosen)")
        return lines + self.note(statement.target)

    def _memory(self, statement: s.MemoryStatement) -> list[str]:
        symbols, call = self._symbols, self._call
        match statement:
            case s.Load(target, address, None):
                loaded = call(memory.load, address, symbols.type(target.type))
                return [f"{symbols.variable(target)} = {loaded}"]
            case s.Load(target, address, bit):
                loaded = call(memory.load_field, address, symbols.type(target.type), str(bit))
                return [f"{self._symbols.variable(target)} = {loaded}"]
            case s.Store():
                return self._store(statement)
            case s.Copy(destination, source, size):
                return [f"fuel -= 8 * {call(memory.copy, destination, source, size)}"]
            case s.Fill(destination, byte, size):
                return [call(memory.fill, destination, byte, size)]
            case s.Clobber():
                return self._clobber(statement)
            case s.Declare(source, site, None):
                return [f"{symbols.address(source)}[0].reset(({self._stream(site)}.defer(), 0))"]
            case s.Declare(target, site, size) | s.Allocate(target, _, size, site) if size:
                what, most = symbols.constant(statement.object), str(symbols.modulus // 2 - 1)
                made = call(memory.allocate, what, size, most, self._stream(site))
                kept = [f"stacked.append({symbols.variable(target)})"] * is_alloca(statement)
                return [f"{symbols.variable(target)} = {made}", *kept]
            case s.Expire(objects):
                names = map(symbols.variable, objects)
                return [f"{name} = {call(memory.renew, name)}" for name in names]
            case s.Free(pointer):
                return [call(memory.free, pointer)]
            case _ if isinstance(statement, s.Declare | s.Allocate):
                return []
            case _:
                assert_never(statement)

    def _clobber(self, clobber: s.Clobber) -> list[str]:
        destination, stream = clobber.destination, self._stream(clobber.site)
        field = self._symbols.field(clobber.field)
        if clobber.site.kind is InputKind.PADDING:
            return [self._call(indeterminate.blur, destination, clobber.size, field)]
        if clobber.site.kind is InputKind.UNMODELLED:
            unknown = self._symbols.constant(NOT_MODELLED)
            return [self._call(memory.fill, destination, unknown, clobber.size)]
        if clobber.field:
            return [self._call(indeterminate.unset_bits, destination, field, stream)]
        lines = [self._call(memory.fill, destination, f"({stream}.defer(), 0)", clobber.size)]
        if self._tracing and not clobber.site.indeterminate:
            lines.append(f"rec.overwrite({stream}, {self._value(destination)})")
        return lines

    def _store(self, statement: s.Store) -> list[str]:
        place = (statement.address, self._symbols.type(statement.type))
        if statement.bit is None:
            lines = [self._call(memory.store, *place, statement.value)]
        else:
            lines = [self._call(memory.store_field, *place, str(statement.bit), statement.value)]
        if self._tracing:
            address, value = self._value(statement.address), self._value(statement.value)
            lines.append(f"rec.store({address}, {self._symbols.constant(statement)}, {value})")
        return lines

    def _invoke(self, call: s.Call) -> list[str]:
        arguments = "".join(f"{self._value(argument)}, " for argument in call.arguments)
        result = self._symbols.variable(call.result) if call.result else "t"
        callee = direct_callee(self._unit.program, call)
        if callee is None:
            pointer, this = self._value(call.callee), self._symbols.constant(call)
            generator = self._symbols.constant(GeneratorType)
            lines = [
                f"t = run.call({pointer}, {this}, c[{call.site}], ({arguments}))",
                f"if t.__class__ is {generator}: yield t; t = ret",
                f"{result} = t",
            ]
        else:
            convention = self._unit.conventions[callee]
            context = f"c[{call.site}]" if convention.reads_inputs else "c"
            text = f"{self._symbols.functions[callee]}({context}, {arguments})"
            lines = [
                f"yield {text}; {result} = ret" if convention.suspends else f"{result} = {text}"
            ]
        if self._tracing:
            lines = [f"caller = rec.call({call.site})", *lines, "rec.resume(caller)"]
        return lines
