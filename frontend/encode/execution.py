"""Runs all loop-free paths from one cutpoint at once, merging states where they join."""

import heapq
from collections.abc import Mapping, Sequence
from typing import assert_never

from absint.frontend.encode.cutpoints import Cut, Layout, indices_in_use
from absint.frontend.encode.draft import Draft, Visit
from absint.frontend.encode.expressions import Evaluator
from absint.frontend.encode.paths import Path, State, join
from absint.frontend.encode.terms.graph import FALSE, Formula, Graph, single
from absint.frontend.encode.values.arrays import Contents, Ranged
from absint.frontend.encode.values.value import Facts, Value, arbitrary, constant
from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import Array, Expr, Var
from absint.frontend.ir.operands import Place, has_offset
from absint.frontend.ir.program import ENTRY
from absint.frontend.ir.types import FLOAT_CODE
from absint.frontend.passes.ranges.evaluation import range_of, type_range
from absint.frontend.system import Variable
from absint.optimizer.deadline import Deadline

_POLL_EVERY = 64  # statements
_SPARE_VARIABLES = 32  # dead ones that a branch copies before it drops them


def execute(layouts: Mapping[str, Layout], layout: Layout, label: int, deadline: Deadline) -> Draft:
    return _Execution(layouts, layout, label, deadline).run()


