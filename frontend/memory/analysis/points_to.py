"""Inclusion-based points-to analysis (Andersen, 1994), with offsets, over the growing call tree.

It ignores the order of statements. The flat program still tracks which target a pointer has, so
a large set costs size and not exactness.
"""

from itertools import count
from typing import assert_never

from absint.domains.values.strided import FAR, ZERO, Span
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import InputKind, InputSite
from absint.frontend.ir.types import PointerType
from absint.frontend.memory.analysis.contents import Contents
from absint.frontend.memory.analysis.dimensions import as_product
from absint.frontend.memory.analysis.estimates import Estimator
from absint.frontend.memory.analysis.facts import is_pointer
from absint.frontend.memory.analysis.inlining import UNDEFINED_CODE, Activation, CallTree
from absint.frontend.memory.analysis.regions import (
    Kind,
    Node,
    Region,
    Targets,
    Task,
    objects,
    shifted,
    united,
)
from absint.frontend.memory.analysis.views import access_size, holds_pointer
from absint.optimizer.deadline import Deadline

_CALLBACKS_LISTED = 2
_FROM_CALLER = (InputKind.PARAMETER, InputKind.GLOBAL)


class PointsTo:
    def __init__(self, tree: CallTree) -> None:
        self.tree = tree
        self.program = tree.program
        self.estimator = Estimator(tree.globals)
        self.contents = Contents(self.program.pointer.size)
        self.regions: dict[tuple[Activation | None, e.Object | str], Region] = {}
        self.tasks: list[Task] = []
        self.exposed_globals: list[e.Var] = []  # that the entry's caller may have pointed to
        self._globals_exposed = False
        self._nodes: dict[tuple[Activation | None, e.Var | None], Node] = {}
        self._frees_foreign = False
        self._numbers = count(-1, -1)
        self._started = 0  # how many of the activations

    def solve(self, deadline: Deadline) -> None:
        self._initialise_statics()
        self.propagate(deadline)
        self._classify()
        self._mark_confining()

    def propagate(self, deadline: Deadline) -> None:
        """Runs all that reads a set which has grown."""
        contents = self.contents
        while contents.queue or self._started < len(self.tree.activations):
            deadline.poll()
            if contents.queue:
                task = contents.task = contents.queue.popleft()
                task.queued = False
                self._run(task)
            else:
                self._start(self.tree.activations[self._started])
                self._started += 1
        contents.task = None

    def new_number(self) -> int:
        return next(self._numbers)

    def node(self, activation: Activation, variable: e.Var | None) -> Node:
        """Of a pointer variable, or without one of the activation's result."""
        key = (None if variable in self.tree.globals else activation, variable)
        if key not in self._nodes:
            self._nodes[key] = Node()
        return self._nodes[key]

    def region(self, activation: Activation, subject: e.Object | str) -> Region:
        """Of an object, or of the function with this name."""
        static = isinstance(subject, str) or subject.storage is e.Storage.STATIC
        key = (None if static else activation, subject)
        if key not in self.regions:
            number = self.new_number()
            if isinstance(subject, str):
                self.regions[key] = Region(Kind.FUNCTION, subject, number)
            else:
                name = subject.name if static else f"{subject.name}#{activation.index}"
                self.regions[key] = Region(Kind.OBJECT, name, number, subject, key[0], subject.size)
        return self.regions[key]

    def targets(self, activation: Activation, expr: e.Expr) -> Targets:
        match expr:
            case e.Var(type=PointerType()):
                return self.contents.read(self.node(activation, expr))
            case e.Offset(pointer):
                amount = self.estimator.displacement(activation, expr)
                return shifted(self.targets(activation, pointer), amount)
            case e.Confined(pointer) | e.Enclosing(pointer):
                return self.targets(activation, pointer)
            case e.AddressOf(subject) | e.FunctionAddress(subject):
                return {self.region(activation, subject): ZERO}
            case e.Null() | e.ToPointer(e.Const(0)):
                return {self.contents.null: ZERO}
            case e.ToPointer(e.ToInteger(original)):
                return self.targets(activation, original)
            case e.Ite(_, then, otherwise):
                return united(self.targets(activation, then), self.targets(activation, otherwise))
        return self.contents.arbitrary

    def _initialise_statics(self) -> None:
        start = self.tree.start
        for static in self.program.statics:
            region = self.region(start, static.object)
            if static.arbitrary:
                self.contents.write_data(region, ZERO, FAR)
                self._receive(region, static.arbitrary)
            for initial in static.contents:
                place = Span(initial.offset, initial.offset, 0)
                if isinstance(initial.type, PointerType):
                    self.contents.write_pointer(region, place, self.targets(start, initial.value))
                elif initial.value != e.FALSE:
                    self.contents.write_data(region, place, access_size(initial.type, initial.bit))
        for pointer in self.tree.static_facts.exposed:
            self.contents.escape(self.targets(start, pointer))

    def _start(self, activation: Activation) -> None:
        tasks = [Task(activation, *effect) for effect in activation.facts.effects]
        self.tasks += tasks
        self.contents.queue += tasks
        for pointer in activation.facts.exposed:
            self.contents.queue.append(Task(activation, s.Assume(e.ToInteger(pointer)), False))

    def _run(self, task: Task) -> None:
        here, contents = task.activation, self.contents
        match statement := task.statement:
            case s.Assign(target, value):
                contents.add(self.node(here, target), self.targets(here, value))
            case s.Load():
                self._load(here, statement)
            case s.Store():
                self._store(here, statement)
            case s.Call():
                self._call(task, statement)
            case s.Return((value,)) if is_pointer(value):
                contents.add(self.node(here, None), self.targets(here, value))
            case s.Input(target, site):
                contents.add(self.node(here, target), contents.arbitrary)
                if site.kind in _FROM_CALLER:
                    self._expose_globals()
            case s.Assume(e.ToInteger(pointer)):
                contents.escape(self.targets(here, pointer))
            case s.Escape():
                self._run_undefined(here, statement.site, statement.pointers)
            case s.Declare() | s.Allocate():
                self._create(task, statement)
            case s.Copy():
                self._copy(here, statement)
            case s.Fill() | s.Clobber():
                self._overwrite(here, statement)
            case s.Free(pointer):
                for region in self.targets(here, pointer):
                    region.freed |= region.storage is e.Storage.HEAP
                    self._frees_foreign |= region.kind is Kind.FOREIGN
            case _ if isinstance(statement, s.Return | s.Assume | s.Check | s.Expire | s.Marker):
                pass
            case _:
                assert_never(statement)

    def _load(self, here: Activation, load: s.Load) -> None:
        address, size = self.targets(here, load.address), access_size(load.target.type, load.bit)
        if not isinstance(load.target.type, PointerType):
            for region, span in objects(address, size):
                self.contents.read_data(region, span, size)
            return
        node = self.node(here, load.target)
        for region, span in objects(address, size):
            self.contents.add(node, self.contents.read_pointer(region, span))
        if self.contents.foreign in address:
            self.contents.add(node, self.contents.arbitrary)

    def _store(self, here: Activation, store: s.Store) -> None:
        address, size = self.targets(here, store.address), access_size(store.type, store.bit)
        value = self.targets(here, store.value) if isinstance(store.type, PointerType) else None
        for region, span in objects(address, size):
            region.written = True
            if value is None:
                self.contents.write_data(region, span, size)
            else:
                self.contents.write_pointer(region, span, value)
        if value and self.contents.foreign in address:
            self.contents.escape(value)

    def _create(self, task: Task, statement: s.Declare | s.Allocate) -> None:
        here = task.activation
        region = self.region(here, statement.object)
        region.written = True
        self.contents.write_data(region, ZERO, FAR)
        self._receive(region, statement.site)
        if isinstance(statement, s.Allocate):
            region.summary |= task.looping or (here.repeated and region.storage is e.Storage.HEAP)
            self.contents.add(self.node(here, statement.target), {region: ZERO})

    def _copy(self, here: Activation, copy: s.Copy) -> None:
        contents, size = self.contents, self.estimator.size(here, copy.size)
        destination, source = self.targets(here, copy.destination), self.targets(here, copy.source)
        if not size.high:
            return
        for target, to in objects(destination, size.low):
            target.written = True
            for region, start in objects(source, size.low):
                contents.copy(target, to, region, start, size)
            if contents.foreign in source:
                contents.write_data(target, to, size.high)
        if contents.foreign in destination:
            for region, start in objects(source, size.low):
                contents.read_data(region, start, size.high)

    def _overwrite(self, here: Activation, statement: s.Fill | s.Clobber) -> None:
        size, width = self.estimator.size(here, statement.size), self.contents.pointer_size
        zero = isinstance(statement, s.Fill) and self.estimator.span(here, statement.byte) == ZERO
        for region, span in objects(self.targets(here, statement.destination), size.low):
            region.written = True
            if isinstance(statement, s.Clobber):
                self._receive(region, statement.site)
            if size.high and not (zero and span.multiple_of(width) and size.multiple_of(width)):
                self.contents.write_data(region, span, size.high)

    def _call(self, task: Task, call: s.Call) -> None:
        here = task.activation
        for region in list(self.targets(here, call.callee)):
            if region.kind is Kind.FUNCTION:
                self._bind(here, call, self.tree.callee(here, call, region.name, task.looping))
            elif region.kind is Kind.FOREIGN:
                self._run_undefined(here, call.site, tuple(filter(is_pointer, call.arguments)))
                if call.result and is_pointer(call.result):
                    self.contents.add(self.node(here, call.result), self.contents.arbitrary)

    def _bind(self, here: Activation, call: s.Call, callee: Activation) -> None:
        """Where the two sides disagree on a type, a pointer travels as its address."""
        contents = self.contents
        for index, parameter in enumerate(callee.function.parameters):
            argument = call.arguments[index] if index < len(call.arguments) else e.FALSE
            if is_pointer(parameter):
                contents.add(self.node(callee, parameter), self.targets(here, argument))
            elif is_pointer(argument):
                contents.escape(self.targets(here, argument))
        if call.result is None:
            return
        returns_pointer = isinstance(callee.function.result, PointerType)
        if is_pointer(call.result):
            found = (
                contents.read(self.node(callee, None)) if returns_pointer else contents.arbitrary
            )
            contents.add(self.node(here, call.result), found)
        elif returns_pointer:
            contents.expose(self.node(callee, None))

    def _run_undefined(self, here: Activation, site: int, pointers: tuple[e.Expr, ...]) -> None:
        contents = self.contents
        for pointer in pointers:
            contents.escape(self.targets(here, pointer))
        functions = contents.read(contents.callbacks)
        names = [region.name for region in functions]
        if len(names) > _CALLBACKS_LISTED and here.function.name != UNDEFINED_CODE:
            names = [UNDEFINED_CODE]
        here.callbacks[site] = list(map(self.tree.procedure, names))
        for callback in here.callbacks[site]:
            contents.expose(self.node(callback, None))
            for parameter in filter(is_pointer, callback.function.parameters):
                contents.add(self.node(callback, parameter), contents.arbitrary)

    def _receive(self, region: Region, site: InputSite) -> None:
        if site.kind in _FROM_CALLER and region.object and holds_pointer(region.object.shape):
            self._expose_globals()

    def _expose_globals(self) -> None:
        """A pointer that comes from the caller of any entry but `main` may lead to them."""
        if (
            self._globals_exposed
            or self.program.functions[self.program.entry].source_name == "main"
        ):
            return
        self._globals_exposed = True
        self.exposed_globals = [v for v in self.program.globals if v.declaration]
        start = self.tree.start
        for static in self.program.statics:
            if static.object.declaration:
                self.contents.escape({self.region(start, static.object): ZERO})
        for variable in filter(is_pointer, self.exposed_globals):
            self.contents.add(self.node(start, variable), self.contents.arbitrary)
            self.contents.expose(self.node(start, variable))

    def _classify(self) -> None:
        """Settles sizes, and which regions stand for several objects."""
        sized: set[Region] = set()
        for task in self.tasks:
            statement = task.statement
            if isinstance(statement, (s.Allocate, s.Declare)) and statement.size is not None:
                region = self.region(task.activation, statement.object)
                span = self.estimator.size(task.activation, statement.size)
                size = None if span.stride else span.low
                if region in sized:
                    region.summary |= isinstance(statement, s.Allocate)
                    size = size if size == region.size else None
                region.size = size
                region.product = as_product(task.activation, statement.size)
                sized.add(region)
        recursive, leaked = self.tree.recursive_procedures(), self.leaked()
        for region in self.regions.values():
            region.written |= region.escaped and region.writable
            if region.storage is e.Storage.HEAP:
                region.freed |= region.escaped and self._frees_foreign
            elif region.activation and region.activation.root in recursive:
                region.summary |= region in leaked

    def _mark_confining(self) -> None:
        tree = self.tree
        texts = [(tree.start, tree.static_facts), *((a, a.facts) for a in tree.activations)]
        for activation, facts in texts:
            for pointer in facts.confined:
                for region in self.targets(activation, pointer):
                    region.confining = region.kind in (Kind.OBJECT, Kind.FOREIGN)

    def leaked(self) -> set[Region]:
        """The regions that another run of their procedure might see."""
        leaked = set(self.contents.escaped)
        for (activation, variable), node in self._nodes.items():
            if activation is None or (
                activation.parent is None
                and (variable is None or variable in activation.function.parameters)
            ):
                leaked.update(node.targets)
        for region in self.regions.values():
            for node in region.pointers.values():
                leaked.update(node.targets)
        return leaked
