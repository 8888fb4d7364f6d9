"""Calls the handlers after each access that conflicts with one of theirs.

A handler that runs anywhere else commutes with the accesses before it, back to such a place
(Lipton's reduction), so these calls reach every state that an interleaving reaches.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from absint.frontend.c.lower.graph import Draft, Graph
from absint.frontend.c.lower.interrupts.delivery import Delivery, only_if
from absint.frontend.c.lower.interrupts.sharing import Handler, Sharing, prepended, united
from absint.frontend.c.lower.interrupts.tearing import Tearing
from absint.frontend.c.lower.linker import Linker
from absint.frontend.c.lower.unordered import show_only_used_globals
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import assigned
from absint.frontend.ir.program import Function, Program
from absint.frontend.ir.sites import Assumption, CheckKind, CheckSite, InputKind, InputSite
from absint.frontend.ir.types import BOOL
from absint.frontend.memory.analysis.effects import Footprint
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.views import access_size
from absint.frontend.source import Location

DEEPEST = 3
"""Handlers have a copy for each depth of nesting, and the copies at this depth are recursive."""
MOST_WORDS = 16
"""A longer copy is one step, and the report says so."""
MOST_INLINED = 2_000
"""If inlining the handlers everywhere would add more statements, they are summarised."""


@dataclass
class _Exposure:
    """Where a function runs, and what may be accessed by handlers that preempt it there."""

    activations: dict[Activation, None] = field(default_factory=dict)
    rivals: Footprint = field(default_factory=Footprint)


def with_preemption(linker: Linker, sharing: Sharing) -> Program:
    if not sharing.handlers and not linker.preemptible.installations:
        return sharing.original
    return _Preemption(linker, sharing).program()


class _Preemption:
    def __init__(self, linker: Linker, sharing: Sharing) -> None:
        self.linker, self.sharing, self.delivery = linker, sharing, Delivery(linker, sharing)
        self.handlers = list(sharing.handlers.values())
        self.calls: dict[int, int] = defaultdict(int)  # of the handlers, by their depth
        self.checks: dict[tuple[Location, str], CheckSite] = {}
        is_free = any(map(sharing.nests_freely, self.handlers))
        self.deepest = DEEPEST + 1 if is_free else sum(each.sources for each in self.handlers)
        self.freed = united(
            sharing.footprint(here, statement)
            for handler in self.handlers
            if handler.returns
            for here in handler.activations
            for statement in here.function.statements()
            if isinstance(statement, s.Free)
        )

    def program(self) -> Program:
        program, sharing = self.sharing.original, self.sharing
        functions, outside = dict(program.functions), defaultdict[str, _Exposure](_Exposure)
        _expose(outside, sharing.preempted, sharing.rivals_of_main())
        for name, function in program.functions.items():
            functions[name] = _Editor(self, function, outside[name], 0).run()
        inside = defaultdict[str, _Exposure](_Exposure)
        for handler in self.handlers:
            _expose(inside, handler.activations, sharing.rivals_of(handler))
        show_only_used_globals(self.linker, program.functions, inside.keys())
        for depth in range(1, DEEPEST + 1):
            if self.calls[depth]:
                functions |= self._copies(inside, depth)
        variables, installed = self.delivery.variables, self.linker.preemptible.installations
        start = [s.Assign(variable, e.FALSE) for variable in variables]
        self._list_assumptions()
        return replace(
            prepended(replace(program, functions=functions), start),
            globals=(*(v for v in program.globals if v not in installed), *variables),
            checks=tuple(sorted((*program.checks, *self.checks.values()), key=_place)),
            assumptions=tuple(sorted(self.linker.assumptions)),
        )

    def _copies(self, inside: dict[str, _Exposure], depth: int) -> dict[str, Function]:
        functions, copies = self.sharing.original.functions, dict[str, Function]()
        for name, exposure in inside.items():
            edited = _Editor(self, functions[name], exposure, depth).run()
            copies[_copy(name, depth)] = replace(edited, name=_copy(name, depth), copy_of=name)

        def first(handler: Handler) -> str:
            name = _copy(handler.function.name, depth)
            copies[f"{name}!"] = replace(copies[name], name=f"{name}!", is_handler=True)
            return f"{name}!"

        size = sum(len(block.statements) for f in copies.values() for block in f.blocks.values())
        loop = self.delivery.loop(_copy("", depth), self.deepest > 1, first)
        is_large = self.calls[depth] > 1 and self.calls[depth] * size > MOST_INLINED
        return copies | {loop.name: replace(loop, summarised=is_large)}

    def _list_assumptions(self) -> None:
        assumptions = self.linker.assumptions
        for handler in self.handlers:
            function = handler.function
            text = (
                f"the compiler neither adds, drops nor moves accesses to what "
                f"{function.source_name} shares"
            )
            assumptions.add(Assumption(function.location, text))
        for installation in self.sharing.unknown_handlers:
            text = "a signal handler from outside the program changes nothing in it"
            assumptions.add(Assumption(installation.location, text))


def _place(site: CheckSite) -> Location:
    return site.location


def _copy(name: str, depth: int) -> str:
    return f"{name}@handler{depth}"


def _expose(
    exposures: dict[str, _Exposure], activations: Iterable[Activation], rivals: Footprint
) -> None:
    for activation in activations:
        exposure = exposures[activation.function.name]
        exposure.activations[activation] = None
        exposure.rivals |= rivals


class _Editor:
    """Rewrites one function, as it runs with `depth` handlers active."""

    def __init__(
        self, whole: _Preemption, function: Function, exposure: _Exposure, depth: int
    ) -> None:
        self._whole, self._function, self._exposure, self._depth = whole, function, exposure, depth
        self._linker, self._sharing, self._delivery = whole.linker, whole.sharing, whole.delivery
        self._marks, self._out = whole.linker.preemptible, Graph()
        self._preemptible = depth < whole.deepest
        self._location = function.location
        self._reads = 0  # of what handlers write, in this step
        self._checked = False  # whether no handler has run since the last check of an access
        self._atomic = {id(each) for some in self._marks.atomic.values() for each in some}

    def run(self) -> Function:
        self._linker.deadline.poll()
        out, blocks = self._out, self._function.blocks
        out.drafts = [Draft() for _ in range(max(blocks) + 1)]
        for label, block in blocks.items():
            out.current, out.drafts[label].loop = label, block.loop
            self._reads, self._checked = 0, False
            for statement in block.statements:
                self._statement(statement)
            out.drafts[out.current].terminator = block.terminator
        return replace(self._function, blocks=out.finish())

    def _statement(self, statement: s.Statement) -> None:
        out, marks, target = self._out, self._marks, assigned(statement)
        if isinstance(statement, s.Step):
            self._location, self._reads = statement.location, 0
        if isinstance(statement, s.Assign) and target in marks.installations:
            self._delivery.install(out, marks.installations[statement.target], statement.value)
            self._preempt()
        elif isinstance(statement, s.Assign) and target in (marks.enabled, marks.blocked):
            out.emit(statement)
            is_start = self._function.name == self._sharing.original.start
            if statement.value != e.FALSE or (target is marks.blocked and not is_start):
                self._preempt()
        elif isinstance(statement, s.Call):
            self._call(statement)
        elif target in marks.atomic and target:
            is_outermost = id(statement) not in self._atomic
            if is_outermost and any(map(self._conflicts, marks.atomic[target])):
                self._preempt()
        elif isinstance(statement, s.Assume) and isinstance(scan := statement.condition, e.Scanned):
            if not self._conflicts(s.Check(_NO_SITE, e.Accessible(scan.pointer, scan.size))):
                out.emit(statement)
        elif isinstance(statement, s.Check):
            out.emit(statement)
            if isinstance(statement.condition, e.Accessible):
                self._checked = True
        elif id(statement) in self._atomic or not self._conflicts(statement):
            out.emit(statement)
        elif self._function.name == self._sharing.original.start and target:
            out.emit(statement)  # a first value, which is there before any handler
        else:
            self._access(statement)

    def _conflicts(self, statement: s.Statement, rivals: Footprint | None = None) -> bool:
        rivals, sharing = rivals or self._exposure.rivals, self._sharing
        return self._preemptible and any(
            sharing.effects.interfere(sharing.footprint(here, statement), rivals)
            for here in self._exposure.activations
        )

    def _access(self, access: s.Statement) -> None:
        out, word = self._out, self._linker.model.target.word_size
        tearing = Tearing(out, self._delivery, word, lambda: self._resume(access), self._location)
        is_global = assigned(access) in self._sharing.effects.analysis.tree.globals
        if not self._checked:
            self._recheck(access)
        if isinstance(access, s.Load | s.Assign) and not is_global:
            self._reads += 1
            if self._reads == 2:
                self._assume("the compiler keeps the order of these reads of what a handler writes")
        match access:
            case s.Load(target, _, None) if target.type.size > word:
                with self._unless_masked(access):
                    tearing.read(access)
            case s.Assign(_, e.Var() as source) if not is_global and _is_wide(source, word):
                with self._unless_masked(access):
                    tearing.read(access)
            case s.Store(_, type, _, None) if type.size > word:
                with self._unless_masked(access):
                    tearing.write(access)
            case s.Assign(target) if is_global and _is_wide(target, word):
                with self._unless_masked(access):
                    tearing.write(access)
            case s.Copy(size=e.Const(size)) | s.Fill(size=e.Const(size)) if (
                size <= MOST_WORDS * word and not self._overlaps(access)
            ):
                with self._unless_masked(access):
                    tearing.bulk(access, size)
            case s.Escape():
                self._undefined_code(access)
            case _:
                if isinstance(access, s.Copy | s.Fill | s.Clobber) or _is_bit_field(access, word):
                    self._assume("no handler runs in the middle of this access")
                out.emit(access)
        self._preempt()

    @contextmanager
    def _unless_masked(self, access: s.Statement) -> Iterator[None]:
        """The access stays whole where no handler can start."""
        out, after = self._out, self._out.new_block()
        with only_if(out, self._delivery.possible(self._depth > 0)):
            yield
            out.end(s.Jump(after))
        out.emit(access)
        out.enter(after)

    def _overlaps(self, access: s.Copy | s.Fill) -> bool:
        effects = self._sharing.effects
        footprints = (effects.direct(here, access) for here in self._exposure.activations)
        return any(
            effects.interfere(Footprint(each.read), Footprint(written=each.written))
            for each in footprints
        )

    def _undefined_code(self, call: s.Escape) -> None:
        """Handlers may run between any two of its writes."""
        out = self._out
        out.enter(head := out.new_block())
        out.emit(call)
        self._preempt()
        site = InputSite(InputKind.INTERRUPT, call.function, call.location)
        out.emit(s.Input(again := self._delivery.temporary(BOOL), site))
        out.fork(out.current, again, head, after := out.new_block())
        out.current = after

    def _resume(self, access: s.Statement) -> None:
        self._preempt()
        self._recheck(access)

    def _recheck(self, access: s.Statement) -> None:
        """A handler may have freed the block since the access was checked."""
        places: list[tuple[e.Expr, e.Expr]]
        match access:
            case s.Load(e.Var(type=type), address, bit) | s.Store(address, type, _, bit):
                places = [(address, e.Const(access_size(type, bit)))]
            case s.Copy(destination, source, size):
                places = [(destination, size), (source, size)]
            case s.Fill(destination, _, size) | s.Clobber(destination, size):
                places = [(destination, size)]
            case _:
                return
        for place in (e.Accessible(*each) for each in places):
            if self._conflicts(s.Check(_NO_SITE, place), self._whole.freed):
                name, text = (
                    self._function.source_name,
                    "access to a block that a handler has freed",
                )
                site = CheckSite(CheckKind.BOUNDS, self._location, name, text)
                site = self._whole.checks.setdefault((self._location, name), site)
                self._out.emit(s.Check(site, e.Logic("||", e.Not(place.size), place)))

    def _call(self, call: s.Call) -> None:
        out, sharing, activations = self._out, self._sharing, self._exposure.activations
        callees = [c for here in activations for k, c in here.callees.items() if k[0] == call.site]
        names = list(dict.fromkeys(callee.function.name for callee in callees))
        if not self._depth or not names:
            out.emit(call)
        else:  # the copies call each other, through pointers too
            after, is_closed = (
                out.new_block(),
                not any(call.site in a.callbacks for a in activations),
            )
            for name in names:
                is_it: e.Expr = e.PointerCompare("==", call.callee, e.FunctionAddress(name))
                with only_if(out, e.TRUE if is_closed and name == names[-1] else is_it):
                    out.emit(replace(call, callee=e.FunctionAddress(_copy(name, self._depth))))
                    out.end(s.Jump(after))
            out.emit(call)
            out.enter(after)
        self._checked = False
        ended = united(sharing.ending(c, c.function.objects) for c in callees)
        if self._conflicts(call) or sharing.effects.interfere(ended, self._exposure.rivals):
            self._preempt()

    def _preempt(self) -> None:
        whole, out, depth = self._whole, self._out, min(self._depth + 1, DEEPEST)
        if not self._preemptible or not self._exposure.activations:
            return
        whole.calls[depth] += 1
        callee, self._checked = e.FunctionAddress(_copy("", depth)), False
        call = s.Call(next(self._linker.call_sites), self._location, None, callee, ())
        with only_if(out, self._delivery.possible(self._depth > 0)):
            if any(handler.returns for handler in whole.handlers):
                with self._delivery.restoring(out):
                    out.emit(call)
                return
            # What goes on has met no handler, so it owes nothing to their summary.
            site = InputSite(InputKind.INTERRUPT, "a handler", self._location)
            out.emit(s.Input(fires := self._delivery.temporary(BOOL), site))
            with only_if(out, fires):
                out.emit(call)
                out.emit(s.Assume(e.FALSE))

    def _assume(self, text: str) -> None:
        self._linker.assumptions.add(Assumption(self._location, text))


_NO_SITE = CheckSite(CheckKind.BOUNDS, Location(""), "", "")


def _is_wide(variable: e.Var, word: int) -> bool:
    """The library's own state has no declaration, and no words."""
    return variable.declaration is not None and variable.type.size > word


def _is_bit_field(access: s.Statement, word: int) -> bool:
    """A write reads and writes the bits around it. A read is one step if it fits a word."""
    if isinstance(access, s.Load):
        return access_size(access.target.type, access.bit) > word
    return isinstance(access, s.Store) and access.bit is not None
