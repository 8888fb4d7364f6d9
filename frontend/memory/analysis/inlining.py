"""The tree of activations: which calls are inlined, and which go to closed procedures."""

from collections import Counter
from dataclasses import dataclass, field

from absint.frontend.graphs import on_cycles
from absint.frontend.ir import expressions as e
from absint.frontend.ir.program import ENTRY, Block, Function, Program
from absint.frontend.ir.sites import Calls
from absint.frontend.ir.statements import Call, Escape, Return, Statement
from absint.frontend.memory.analysis.facts import Facts, gather, scan_expressions
from absint.frontend.order import postorder
from absint.optimizer.deadline import Deadline

_MOST_LOOP_COPIES = 128

UNDEFINED_CODE = "(undefined code)"
"""A procedure that runs any number of callbacks, so that not every caller has to list them."""


@dataclass(eq=False, slots=True)
class Activation:
    """One copy of a function: inlined at `call`, or without one the body of a procedure."""

    index: int
    function: Function
    facts: Facts
    parent: "Activation | None" = None
    call: Call | None = None
    calls: Calls = ()
    repeated: bool = False  # it may run more than once in an execution
    callees: "dict[tuple[int, str], Activation]" = field(default_factory=dict)
    callbacks: "dict[int, list[Activation]]" = field(default_factory=dict)  # of undefined code
    root: "Activation" = field(init=False)
    chain: "tuple[Activation, ...]" = field(init=False)  # from `root` down to this one

    def __post_init__(self) -> None:
        self.root = self.parent.root if self.parent else self
        self.chain = (*self.parent.chain, self) if self.parent else (self,)

    def depth_in(self, function: Function) -> int:
        """How many activations of the function lead here within this procedure."""
        return sum(each.function is function for each in self.chain)


class CallTree:
    """Grows as the points-to analysis finds callees. The budget counts duplicated statements."""

    def __init__(
        self, program: Program, deadline: Deadline, recursion_depth: int, budget: int
    ) -> None:
        self.program = program
        self.globals = frozenset(program.globals)
        self.activations: list[Activation] = []
        self.static_facts = Facts()
        for static in program.statics:
            values = (i.value for i in static.contents if type(i.value) is not e.Const)
            scan_expressions(self.static_facts, tuple(values), {})
        self._deadline = deadline
        self._functions = {**program.functions, UNDEFINED_CODE: _undefined_code(program)}
        self._facts: dict[str, Facts] = {}
        self._procedures: dict[str, Activation] = {}
        self._recursion_depth = recursion_depth
        self._budget = budget
        self._copied = 0
        self._seen: set[str] = set()
        self._recursive, self._closed = self._plan()
        self.start = self.procedure(program.start)
        self.start.repeated = False

    def procedure(self, name: str) -> Activation:
        if name not in self._procedures:
            self._procedures[name] = self._activate(name, None, None, repeated=True)
        return self._procedures[name]

    def callee(self, caller: Activation, call: Call, name: str, looping: bool) -> Activation:
        key = (call.site, name)
        if key not in caller.callees:
            if self._inlines(caller, name):
                caller.callees[key] = self._activate(name, caller, call, caller.repeated or looping)
            else:
                caller.callees[key] = self.procedure(name)
        return caller.callees[key]

    def callers(self) -> dict[Activation, list[Activation]]:
        """The activations that may invoke each procedure."""
        found: dict[Activation, list[Activation]] = {p: [] for p in self._procedures.values()}
        for activation in self.activations:
            callbacks = (each for some in activation.callbacks.values() for each in some)
            for callee in (*activation.callees.values(), *callbacks):
                if callee.parent is None:
                    found[callee].append(activation)
        return found

    def recursive_procedures(self) -> set[Activation]:
        return on_cycles({p: [each.root for each in some] for p, some in self.callers().items()})

    def _inlines(self, caller: Activation, name: str) -> bool:
        if self._functions[name].summarised:
            return False
        depth = caller.depth_in(self._functions[name])
        if depth or name in self._recursive:
            unrolls = caller.root is self.start and depth < self._recursion_depth
            return unrolls and self._copied < self._budget
        # The plan only estimates indirect calls and unrolling, so the tree has a hard limit too.
        return name not in self._closed and self._copied <= 2 * self._budget

    def _activate(
        self, name: str, parent: Activation | None, call: Call | None, repeated: bool
    ) -> Activation:
        facts = self._facts_of(name)
        self._copied += facts.size if name in self._seen else 0
        self._seen.add(name)
        calls = (*parent.calls, call.site) if parent and call else ()
        function = self._functions[name]
        self.activations.append(
            Activation(len(self.activations), function, facts, parent, call, calls, repeated)
        )
        return self.activations[-1]

    def _facts_of(self, name: str) -> Facts:
        if name not in self._facts:
            self._deadline.poll()
            self._facts[name] = gather(self._functions[name], self.globals)
        return self._facts[name]

    def _direct_callees(self, name: str) -> list[str]:
        callees = (call.callee for call in self._facts_of(name).calls)
        return [callee.name for callee in callees if isinstance(callee, e.FunctionAddress)]

    def _plan(self) -> tuple[set[str], set[str]]:
        """The functions that break all cycles of direct calls, and those too costly to inline."""
        graph: dict[str, Counter[str]] = {}
        roots = [self.program.start, *self.static_facts.addressed]

        def mentioned(name: str) -> list[str]:
            graph[name] = Counter(self._direct_callees(name))
            roots.extend(self._facts[name].addressed)
            return [*graph[name], *self._facts[name].addressed]

        postorder(list(roots), mentioned)
        rank = {name: n for n, name in enumerate(postorder(roots, graph.__getitem__))}
        recursive = {g for f in graph for g in graph[f] if rank[g] >= rank[f]}  # by back edges
        sizes = {name: self._facts[name].size for name in graph}
        looping = {name for name in graph if _has_loop(self._functions[name])}
        closed = _too_costly(
            graph, sizes, set(roots), recursive, looping, self._budget, self._deadline
        )
        return recursive, closed


