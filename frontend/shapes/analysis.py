"""The fixpoint of the shape analysis, with a table of entry and exit heaps for each function.

Calls are tabulated as in Sharir and Pnueli's functional approach, which covers recursion.
"""

import heapq
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count

from absint.domains.values.intervals import ALWAYS
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import ENTRY, Program
from absint.frontend.ir.sites import Calls, CheckKind, CheckSite
from absint.frontend.shapes.calls import Frame, split
from absint.frontend.shapes.evaluation import FoldedError, World, as_type, size_of
from absint.frontend.shapes.folding import fold
from absint.frontend.shapes.heaps import Heap, Name, Single, Summary
from absint.frontend.shapes.joins import Canonical
from absint.frontend.shapes.text import Flow, footprints
from absint.frontend.shapes.transfer import CasesError, ChoiceError, Transfer
from absint.frontend.shapes.values import Mark, Pointer, UnsupportedError, Value
from absint.optimizer.deadline import Deadline

_EXIT = -1
_CALLS_TOLD_APART = 2
_GROWTH_BEFORE_WIDENING = 3
_STEPS_PER_JOIN = 10
_STEPS_PER_VARIABLE = 4
_STEPS_BEFORE_RESTART = 2_000
_MOST_CASES = 400  # at one point


@dataclass(eq=False, slots=True)
class _Context:
    """One function, called with heaps of one skeleton."""

    number: int
    flow: Flow
    calls: Calls
    cases: "dict[tuple[int, int], dict[Hashable, _Case]]" = field(default_factory=dict)
    callers: "dict[_Case, Frame]" = field(default_factory=dict)


@dataclass(eq=False, slots=True)
class _Case:
    """The heaps of one skeleton before one instruction."""

    context: _Context
    label: int
    index: int
    heaps: Canonical
    growth: int = 0
    queued: bool = False


def _steps_for(node: Single | Summary) -> int:
    """To abstract it. A variable is sifted by the bytes that the program reads of it."""
    if isinstance(node, Summary):
        return len(node.grammar)
    return 1 if node.site.storage is e.Storage.HEAP else _STEPS_PER_VARIABLE


