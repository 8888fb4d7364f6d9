"""When a handler may start: the state that decides it, and the loop that runs handlers."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import reduce

from absint.frontend.c.lower.graph import Graph
from absint.frontend.c.lower.interrupts.sharing import SIGNALS, Handler, Sharing
from absint.frontend.c.lower.linker import Linker
from absint.frontend.c.lower.masking import masks_itself
from absint.frontend.c.lower.preemptible import SIGNAL_SET, Installation
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import Function
from absint.frontend.ir.sites import InputKind, InputSite, Loop
from absint.frontend.ir.types import BOOL, FloatType, IntType, PointerType, ScalarType

_NUMBER = IntType(7, False)
_SIGNAL_INFORMATION = 128  # bytes


def all_of(*conditions: e.Expr) -> e.Expr:
    return reduce(lambda left, right: e.Logic("&&", left, right), conditions or [e.TRUE])


def one_of(conditions: Iterable[e.Expr]) -> e.Expr:
    return reduce(lambda left, right: e.Logic("||", left, right), [*conditions] or [e.FALSE])


def unknown(type: ScalarType) -> e.Expr:
    """Any value in a proof. A run ends where it depends on it."""
    if isinstance(type, PointerType):
        return e.ToPointer(unknown(IntType(8 * type.size, False)))
    return e.FloatOp("opaque", type, ())


@contextmanager
def only_if(out: Graph, condition: e.Expr) -> Iterator[None]:
    then, after = out.new_block(), out.new_block()
    out.fork(out.current, condition, then, after)
    out.current = then
    yield
    out.enter(after)


class Delivery:
    def __init__(self, linker: Linker, sharing: Sharing) -> None:
        self._linker, self._handlers = linker, list(sharing.handlers.values())
        self._enabled, self._blocked = linker.preemptible.enabled, linker.preemptible.blocked
        self._masks = masks_itself(linker.model.target)
        self._state: dict[str, e.Var] = {}
        self._numbers = sorted({n for handler in self._handlers for n in handler.signals})

    @property
    def variables(self) -> list[e.Var]:
        """Globals that start as 0."""
        return list(self._state.values())

    def temporary(self, type: ScalarType) -> e.Var:
        return e.Var(self._linker.unique("tmp"), type)

    def possible(self, nested: bool) -> e.Expr:
        """Whether some handler may start now."""
        return one_of(
            condition for each in self._handlers for condition, _ in self._sources(each, nested)
        )

    def install(self, out: Graph, installation: Installation, pointer: e.Expr) -> None:
        def is_given(handler: Handler) -> e.Expr:
            if isinstance(pointer, e.FunctionAddress):
                return e.Const(int(pointer.name == handler.function.name))
            if isinstance(pointer, e.ToPointer) and isinstance(pointer.address, e.Const):
                return e.FALSE
            return e.PointerCompare("==", pointer, e.FunctionAddress(handler.function.name))

        number = installation.number
        for known in self._numbers:
            if isinstance(number, e.Const) and number.value != known:
                continue
            with only_if(out, e.Compare("==", number, e.Const(known))):
                out.emit(s.Assign(self._global(f"{known}.blocks", SIGNAL_SET), installation.blocks))
                out.emit(s.Assign(self._global(f"{known}.once"), installation.once))
                for handler in self._handlers:
                    if known in handler.signals or handler.any_signal:
                        out.emit(s.Assign(self._own(handler, f"{known}"), is_given(handler)))
        # Of the other signals, proofs know only that there has been one. Runs use the last.
        is_other = all_of(*(e.Compare("!=", number, e.Const(n)) for n in self._numbers))
        for handler in (each for each in self._handlers if each.any_signal):
            last, ever = self._own(handler, "last", _NUMBER), self._own(handler, "ever")
            with only_if(out, e.Compare("==", number, last)):
                out.emit(s.Assign(last, e.FALSE))
            with only_if(out, all_of(is_other, is_given(handler))):
                out.emit(s.Assign(ever, e.TRUE))
                out.emit(s.Assign(last, e.Ite(installation.once, e.FALSE, e.Wrap(_NUMBER, number))))

    @contextmanager
    def restoring(self, out: Graph) -> Iterator[None]:
        """A return from a handler restores the masks."""
        masks = [self._blocked] if any(each.has_signals for each in self._handlers) else []
        masks += [self._enabled] if self._masks and self._linker.preemptible.interrupts else []
        saved = {mask: self.temporary(mask.type) for mask in masks}
        for mask, copy in saved.items():
            out.emit(s.Assign(copy, mask))
        yield
        for mask, copy in saved.items():
            out.emit(s.Assign(mask, copy))

    def loop(self, name: str, nests: bool, copy_of: Callable[[Handler], str]) -> Function:
        """A function that runs any number of handlers. With `nests`, they may preempt others."""
        out, location = Graph(), self._handlers[0].function.location
        out.enter(head := out.new_block())
        out.drafts[head].loop = Loop(name, location, "while", {}, internal=True)
        for handler in self._handlers:
            function, start, number = handler.function, out.new_block(), self.temporary(_NUMBER)
            site = InputSite(InputKind.INTERRUPT, function.source_name, function.location)
            sources = list(self._sources(handler, nests))
            chosen = self.temporary(IntType(8, False))
            for index, (condition, _) in enumerate(sources):
                with only_if(out, condition):
                    out.emit(s.Input(fires := self.temporary(BOOL), site))
                    with only_if(out, fires):
                        out.emit(s.Assign(chosen, e.Const(index)))
                        out.end(s.Jump(start))
            rest, out.current = out.current, start
            with self.restoring(out):
                out.emit(s.Assign(number, e.FALSE))
                for index, (_, signal) in enumerate(sources):
                    is_chosen = e.Compare("==", chosen, e.Const(index)) if sources[1:] else e.TRUE
                    with only_if(out, is_chosen):
                        self._enter(out, handler, signal, number)
                self._call(out, handler, copy_of(handler), number, nests)
            out.link(out.current, head)
            out.current = rest
        out.end(s.Return())
        shown = "an interrupt" if self._linker.preemptible.interrupts else "a signal"
        objects, blocks = tuple(out.objects), out.finish()
        return Function(name, shown, location, (), None, objects, blocks, internal=True)

    def _sources(self, handler: Handler, nested: bool) -> Iterator[tuple[e.Expr, int | None]]:
        """Each condition under which it may start, with the signal: 0 for none, None for others."""
        idle = [e.Not(self._own(handler, "running"))] if nested else []
        if handler.is_interrupt:
            yield all_of(self._enabled, *idle), 0
        for number in self._numbers:
            if number in handler.signals or handler.any_signal:
                bit = e.Binary("div", self._blocked, e.Const(1 << number - 1))
                is_open = e.Not(e.Binary("mod", bit, e.Const(2)))
                yield all_of(self._own(handler, f"{number}"), is_open), number
        if handler.any_signal:
            usual = all_of(self._own(handler, "last", _NUMBER), e.Not(self._blocked), *idle)
            is_possible = e.Unspecified(BOOL, usual, (e.FALSE, e.TRUE))
            yield all_of(self._own(handler, "ever"), is_possible), None

    def _enter(self, out: Graph, handler: Handler, signal: int | None, number: e.Var) -> None:
        if signal is None:
            last, limits = self._own(handler, "last", _NUMBER), (SIGNALS[0], SIGNALS[-1])
            out.emit(s.Assign(number, e.Unspecified(_NUMBER, last, tuple(map(e.Const, limits)))))
        elif signal:
            out.emit(s.Assign(number, e.Const(signal)))
            more = self._global(f"{signal}.blocks", SIGNAL_SET)
            out.emit(s.Assign(self._blocked, e.Binary("|", self._blocked, more)))
            with only_if(out, self._global(f"{signal}.once")):
                out.emit(s.Assign(self._own(handler, f"{signal}"), e.FALSE))
        elif self._masks:
            out.emit(s.Assign(self._enabled, e.FALSE))

    def _call(self, out: Graph, handler: Handler, name: str, number: e.Var, nests: bool) -> None:
        function, arguments = handler.function, list[e.Expr]()
        for index, parameter in enumerate(function.parameters):
            type, value = parameter.type, unknown(parameter.type)
            if handler.has_signals and not handler.is_interrupt and not isinstance(type, FloatType):
                if index == 0 and isinstance(type, IntType):
                    value = e.Wrap(type, number)
                elif index == 1 and isinstance(type, PointerType):
                    value = self._information(out, function)
            out.emit(s.Assign(argument := self.temporary(type), value))
            arguments.append(argument)
        running, before = self._own(handler, "running"), self.temporary(BOOL)
        if nests:
            out.emit(s.Assign(before, running))
            out.emit(s.Assign(running, e.TRUE))
        site = next(self._linker.call_sites)
        out.emit(s.Call(site, function.location, None, e.FunctionAddress(name), tuple(arguments)))
        if nests:
            out.emit(s.Assign(running, before))

    def _information(self, out: Graph, function: Function) -> e.Expr:
        """A `siginfo_t`."""
        size = _SIGNAL_INFORMATION
        home = e.Object(self._linker.unique("siginfo"), e.Storage.AUTOMATIC, size, None)
        out.add_object(home, "function")
        site = InputSite(InputKind.UNMODELLED, "siginfo_t", function.location)
        out.emit(s.Clobber(e.AddressOf(home), e.Const(size), site))
        return e.AddressOf(home)

    def _own(self, handler: Handler, part: str, type: IntType = BOOL) -> e.Var:
        return self._global(f"{handler.function.name}.{part}", type)

    def _global(self, name: str, type: IntType = BOOL) -> e.Var:
        return self._state.setdefault(name, e.Var(f"@handler.{name}", type))
