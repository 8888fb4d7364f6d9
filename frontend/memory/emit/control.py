"""Translates the blocks of each procedure, with its inlined calls."""

from collections import Counter, deque
from dataclasses import dataclass, field
from itertools import chain, repeat
from typing import assert_never

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import ENTRY
from absint.frontend.ir.sites import OrderSite
from absint.frontend.ir.types import BOOL, FloatType, IntType
from absint.frontend.memory.analysis.inlining import UNDEFINED_CODE, Activation
from absint.frontend.memory.analysis.regions import Kind
from absint.frontend.memory.emit import booleans, recency
from absint.frontend.memory.emit.access import Access
from absint.frontend.memory.emit.builder import Builder, OpenInvoke
from absint.frontend.memory.emit.bulk import Bulk
from absint.frontend.memory.emit.copies import labelled
from absint.frontend.memory.emit.expiry import expire, outliving
from absint.frontend.memory.emit.pointers import Pointer, Value
from absint.frontend.memory.emit.prologue import initialise
from absint.frontend.memory.emit.shadows import ShadowState
from absint.frontend.memory.emit.state import Holder, State
from absint.frontend.memory.emit.strings import StringState
from absint.frontend.memory.emit.terms import Linear
from absint.frontend.memory.emit.values import Values
from absint.frontend.source import Location
from absint.optimizer.deadline import Deadline

_MISMATCH = "a call that does not match the function's type"


def translate(state: State, deadline: Deadline) -> dict[Activation, "Translation"]:
    """Of the start procedure, which comes first, and of all that it may invoke."""
    names: Counter[str] = Counter()
    done: dict[Activation, Translation] = {}
    pending = deque([state.analysis.tree.start])
    while pending:
        if (root := pending.popleft()) not in done:
            suffix = f"@{root.function.name}" if done else ""
            done[root] = Translation(state, Builder(root, suffix, names))
            done[root].run(deadline)
            pending += done[root].out.invoked
    initialise(done[state.analysis.tree.start].prologue(), deadline)
    return done


@dataclass(slots=True)
class _Frame:
    values: Values
    access: Access
    bulk: Bulk
    shadows: ShadowState
    result: Holder | None  # where an inlined activation leaves its value
    exit: int | None  # and where it goes on
    labels: dict[int, int] = field(default_factory=dict)


