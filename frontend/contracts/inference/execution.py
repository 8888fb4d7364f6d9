"""One symbolic pass over a function and its callees, which notes what each access and check needs.

Paths are merged where they meet. A loop's body is run once, for an arbitrary iteration.
"""

from collections import Counter, defaultdict

from absint.frontend.contracts.inference.bounds import NO_FACTS, Fact, Facts, Form, Symbol
from absint.frontend.contracts.inference.evaluation import NEVER, Cell, Evaluator, State, Value
from absint.frontend.contracts.inference.memory import Goal, Region, Target
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.contracts import PRECONDITION, Interface
from absint.frontend.ir.operands import assigned
from absint.frontend.ir.paths import AccessPath
from absint.frontend.ir.program import ENTRY, Function, Program
from absint.frontend.ir.sites import CheckKind
from absint.frontend.order import Component, Order, weak_topological_order
from absint.optimizer.deadline import Deadline

_MOST_STATEMENTS = 40_000
_MOST_VISITS = 6
_DEEPEST = 12
_RANGES = (CheckKind.OVERFLOW, CheckKind.DIVISION, CheckKind.SHIFT, CheckKind.BOUNDS)
_RETURN = -1

Arrivals = dict[int, list[State]]


class Execution(Evaluator):
    def __init__(
        self, program: Program, interface: Interface, ends: dict[str, str], deadline: Deadline
    ) -> None:
        super().__init__(ends)
        self.goals: dict[Goal, None] = {}
        self.asserted: dict[Fact, None] = {}  # of the entry's values, before any branch
        self.branches: dict[Facts, None] = {}  # what is known where each arm starts
        self.stores: dict[tuple[int, Form, Facts], None] = {}  # to the place of a given symbol
        self._program, self._deadline = program, deadline
        self._globals = set(program.globals)
        self._active: list[str] = []
        self._visits: Counter[object] = Counter()
        self._statements = 0
        self._has_branched = False
        self._result = e.Var("result", program.pointer)
        known = [(AccessPath(each), each.type) for each in interface.parameters if each.type]
        for path, type in known:  # so that each start is there before its end
            if path.text not in ends:
                self.given(path, type, None)
        self.arguments = [self.given(path, type, None) for path, type in known]
        hidden: list[Value] = [[]] * interface.hidden
        self._call(program.functions[interface.key], hidden + self.arguments, State())

    def _call(self, function: Function, arguments: list[Value], state: State) -> Value | None:
        """Changes the state to that at the return. Gives the result, or None if there is none."""
        shared = {k: v for k, v in state.values.items() if self._is_shared(k)}
        inner = State(
            shared | dict(zip(function.parameters, arguments, strict=False)),
            state.facts,
            state.used,
        )
        arrivals: Arrivals = defaultdict(list, {ENTRY: [inner]})
        blocks = function.blocks
        order = weak_topological_order(ENTRY, lambda n: s.successors(blocks[n].terminator))
        self._active.append(function.name)
        self.depth += 1
        self._walk(function, order, arrivals)
        self.depth -= 1
        self._active.pop()
        if not arrivals[_RETURN]:
            state.facts |= NEVER
            return None
        last = self._joined(arrivals[_RETURN])
        own = set(function.objects)
        state.values = {k: v for k, v in state.values.items() if k not in shared} | {
            k: v
            for k, v in last.values.items()
            if self._is_shared(k) and not (isinstance(k, tuple) and k[0] in own)
        }
        state.facts, state.used = last.facts, last.used
        return last.values.get(self._result)

    def _is_shared(self, place: e.Var | Cell) -> bool:
        return isinstance(place, tuple) or place in self._globals

    def _walk(self, function: Function, order: Order[int], arrivals: Arrivals) -> None:
        for item in order:
            if isinstance(item, Component):
                self._loop(function, item, arrivals)
            elif states := arrivals.pop(item, None):
                self._block(function, item, self._joined(states), arrivals)

    def _joined(self, states: list[State]) -> State:
        first, *others = states
        if not others:
            return first
        facts = first.facts.intersection(*(each.facts for each in others))
        joined = State({}, facts, first.used.intersection(*(each.used for each in others)))
        for place, value in first.values.items():
            values = [each.values.get(place) for each in others]
            if all(each is value for each in values):
                joined.values[place] = value
            elif None not in values:
                arms = [(each.values[place], each.facts - facts) for each in states]
                joined.values[place] = self.merged(arms)
        return joined

    def _loop(self, function: Function, loop: Component[int], arrivals: Arrivals) -> None:
        if not (states := arrivals.pop(loop.head, None)):
            self._walk(function, loop.body, arrivals)
            return
        state, symbols = self._joined(states), self.symbols
        body = [each for label in loop.members for each in function.blocks[label].statements]
        changed = set(map(assigned, body))
        writes = any(isinstance(each, s.Store | s.Call) for each in body)
        count = symbols.new(counter := Symbol(is_count=True))
        counter.facts.append(Fact(-count))
        heads: list[tuple[e.Var | Cell, object, Form, Form]] = []
        for place, value in state.values.items():
            if place in changed or (writes and self._is_shared(place)):
                if isinstance(value, Form):
                    state.values[place] = head = symbols.new(Symbol())
                    heads.append((place, None, value, head))
                else:
                    moved = [Target(each.base, symbols.new(Symbol())) for each in value]
                    if place in changed:
                        state.values[place] = moved
                        heads += [
                            (place, a.base, a.offset, b.offset)
                            for a, b in zip(value, moved, strict=True)
                        ]
        before = state.facts
        self._block(function, loop.head, state, arrivals)
        self._walk(function, loop.body, arrivals)
        again = arrivals.pop(loop.head, None)
        last = self._joined(again) if again else None
        steps = []
        for place, base, first, head in heads:
            following = last.values.get(place) if last else head
            if isinstance(following, list):
                following = next((each.offset for each in following if each.base is base), first)
            steps.append((head, first, symbols.resolved(following) if following else head))
        self._relate(steps, count, last.facts - before if last else NO_FACTS, before)

    def _relate(
        self, steps: list[tuple[Form, Form, Form]], count: Form, going: Facts, before: Facts
    ) -> None:
        """Bounds each variable at a loop's head by its first value and the count of iterations."""
        symbols, irregular = self.symbols, []
        for head, first, following in steps:
            if (step := following.minus(head)).terms:
                irregular.append((head, first, following))
            else:
                symbols[head.terms[0][0]].value = first.plus(count, step.constant)
        for head, first, following in irregular:
            symbol = symbols[head.terms[0][0]]
            for sign in (1, -1):
                most = symbols.greatest(following.minus(head).times(sign), going | before, False)
                if most is not None:
                    limit = head.minus(first).times(sign).plus(count, -max(most, 0))
                    symbol.facts.append(Fact(limit))
            symbol.cases = [(first, NO_FACTS), (following, going)]
        number = count.terms[0][0]
        for form in symbols.inequalities(going):  # which the last iteration has passed
            is_regular = all(n <= number or symbols[n].is_given for n, _ in form.terms)
            if is_regular and (step_size := form.coefficients.get(number, 0)) > 0:
                symbols[number].facts.append(Fact(form.shifted(-step_size)))

    def _block(self, function: Function, label: int, state: State, arrivals: Arrivals) -> None:
        self._deadline.poll()
        block = function.blocks[label]
        self._statements += len(block.statements) + len(state.values) // 20
        for statement in block.statements:
            self._statement(state, statement)
            if state.facts >= NEVER:
                return
        match block.terminator:
            case s.Jump(target):
                arrivals[target].append(state)
            case s.Branch(condition, then, otherwise):
                implied = self.implications(state, condition)
                self._has_branched = True
                for target, facts in zip((otherwise, then), implied, strict=True):
                    if not facts >= NEVER:
                        arrivals[target].append(state.copy(facts))
                        self.branches[state.facts | facts] = None
            case s.Return(values):
                if values:
                    state.values[self._result] = self.value(state, values[0])
                arrivals[_RETURN].append(state)

    def _statement(self, state: State, statement: s.Statement) -> None:
        match statement:
            case s.Assign(target, value):
                state.values[target] = self.value(state, value)
            case s.Input(target) | s.Allocate(target):
                state.values[target] = self.unknown(target.type)
                if isinstance(statement, s.Allocate):
                    state.values[target] = [Target(statement.object, Form())]
            case s.Load(target, address, bit):
                pointer = self.pointer(state, address) if bit is None else []
                state.values[target] = self.load(state, pointer, target.type)
            case s.Store():
                self._store(state, statement)
            case s.Copy(destination, source, size):
                self._copy(state, destination, source, self.number(state, size))
            case s.Assume(condition):
                state.facts |= self.implications(state, condition)[1]
            case s.Check():
                self._check(state, statement)
            case s.Call():
                self._call_statement(state, statement)

    def _store(self, state: State, store: s.Store) -> None:
        value, targets = self.value(state, store.value), self.pointer(state, store.address)
        for base, offset in targets if len(targets) == 1 and store.bit is None else ():
            if isinstance(base, str) or offset.terms:
                continue
            if isinstance(base, Region) and isinstance(value, Form):
                first = self.load(State(), targets, store.type)
                if isinstance(first, Form) and self.symbols.is_given(first):
                    self.stores[first.terms[0][0], value, state.facts] = None
            state.values[base, int(offset.constant)] = value

    def _copy(self, state: State, destination: e.Expr, source: e.Expr, size: Form) -> None:
        """Follows the pointers and sizes in a record that is copied."""
        to, of = self.pointer(state, destination), self.pointer(state, source)
        if len(to) != 1 or len(of) != 1 or to[0].offset.terms or of[0].offset.terms or size.terms:
            return
        home, base, start = to[0].base, of[0].base, int(of[0].offset.constant)
        found = {k[1]: v for k, v in state.values.items() if isinstance(k, tuple) and k[0] is base}
        for member in base.type.members if isinstance(base, Region) else ():
            if member.type.scalar and member.bit is None:
                at = [Target(base, Form.number(member.offset))]
                found[member.offset] = self.load(state, at, member.type.scalar)
        for offset, value in found.items():
            if 0 <= offset - start < size.constant and not isinstance(home, str):
                state.values[home, offset - start + int(to[0].offset.constant)] = value

    def _check(self, state: State, check: s.Check) -> None:
        tested = (
            {each: (each.is_tested, each.is_tested_first) for each in self.regions.values()}
            if check.site.kind is CheckKind.ASSERT
            else {}
        )
        needed = self.implications(state, check.condition)[1]
        match check.condition:
            case e.Not(
                e.Logic(
                    "&&",
                    e.Compare("==", dividend, e.Const(least)),
                    e.Compare("==", divisor, e.Const(-1)),
                )
            ):
                most = self.symbols.greatest(-self.number(state, divisor), state.facts)
                if most is None or most > 0:
                    needed = frozenset({Fact((-self.number(state, dividend)).shifted(least + 1))})
        if check.site.kind in _RANGES or check.site.message.startswith(PRECONDITION):
            self.goals.update(
                dict.fromkeys(Goal(check.site, f, state.facts) for f in sorted(needed))
            )
        elif check.site.kind is CheckKind.ASSERT and not self._has_branched:
            self.asserted.update(dict.fromkeys(sorted(needed)))
        for region, earlier in tested.items():
            if region.is_present in needed:  # an assertion is no test
                region.is_tested, region.is_tested_first = earlier
                region.is_assumed |= region.is_present not in state.facts
                state.used |= {region}
        if check.site.kind is CheckKind.ASSERT and needed >= NEVER:
            state.facts |= NEVER

    def _call_statement(self, state: State, call: s.Call) -> None:
        arguments = [self.value(state, each) for each in call.arguments]
        targets, result = self.pointer(state, call.callee), None
        for region in self.regions_of(state, call.callee):
            region.is_called = True
            region.is_assumed |= region.is_present not in state.facts
        if len(targets) == 1 and isinstance(name := targets[0].base, str):
            shape = tuple(self._outline(each) for each in arguments)
            self._visits[name, shape] += 1
            is_worthwhile = self._visits[name, shape] <= _MOST_VISITS and name not in self._active
            if is_worthwhile and self.depth < _DEEPEST and self._statements < _MOST_STATEMENTS:
                result = self._call(self._program.functions[name], arguments, state)
        if call.result:
            state.values[call.result] = self.unknown(call.result.type) if result is None else result

    def _outline(self, value: Value) -> object:
        """Calls whose arguments have the same outline tell nothing new."""
        if isinstance(value, Form):
            return value if value.terms and self.symbols.is_given(value) else None
        return tuple(each for each in value if isinstance(each.base, Region))