class ShapeAnalysis:
    """It proves nothing unless `run` has been exhausted and `failure` is None."""

    def __init__(self, program: Program, escaped: Collection[e.Object], deadline: Deadline) -> None:
        """`escaped` are the objects that undefined code may write. It must run no callback."""
        self.failure: str | None = None
        self.doubted: set[CheckSite] = set()
        """The checks that may fail. All others hold."""
        self.lost: set[e.Object] = set()
        """The sites of objects that may become unreachable, or be left at the end."""
        self._program = program
        self._deadline = deadline
        self._world = World({static.object: static for static in program.statics}, escaped)
        self._globals = frozenset(program.globals)
        self._footprints = footprints(program)
        self._flows: dict[str, Flow] = {}
        self._order: dict[Name, int] = {}
        self._contexts: dict[Hashable, _Context] = {}
        self._queue: list[tuple[int, int, int, int, _Case]] = []
        self._ticks = count()
        self._steps = 0
        self._leak_checks: set[CheckSite] = set()

    def run(self) -> Iterator[int]:
        """Yields how many steps it has taken since it last did.

        Each pass forgets the fields that no pass has read, so it is repeated until none is new.
        """
        usage, known = self._world.usage, -1
        while known < len(usage):
            known, overtime = len(usage), 0
            self.failure, self.doubted, self.lost, self._contexts = None, set(), set(), {}
            self._queue = []
            self._enter(self._program.start, (), self._initial())
            while self._queue and overtime < _STEPS_BEFORE_RESTART:
                self._deadline.poll()
                case = heapq.heappop(self._queue)[-1]
                case.queued = False
                self._process(case)
                steps, self._steps = self._steps, 0
                yield steps
                if known < len(usage):
                    overtime += steps
                elif self.failure:
                    return
        if any(site.releaser == "free" for site in self.lost):
            self.doubted |= self._leak_checks

    def _initial(self) -> Heap:
        heap = Heap({}, {})
        statics = [each for each in self._world.statics if not each.read_only]
        for subject in statics:
            heap.names[subject] = Pointer(heap.add(Single(subject, size_of(subject))))
        for number, subject in enumerate(statics):
            cells = Transfer(self._world, heap).first_contents(subject)
            heap.nodes[number] = Single(subject, size_of(subject), cells)
        return heap

    def _enter(self, name: str, calls: Calls, heap: Heap) -> _Context:
        if name not in self._flows:
            self._flows[name] = Flow(self._program.functions[name], self._globals, self._deadline)
        heaps = self._abstract(heap)
        key = (name, calls, heaps.skeleton)
        if key not in self._contexts:
            self._contexts[key] = _Context(len(self._contexts), self._flows[name], calls)
        self._include(self._contexts[key], ENTRY, 0, heaps)
        return self._contexts[key]

    def _abstract(self, heap: Heap) -> Canonical:
        self.lost.update(fold(heap, self._world.usage))
        self._steps += _STEPS_PER_JOIN + sum(map(_steps_for, heap.nodes.values()))
        return Canonical.of(heap, self._order)

    def _arrive(self, context: _Context, label: int, index: int, heap: Heap) -> None:
        self._drop_dead(context, label, index, heap)
        self._include(context, label, index, self._abstract(heap))

    def _drop_dead(self, context: _Context, label: int, index: int, heap: Heap) -> None:
        dead = set(context.flow.dead(list(heap.names), label, index))
        heap.names = {name: value for name, value in heap.names.items() if name not in dead}

    def _include(self, context: _Context, label: int, index: int, heaps: Canonical) -> None:
        cases = context.cases.setdefault((label, index), {})
        case = cases.get(heaps.skeleton)
        if case is None:
            if len(cases) >= _MOST_CASES:
                raise UnsupportedError("too many cases")
            case = cases[heaps.skeleton] = _Case(context, label, index, heaps)
        else:
            on_cycle = not index and (label in (ENTRY, _EXIT) or label in context.flow.heads)
            if not case.heaps.include(heaps, on_cycle and case.growth >= _GROWTH_BEFORE_WIDENING):
                return
        if not case.queued:
            case.queued = True
            case.growth += 1
            rank = context.flow.ranks.get(label, len(context.flow.ranks))
            heapq.heappush(self._queue, (-context.number, rank, index, next(self._ticks), case))

    def _process(self, case: _Case) -> None:
        context = case.context
        if case.label == _EXIT:
            for caller, frame in list(context.callers.items()):
                self._resume(caller, frame, case)
            return
        item = context.flow.function.blocks[case.label].instructions[case.index]
        if not isinstance(item, s.Call):
            self._follow(context, case.label, case.index, case.heaps.instance())
            return
        try:
            self._call(case, item)
        except UnsupportedError as error:
            self.failure = str(error)

    def _call(self, case: _Case, call: s.Call) -> None:
        heap = case.heaps.instance()
        transfer = Transfer(self._world, heap)
        try:
            callee, *arguments = map(transfer.value, (call.callee, *call.arguments))
        except FoldedError:
            raise UnsupportedError("an argument that asks about the heap") from None
        if not isinstance(callee, Pointer) or not isinstance(callee.target, str):
            raise UnsupportedError("a call through an unknown pointer")
        parameters = self._program.functions[callee.target].parameters
        arguments += [Mark.UNKNOWN] * len(parameters)
        passed: dict[Name, Value] = {
            parameter: as_type(value, parameter.type)
            for parameter, value in zip(parameters, arguments, strict=False)
        }
        footprint = self._footprints[callee.target]
        passed |= {name: heap.names.pop(name) for name in list(heap.names) if name in footprint}
        if call.result and call.result not in self._globals:
            heap.names.pop(call.result, None)
        self._drop_dead(case.context, case.label, case.index + 1, heap)
        frame, local = split(heap, passed)
        calls = (*case.context.calls, call.site)[-_CALLS_TOLD_APART:]
        context = self._enter(callee.target, calls, local)
        context.callers[case] = frame
        for final in list(context.cases.get((_EXIT, 0), {}).values()):
            if not final.queued:
                self._resume(case, frame, final)

    def _resume(self, caller: _Case, frame: Frame, final: _Case) -> None:
        call = caller.context.flow.function.blocks[caller.label].statements[caller.index]
        assert isinstance(call, s.Call)
        heap, result = frame.resumed(final.heaps.instance())
        if call.result:
            result = Mark.UNKNOWN if result is None else result
            heap.names[call.result] = as_type(result, call.result.type)
        self._follow(caller.context, caller.label, caller.index + 1, heap)

    def _follow(self, context: _Context, label: int, index: int, heap: Heap) -> None:
        """Runs each path until it meets others or makes a call."""
        blocks, paths = context.flow.function.blocks, [(label, index, heap)]
        while paths:
            self._deadline.poll()
            label, index, heap = paths.pop()
            items = blocks[label].instructions
            try:
                while self._step(context, label, index, items[index], heap, paths):
                    index += 1
            except FoldedError as folded:
                paths += ((label, index, h) for h in heap.unfolded(folded.number, folded.last))
            except UnsupportedError as error:
                self.failure = str(error)

    def _step(
        self,
        context: _Context,
        label: int,
        index: int,
        item: s.Statement | s.Terminator,
        heap: Heap,
        paths: list[tuple[int, int, Heap]],
    ) -> bool:
        """Returns whether the path goes on with the next instruction. Others join `paths`."""
        if isinstance(item, s.Marker):
            return True
        self._steps += 1
        transfer = Transfer(self._world, heap)
        match item:
            case s.Check(site) if site.kind is CheckKind.LEAK:
                self._leak_checks.add(site)
                self.lost.update(each for n in heap.nodes for each in heap.sites(Pointer(n)))
                return True
            case s.Check(site, condition):
                if transfer.truth(condition) == ALWAYS:
                    return True
                self.doubted.add(site)
                return transfer.assume(condition, True)
            case s.Assume(condition):
                return transfer.assume(condition, True)
            case s.Call():
                self._arrive(context, label, index, heap)
            case s.Jump(target):
                self._go(context, target, heap, paths)
            case s.Branch(condition, then, otherwise):
                transfer.truth(condition)  # unfolds before a path has gone on
                for holds, target, each in ((True, then, heap.copy()), (False, otherwise, heap)):
                    if Transfer(self._world, each).assume(condition, holds):
                        self._go(context, target, each, paths)
            case s.Return():
                self._return(context, item, transfer)
            case s.Halt():
                pass
            case _:
                for each in self._results(item, heap):
                    paths.append((label, index + 1, each))
        return False

    def _results(self, statement: s.Statement, heap: Heap) -> list[Heap]:
        try:
            Transfer(self._world, heap).run(statement)
        except CasesError as cases:  # only this heap has the number, if a choice has narrowed it
            found: list[Heap] = []
            for value in range(cases.number.low, cases.number.high + 1):
                Transfer(self._world, each := heap.copy()).narrow(cases.number, value)
                found += self._results(statement, each)
            return found
        except ChoiceError as error:
            assert isinstance(statement, s.Assign | s.Store)
            choice, found = error.choice, []
            for holds, arm in ((True, choice.then), (False, choice.otherwise)):
                if Transfer(self._world, each := heap.copy()).assume(choice.condition, holds):
                    found += self._results(replace(statement, value=arm), each)
            return found
        return [heap]

    def _go(
        self, context: _Context, target: int, heap: Heap, paths: list[tuple[int, int, Heap]]
    ) -> None:
        if target in context.flow.joins:
            self._arrive(context, target, 0, heap)
        else:
            paths.append((target, 0, heap))

    def _return(self, context: _Context, end: s.Return, transfer: Transfer) -> None:
        heap, function = transfer.heap, context.flow.function
        if end.values and function.result:
            heap.names[None] = as_type(transfer.value(end.values[0]), function.result)
        transfer.expire(function.objects)
        heap.names = {
            name: value
            for name, value in heap.names.items()
            if not isinstance(name, e.Var) or name in self._globals
        }
        self._include(context, _EXIT, 0, self._abstract(heap))