class _Execution:
    def __init__(
        self, layouts: Mapping[str, Layout], layout: Layout, label: int, deadline: Deadline
    ) -> None:
        self._layouts = layouts
        self._layout = layout
        self._label = label
        self._deadline = deadline
        source = layout.cuts[label]
        self._graph = Graph(source.cutpoint.name)
        self._evaluator = Evaluator(self._graph)
        self._waiting: dict[int, list[State]] = {}  # by label
        self._queue: list[tuple[int, int]] = []  # their ranks and labels
        self._leaving: dict[Cut, list[State]] = {}
        self._state = State(Path(), {}, {}, Facts())
        self._index: Value | None = None
        self._draft = self._start(source)

    def run(self) -> Draft:
        if self._label == ENTRY:
            self._enter_procedure()
        self._run_block(self._label)
        while self._queue:
            _, label = heapq.heappop(self._queue)
            states = self._waiting.pop(label)
            if len(states) > 1:
                states = [join(self._evaluator, states, self._layout.needed_at(label))]
            (self._state,) = states
            self._run_block(label)
        for cut, states in self._leaving.items():
            self._deadline.poll()
            self._draft.exits.append(self._exit(cut, states))
        return self._draft

    def _start(self, source: Cut) -> Draft:
        values = [self._declare(variable) for variable in source.cutpoint.variables]
        self._state.scalars.update(zip(source.scalars, values, strict=False))
        arrays, contents = self._evaluator.arrays, self._state.contents
        if source.arrays:
            self._index, *elements = values[len(source.scalars) :]
            for array, element in zip(source.arrays, elements, strict=True):
                node = self._graph.symbol(array.name, "array")
                known = range_of(array, source.ranges)
                contents[array] = Ranged(node, type_range(array), indices_in_use(array), known)
                arrays.identify(contents[array], self._index.form, element)
        forms = tuple(value.form for value in values)
        held = tuple(contents.values())
        return Draft(self._graph, arrays, source.cutpoint, forms, held, self._layout.indices)

    def _declare(self, variable: Variable) -> Value:
        assert variable.low is not None and variable.high is not None
        bounds = variable.low, variable.high
        is_code = variable.type_range == FLOAT_CODE.bounds
        node = self._graph.symbol(variable.name, "real" if is_code else "int", bounds)
        return Value(single(node), bounds)

    def _enter_procedure(self) -> None:
        layout, scalars = self._layout, self._state.scalars
        for copy, parameter in zip(layout.entry_values, layout.procedure.parameters, strict=False):
            scalars[copy] = scalars[parameter]
        for place in layout.live.at(ENTRY):
            if place not in scalars:
                self._forget(place)

    def _resume(self, state: State) -> None:
        evaluator = self._evaluator
        evaluator.scalars, evaluator.contents = state.scalars, state.contents
        evaluator.arithmetic.facts = state.facts

    def _run_block(self, label: int) -> None:
        block, state = self._layout.procedure.blocks[label], self._state
        self._resume(state)
        for position, statement in enumerate(block.statements):
            if not position % _POLL_EVERY:
                self._deadline.poll()
            self._run_statement(statement)
            if state.path.reach == FALSE:
                return
        match terminator := block.terminator:
            case s.Jump(target):
                self._go(state, target)
            case s.Branch(condition, then, otherwise):
                self._deadline.poll()
                self._branch(self._evaluator.condition(condition), then, otherwise)
            case s.Return(results) if end := self._layout.end:
                arguments = [state.scalars[copy] for copy in self._layout.entry_values]
                self._hand_over(end, state.path, [*arguments, *map(self._evaluator.value, results)])
            case s.Return() | s.Halt():
                pass
            case _:
                assert_never(terminator)

    def _branch(self, condition: Formula, then: int, otherwise: int) -> None:
        state, layout = self._state, self._layout
        live = (layout.live.masks[then] | layout.live.masks[otherwise]).bit_count()
        if len(state.scalars) > 2 * (live + len(layout.entry_values)) + _SPARE_VARIABLES:
            state.restrict(layout.needed_at(then) | layout.needed_at(otherwise))
        for side, test, target in ((state.copy(), condition, then), (state, -condition, otherwise)):
            side.assume(self._graph, test)
            self._go(side, target)

    def _go(self, state: State, label: int) -> None:
        if state.path.reach == FALSE:
            return
        if cut := self._layout.cuts.get(label):
            self._leaving.setdefault(cut, []).append(state)
        elif label in self._waiting:
            self._waiting[label].append(state)
        else:
            self._waiting[label] = [state]
            heapq.heappush(self._queue, (self._layout.rank[label], label))

    def _hand_over(self, cut: Cut, path: Path, values: Sequence[Value]) -> None:
        scalars = dict(zip(cut.scalars, values, strict=True))
        self._leaving.setdefault(cut, []).append(State(path, scalars, {}, Facts()))

    def _exit(self, target: Cut, states: Sequence[State]) -> Visit:
        state = join(self._evaluator, states, frozenset((*target.scalars, *target.arrays)))
        self._resume(state)
        values = [state.scalars[var] for var in target.scalars]
        contents = [state.contents[array] for array in target.arrays]
        if contents:
            # What holds for any index may as well be shown for one that is chosen only now.
            index = self._index or arbitrary(self._graph, "index", self._layout.indices)
            values += [index, *(self._evaluator.arrays.read(held, index) for held in contents)]
        forms = tuple(value.form for value in values)
        return Visit(target.cutpoint, state.path.reach, forms, tuple(c.node for c in contents))

    def _run_statement(self, statement: s.FlatStatement) -> None:
        state, graph, evaluator = self._state, self._graph, self._evaluator
        match statement:
            case s.Assign():
                form, bounds = evaluator.value(statement.value)
                value = Value(graph.short(form), bounds)
                state.scalars[statement.target] = value.clamped(type_range(statement.target))
            case s.Check():
                condition = evaluator.condition(statement.condition)
                fails = graph.both(state.path.reach, -condition)
                offset = statement.offset if has_offset(statement) else None
                offsets = None if offset is None else evaluator.value(offset).form
                state.assume(graph, condition)
                self._draft.checks.append((statement, fails, state.path.reach, offsets))
            case s.Assume(test):
                state.assume(graph, evaluator.condition(test))
            case s.Choose(chosen):
                node = None if chosen is None else self._forget(chosen)
                self._draft.inputs.append((statement, state.path.reach, node))
            case s.Havoc(target, reason, location):
                note = f"{reason} at {location}" if location else reason
                graph.symbols[self._forget(target)].approximation = note
            case s.Invoke(procedure, arguments, results):
                self._invoke(self._layouts[procedure], arguments, results)
            case s.ArrayStore() | s.ArrayFill() | s.ArrayTable() | s.ArrayCopy():
                state.contents[statement.array] = self._written(statement)
            case _:
                assert_never(statement)

    def _forget(self, place: Place) -> int:
        """Gives the place an arbitrary value, and returns the symbol for it."""
        if isinstance(place, Array):
            node = self._graph.local(place.name, "array")
            self._state.contents[place] = Contents(node, type_range(place))
            return node
        value = self._state.scalars[place] = arbitrary(self._graph, place.name, type_range(place))
        return value.form.terms[0][0]

    def _written(self, statement: s.ArrayStatement) -> Contents:
        arrays, contents, value = (
            self._evaluator.arrays,
            self._state.contents,
            self._evaluator.value,
        )
        match statement:
            case s.ArrayTable(_, values):
                return arrays.table(values)
            case s.ArrayCopy(_, source):
                return contents[source]
        element = value(statement.value).clamped(type_range(statement.array))
        if isinstance(statement, s.ArrayStore):
            return arrays.store(contents[statement.array], value(statement.index), element)
        _, last = indices_in_use(statement.array)
        start = constant(0) if statement.start is None else value(statement.start)
        stop = constant(last + 1) if statement.stop is None else value(statement.stop)
        if start.high <= 0 and stop.low > last:
            return arrays.uniform(element)
        top = max(last, self._layout.indices[1])
        return arrays.fill(contents[statement.array], element, start, stop, top)

    def _invoke(self, callee: Layout, arguments: Sequence[Expr], results: Sequence[Var]) -> None:
        """A free choice between entering the callee and returning by its summary."""
        graph, state, end = self._graph, self._state, callee.end
        values = [self._evaluator.value(argument) for argument in arguments]
        returned = graph.local("returned", "bool") if end else FALSE
        self._hand_over(callee.cuts[ENTRY], state.path.extended(graph, -returned), values)
        state.assume(graph, returned)
        if end:
            for result, returned_as in zip(results, end.scalars[len(values) :], strict=True):
                value = arbitrary(graph, result.name, range_of(returned_as, end.ranges))
                state.scalars[result] = value
                values.append(value)
            forms = tuple(value.form for value in values)
            self._draft.summaries.append(Visit(end.cutpoint, returned, forms))