class Translation:
    def __init__(self, state: State, out: Builder) -> None:
        self.state = state
        self.out = out
        self._pending: deque[tuple[_Frame, int, Location | None]] = deque()
        self._root = self._frame(out.root, self._result(out.root, out.root), None)

    def prologue(self) -> Values:
        """Returns to the first block, which is otherwise empty."""
        self.out.enter(ENTRY)
        self.out.location = None
        return self._root.values

    def run(self, deadline: Deadline) -> None:
        out, root = self.out, self._root
        holders = map(root.values.holder, out.root.function.parameters)
        out.parameters = tuple(out.variable(slot) for holder in holders for slot in holder.slots)
        out.results = tuple(slot.type for slot in root.result.slots) if root.result else ()
        out.end(s.Jump(self._label(root, ENTRY)))
        while self._pending:
            deadline.poll()
            frame, label, location = self._pending.pop()
            function = frame.values.activation.function
            out.enter(frame.labels[label])
            if not function.internal:
                out.location = function.location if label == ENTRY else location
            for statement in function.blocks[label].statements:
                deadline.poll()
                self._statement(frame, statement)
            self._terminator(frame, function.blocks[label].terminator)

    def _frame(self, activation: Activation, result: Holder | None, exit_: int | None) -> _Frame:
        values = Values(self.state, self.out, activation)
        access = Access(values)
        return _Frame(values, access, Bulk(values, access), ShadowState(values), result, exit_)

    def _result(self, callee: Activation, owner: Activation) -> Holder | None:
        if callee.function.result is None:
            return None
        targets = self.state.analysis.node(callee, None).targets
        return self.state.holder(
            f"{callee.function.name}()", callee.function.result, targets, owner
        )

    def _label(self, frame: _Frame, label: int) -> int:
        if label not in frame.labels:
            activation = frame.values.activation
            loop = activation.function.blocks[label].loop
            frame.labels[label] = self.out.new_block(activation.calls, loop)
            if loop:
                self.out.points[frame.labels[label]] = activation, label
            self._pending.append((frame, label, self.out.location))
        return frame.labels[label]

    def _statement(self, frame: _Frame, statement: s.Statement) -> None:
        values, out = frame.values, self.out
        if twins := self.state.recency.allocations(values.activation, statement):
            assert isinstance(statement, s.Allocate)
            for twin in recency.allocations(values, statement, twins):
                self._statement(frame, twin)
            return
        frame.shadows.update(statement)
        match statement:
            case s.Step(location):
                if not values.activation.function.internal:
                    out.location = location
            case s.Assign(target, value):
                holder = values.holder(target)
                if id(statement) in values.activation.facts.dead:
                    self._lose_track(holder)
                elif holder.slots:
                    values.assign(holder, values.value(value, target.type), _MISMATCH)
            case s.Check(_, e.Initialised() as query):
                out.emit(labelled(values, statement, frame.shadows.query(query)))
            case s.Check():
                self._check(values, statement)
            case s.Call():
                self._call(frame, statement)
            case s.Assume(condition):
                out.emit(s.Assume(values.integer(condition)))
            case s.Input(e.Var(type=IntType() as type_) as target, OrderSite(location=location)):
                reason, out.location = "the order of evaluation", location
                values.assign(values.holder(target), out.arbitrary(type_, reason), reason)
            case s.Input():
                self._input(values, statement)
            case s.Escape(site, location, function):
                out.location = location
                self._run_undefined(frame, site, f"a call of the undefined function {function}")
            case s.LoopEvent() | s.NamedCall() | s.Charge():
                pass
            case _:
                strings = StringState(values, frame.access)
                strings.before(statement)
                self._memory(frame, statement)
                strings.after(statement)

    def _check(self, values: Values, check: s.Check) -> None:
        site, state = check.site, self.state
        holds = values.integer(check.condition)
        if holds != e.TRUE or not s.is_minor_check(check):
            state.checked.add(site)
            self.out.emit(labelled(values, check, holds))

    def _memory(self, frame: _Frame, statement: s.MemoryStatement) -> None:
        values, analysis = frame.values, self.state.analysis
        match statement:
            case s.Load(target, address, bit):
                booleans.before_load(values, statement)
                frame.access.load(values.holder(target), values.pointer(address), bit)
            case s.Store(address, type_, value, bit):
                frame.access.store(values.pointer(address), type_, bit, values.value(value, type_))
            case s.Declare(subject, site, size):
                frame.bulk.create(analysis.region(values.activation, subject), size, site)
            case s.Allocate(target, subject, size, site):
                frame.bulk.create(analysis.region(values.activation, subject), size, site)
                values.assign(
                    values.holder(target), values.pointer(e.AddressOf(subject)), _MISMATCH
                )
            case s.Copy():
                frame.bulk.copy(statement)
            case s.Fill():
                frame.bulk.fill(statement)
            case s.Clobber():
                frame.bulk.clobber(statement)
            case s.Expire():
                if ending := self.state.lifetimes.ending(values.activation, statement):
                    expire(values, ending)
            case s.Free(pointer):
                frame.bulk.free(values.pointer(pointer))
            case _:
                assert_never(statement)

    def _input(self, values: Values, statement: s.Input) -> None:
        holder, target, site = values.holder(statement.target), None, statement.site
        if isinstance(holder.type, IntType | FloatType):
            target = self.out.variable_to_write(holder.slots[0])
        elif id(statement) in values.activation.facts.dead:
            self._lose_track(holder)
        elif holder.slots:
            target = self.out.temporary(self.state.address_type)
        self.out.emit(s.Choose(target, site, values.activation.calls, holder.type))
        if target and holder.encoding:
            values.write(holder, holder.encode(Pointer({}, target, Linear())))

    def _lose_track(self, pointer: Holder) -> None:
        """No statement reads its new value, but an invariant must not tell of the old one."""
        for slot in pointer.slots:
            if slot.path:
                self.out.set(slot, self.out.arbitrary(slot.type, "a pointer that is not used"))

    def _terminator(self, frame: _Frame, terminator: s.Terminator) -> None:
        out = self.out
        match terminator:
            case s.Jump(target):
                out.end(s.Jump(self._label(frame, target)))
            case s.Branch(condition, then, otherwise):
                if isinstance(condition, e.Initialised):
                    test = frame.shadows.query(condition)
                else:
                    test = frame.values.integer(condition)
                if isinstance(test, e.Const):
                    out.end(s.Jump(self._label(frame, then if test.value else otherwise)))
                else:
                    out.end(s.Branch(test, self._label(frame, then), self._label(frame, otherwise)))
            case s.Return():
                self._return(frame, terminator)
            case s.Halt():
                pass
            case _:
                assert_never(terminator)

    def _return(self, frame: _Frame, terminator: s.Return) -> None:
        values, result, type_ = frame.values, frame.result, frame.values.activation.function.result
        returned = terminator.values
        ending = self.state.lifetimes.ending(values.activation, terminator)
        if result and result.slots:
            value = values.value(returned[0], type_) if returned and type_ else None
            if ending and isinstance(value, Pointer):
                value = outliving(values, value, ending)
            if result.type != type_:
                value = values.converted(value, type_, result.type)
            values.assign(result, value, "a missing result")
        if ending:
            expire(values, ending)
        if frame.exit is not None:
            self.out.end(s.Jump(frame.exit))
        else:
            self.out.end(s.Return(tuple(map(self.out.get, result.slots)) if result else ()))

    def _call(self, frame: _Frame, call: s.Call) -> None:
        values, out = frame.values, self.out
        pointer = values.pointer(call.callee)
        known = values.activation.callees
        regions = [
            region
            for region in pointer.targets
            if region.kind is Kind.FOREIGN or (call.site, region.name) in known
        ]
        if not regions:
            self._call_unknown(frame, call)
        for index in out.cases([pointer.is_in(region) for region in regions]):
            if not values.activation.function.internal:
                out.location = call.location
            if regions[index].kind is Kind.FOREIGN:
                self._call_unknown(frame, call)
            elif (callee := known[call.site, regions[index].name]).parent:
                self._inline(frame, call, callee)
            else:
                self._invoke(frame, call, callee)

    def _arguments(
        self, values: Values, call: s.Call, callee: Activation
    ) -> list[tuple[Holder, Value | None]]:
        given = chain(call.arguments, repeat(None))
        return [
            (self.state.variable(callee, parameter), value and values.passed(value, parameter.type))
            for parameter, value in zip(callee.function.parameters, given, strict=False)
        ]

    def _inline(self, frame: _Frame, call: s.Call, callee: Activation) -> None:
        values, out = frame.values, self.out
        for holder, value in self._arguments(values, call, callee):
            values.assign(holder, value, _MISMATCH)
        after = out.new_block()
        inner = self._frame(callee, values.holder(call.result) if call.result else None, after)
        if callee.repeated:  # a jump past a declaration must not find the last activation's values
            for subject in callee.function.objects:
                inner.access.forget(
                    self.state.analysis.region(callee, subject), "uninitialised memory"
                )
        out.end(s.Jump(self._label(inner, ENTRY)))
        out.enter(after)

    def _invoke(self, frame: _Frame, call: s.Call, callee: Activation) -> None:
        arguments = self._arguments(frame.values, call, callee)
        result = self._emit_invoke(callee, arguments, origin=(frame.values.activation, call))
        if call.result:
            value = (
                frame.values.read(result) if result and (result.slots or result.encoding) else None
            )
            holder = frame.values.holder(call.result)
            value = frame.values.converted(value, callee.function.result, holder.type)
            frame.values.assign(holder, value, _MISMATCH)

    def _emit_invoke(
        self,
        callee: Activation,
        arguments: list[tuple[Holder, Value | None]],
        reason: str = _MISMATCH,
        origin: tuple[Activation, s.Call] | None = None,
    ) -> Holder | None:
        out, parts = self.out, list[e.Expr]()
        for holder, value in arguments:
            if value is None:
                parts += [out.arbitrary(slot.type, reason) for slot in holder.slots]
            else:
                parts += holder.encode(value)
        result = self._result(callee, out.root)
        results = tuple(map(out.variable_to_write, result.slots)) if result else ()
        out.invoked[callee] = None
        out.emit(OpenInvoke(callee, tuple(parts), results, origin))
        return result

    def _call_unknown(self, frame: _Frame, call: s.Call) -> None:
        reason = "a call through a pointer whose target is not known"
        self._run_undefined(frame, call.site, reason)
        if call.result:
            frame.values.assign(frame.values.holder(call.result), None, reason)

    def _run_undefined(self, frame: _Frame, site: int, reason: str) -> None:
        """Forgets all that has escaped, before and after any number of callbacks."""
        out, callbacks = self.out, frame.values.activation.callbacks.get(site)
        if not callbacks:
            frame.access.forget_escaped(reason)
            return
        head, body, after = out.new_block(), out.new_block(), out.new_block()
        out.end(s.Jump(head))
        out.enter(head)
        frame.access.forget_escaped(reason)
        out.end(s.Branch(out.arbitrary(BOOL, reason), body, after))
        out.enter(body)
        for index in out.cases([out.arbitrary(BOOL, reason) for _ in callbacks]):
            callee = callbacks[index]
            holders = (self.state.variable(callee, p) for p in callee.function.parameters)
            self._emit_invoke(callee, [(holder, None) for holder in holders], reason)
        out.end(s.Jump(after if callbacks[0].function.name == UNDEFINED_CODE else head))
        out.enter(after)