def _undefined_code(program: Program) -> Function:
    location = program.functions[program.entry].location
    body: Block[Statement] = Block((Escape(0, location, "that runs callbacks", ()),), Return())
    name = "an undefined function"
    return Function(UNDEFINED_CODE, name, location, (), None, (), {ENTRY: body}, internal=True)


def _has_loop(function: Function) -> bool:
    return any(block.loop and not block.loop.internal for block in function.blocks.values())


def _too_costly(
    graph: dict[str, Counter[str]],
    sizes: dict[str, int],
    roots: set[str],
    recursive: set[str],
    looping: set[str],
    budget: int,
    deadline: Deadline,
) -> set[str]:
    """Greedily closes the function whose copies, with all inlined into them, cost most.

    Where that is needed at all, it also closes those whose loops are still copied very often:
    a fixpoint goes through every copy, and would never end.
    """
    edges = {f: {g: n for g, n in graph[f].items() if g not in recursive} for f in graph}
    callees_first = postorder(edges, edges.__getitem__)
    closed: set[str] = set()
    while True:
        deadline.poll()
        copies = {f: int(f in roots or f in recursive or f in closed) for f in graph}
        for caller in reversed(callees_first):
            for callee, count in edges[caller].items():
                copies[callee] += 0 if callee in closed else count * copies[caller]
        if sum((copies[f] - 1) * sizes[f] for f in graph) <= max(budget, 0):
            crowded = {f for f in looping if copies[f] > _MOST_LOOP_COPIES}
            return closed | crowded if closed else closed
        inlined: dict[str, int] = {}
        for f in callees_first:
            inlined[f] = sizes[f] + sum(
                n * inlined[g] for g, n in edges[f].items() if g not in closed
            )
        # The last factor prefers a few large procedures to many calls of a small one.
        closed.add(
            max(callees_first, key=lambda f: (copies[f] - 1) * inlined[f] * min(inlined[f], 200))
        )
