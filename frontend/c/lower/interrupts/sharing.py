"""Which functions are handlers, and what they share with the code that they preempt."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import or_

from absint.frontend.c.lower.linker import Linker
from absint.frontend.c.lower.preemptible import Installation, contest
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import reads
from absint.frontend.ir.program import ENTRY, Function, Program
from absint.frontend.ir.types import PointerType
from absint.frontend.memory.analysis.effects import Effects, Footprint
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.regions import Kind
from absint.frontend.order import postorder

SIGNALS = range(1, 65)


@dataclass(eq=False)
class Handler:
    function: Function
    is_interrupt: bool = False
    signals: set[int] = field(default_factory=set)
    any_signal: bool = False  # it is also installed for a number that is not a constant
    may_nest: bool = False  # its own signal may stay unblocked
    returns: bool = True
    activations: list[Activation] = field(default_factory=list)  # of it and of all that it calls
    footprint: Footprint = field(default_factory=Footprint)

    @property
    def sources(self) -> int:
        return len(self.signals) + self.is_interrupt

    @property
    def has_signals(self) -> bool:
        return bool(self.signals) or self.any_signal


class Sharing:
    """`program` calls each handler once, which is enough for an analysis that ignores order."""

    def __init__(self, linker: Linker, program: Program) -> None:
        self.original, self._linker = program, linker
        self.handlers = {
            key: Handler(program.functions[key], is_interrupt=True)
            for key in linker.preemptible.interrupts
        }
        self.unknown_handlers: set[Installation] = set()
        for _, value, _ in self._installed(program.functions.values()):
            if isinstance(value, e.FunctionAddress):
                self.handlers.setdefault(value.name, Handler(program.functions[value.name]))
        while True:
            calls = {key: self._call(each.function) for key, each in self.handlers.items()}
            self.program = prepended(program, calls.values())
            self.effects = Effects(self.program, (), (), linker.deadline)
            self._find_installed()
            if len(self.handlers) == len(calls):
                break
        self.handlers = {k: h for k, h in self.handlers.items() if h.is_interrupt or h.has_signals}
        start, sites = self.effects.analysis.tree.start, {call.site for call in calls.values()}
        for key, handler in self.handlers.items():
            handler.activations = postorder([start.callees[calls[key].site, key]], _callees)
            handler.footprint = self.effects.of(start, [calls[key]])
            handler.returns = _may_return(program, key, {})
        own = [callee for (site, _), callee in start.callees.items() if site not in sites]
        own += (c for a in self.effects.analysis.tree.activations for c in _callbacks(a))
        self.preempted = [start, *postorder(own, _callees)]
        """The activations outside the handlers, and all that undefined code may call."""

    def footprint(self, here: Activation, statement: s.Statement) -> Footprint:
        """Of one statement, without its callees."""
        globals_, direct = self.effects.analysis.tree.globals, self.effects.direct
        if isinstance(statement, s.Marker):
            return Footprint()
        found = [
            direct(here, v) for v in reads(statement) if isinstance(v, e.Var) and v in globals_
        ]
        match statement:
            case s.Check(_, e.Accessible() as place):
                found.append(direct(here, place))
            case s.Assign(target) if target in globals_:
                found.append(direct(here, statement))
            case s.Declare(subject):
                found.append(self.ending(here, [subject]))
            case s.Expire(subjects):
                found.append(self.ending(here, subjects))
            case _ if not isinstance(statement, s.Assign | s.Check):
                found.append(direct(here, statement))
        return united(found)

    def ending(self, here: Activation, objects: Iterable[e.Object]) -> Footprint:
        return united(self.effects.direct(here, s.Free(e.AddressOf(each))) for each in objects)

    def contested(self) -> frozenset[tuple[str, str]]:
        """The uses of globals that a handler may change between two statements."""
        tree, found = self.effects.analysis.tree, set[tuple[str, str]]()
        contexts = [(self.preempted, self.rivals_of_main())]
        contexts += [(each.activations, self.rivals_of(each)) for each in self.handlers.values()]
        for activations, rivals in contexts:
            changed = [
                variable
                for variable in self.original.globals
                if self.effects.interfere(self.effects.direct(tree.start, variable), rivals)
            ]
            names = {activation.function.source_name for activation in activations}
            found.update(contest(name, variable) for name in names for variable in changed)
        return frozenset(found)

    def rivals_of_main(self) -> Footprint:
        """What a handler writes and never returns from, only other handlers can see."""
        return united(
            each.footprint if each.returns else Footprint(each.footprint.read)
            for each in self.handlers.values()
        )

    def rivals_of(self, handler: Handler) -> Footprint:
        others = (h for h in self.handlers.values() if h is not handler or self.reenters(h))
        return united(each.footprint for each in others)

    def reenters(self, handler: Handler) -> bool:
        """Whether it may be preempted by itself."""
        return handler.sources > 1 or self.nests_freely(handler)

    def nests_freely(self, handler: Handler) -> bool:
        """Whether it may be active more often at once than it has sources."""
        if not handler.has_signals:
            return False
        start, blocked = self.effects.analysis.tree.start, self._linker.preemptible.blocked
        unblocks = self.effects.interfere(self.effects.direct(start, blocked), handler.footprint)
        return handler.any_signal or handler.may_nest or unblocks

    def _installed(
        self, functions: Iterable[Function]
    ) -> Iterator[tuple[Function, e.Expr, Installation]]:
        installations = self._linker.preemptible.installations
        for function in functions if installations else ():
            for statement in function.statements():
                if isinstance(statement, s.Assign) and statement.target in installations:
                    yield function, statement.value, installations[statement.target]

    def _find_installed(self) -> None:
        analysis, functions = self.effects.analysis, self.program.functions
        for function, value, installation in self._installed(functions.values()):
            for here in self.effects.activations(function):
                regions = [*analysis.targets(here, value)]
                is_constant = isinstance(value, e.ToPointer) and isinstance(value.address, e.Const)
                if analysis.contents.foreign in regions and not is_constant:
                    regions += analysis.contents.callbacks.targets
                    self.unknown_handlers.add(installation)
                span = analysis.estimator.span(here, installation.number)
                for name in (region.name for region in regions if region.kind is Kind.FUNCTION):
                    handler = self.handlers.setdefault(name, Handler(functions[name]))
                    handler.may_nest |= installation.may_nest
                    if span.low != span.high:
                        handler.any_signal = True
                    elif span.low in SIGNALS:
                        handler.signals.add(span.low)

    def _call(self, function: Function) -> s.Call:
        site, callee = next(self._linker.call_sites), e.FunctionAddress(function.name)
        arguments = tuple(
            e.ToPointer(e.TRUE) if isinstance(each.type, PointerType) else e.TRUE
            for each in function.parameters
        )
        return s.Call(site, function.location, None, callee, arguments)


def united(footprints: Iterable[Footprint]) -> Footprint:
    return reduce(or_, footprints, Footprint())


def prepended(program: Program, code: Iterable[s.Statement]) -> Program:
    start = program.functions[program.start]
    first = replace(start.blocks[ENTRY], statements=(*code, *start.blocks[ENTRY].statements))
    start = replace(start, blocks={**start.blocks, ENTRY: first})
    return replace(program, functions={**program.functions, program.start: start})


def _callees(activation: Activation) -> list[Activation]:
    return list(activation.callees.values())


def _callbacks(activation: Activation) -> list[Activation]:
    return [each for some in activation.callbacks.values() for each in some]


def _may_return(program: Program, name: str, known: dict[str, bool]) -> bool:
    def passes(label: int) -> bool:
        callees = (c.callee for c in blocks[label].statements if isinstance(c, s.Call))
        names = (callee.name for callee in callees if isinstance(callee, e.FunctionAddress))
        return all(_may_return(program, each, known) for each in names)

    def following(label: int) -> tuple[int, ...]:
        return s.successors(blocks[label].terminator) if passes(label) else ()

    if name not in known:
        known[name], blocks = True, program.functions[name].blocks
        known[name] = any(
            isinstance(blocks[label].terminator, s.Return) and passes(label)
            for label in postorder([ENTRY], following)
        )
    return known[name]
