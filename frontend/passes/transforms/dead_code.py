"""Removing assignments, inputs, parameters and results that nothing needs.

This is strong liveness: a place is needed if it feeds a test, a needed place or a needed result.
So a variable that only feeds itself around a loop goes too.
"""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace
from itertools import compress

from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import Place, reads, writes
from absint.frontend.ir.program import ENTRY, FlatProgram, Procedure
from absint.frontend.order import predecessors
from absint.frontend.passes.flow.access import invoked, map_statements, statements
from absint.frontend.passes.flow.liveness import Liveness, Observed, joined, solve_backward
from absint.optimizer.deadline import Deadline

Indices = dict[str, list[bool]]
"""For each procedure, which of its parameters or results are needed."""


def input_key(choose: s.Choose) -> Hashable:
    """Statements with the same key count the occurrences of one input."""
    return choose.site, choose.calls, choose.offset


def remove_dead_code(
    program: FlatProgram,
    observed: Mapping[str, Observed],
    keep: Collection[Place],
    deadline: Deadline,
) -> tuple[FlatProgram, Indices]:
    """The smaller program, and which results it has kept.

    `observed` places are needed at the start of their blocks, and `keep` where a procedure ends.
    """
    procedures = program.procedures
    parameters = {name: [False] * len(p.parameters) for name, p in procedures.items()}
    results = {name: [name == program.start] * len(p.results) for name, p in procedures.items()}
    needs = {
        name: _StrongLiveness(
            procedure, observed.get(name, {}), keep, parameters, results, deadline
        )
        for name, procedure in procedures.items()
    }
    callers = predecessors({name: found.callees for name, found in needs.items()})
    stale = dict.fromkeys(procedures)
    while stale:
        name, _ = stale.popitem()
        before = list(parameters[name]), {c: list(results[c]) for c in needs[name].callees}
        needs[name].solve()
        if parameters[name] != before[0]:
            stale.update(dict.fromkeys(callers[name]))
        stale.update({callee: None for callee, old in before[1].items() if results[callee] != old})
    swept = {name: found.sweep() for name, found in needs.items()}
    return _without_unread_inputs(replace(program, procedures=swept)), results


class _StrongLiveness:
    """The needed places of one procedure. It adds to the shared `parameters` and `results`."""

    def __init__(
        self,
        procedure: Procedure,
        observed: Observed,
        keep: Collection[Place],
        parameters: Indices,
        results: Indices,
        deadline: Deadline,
    ) -> None:
        self._procedure = procedure
        self._parameters, self._results = parameters, results
        self._keep = keep
        self._deadline = deadline
        self._steps = {
            label: [(x, writes(x), dict.fromkeys(reads(x), True)) for x in block.statements[::-1]]
            for label, block in procedure.blocks.items()
        }
        live = Liveness(procedure.blocks, deadline, observed)  # what is needed is live, or kept
        live.mask(keep)
        self._numbers, self._mask = live.numbers, live.known
        self._observed = {label: self._mask(found) for label, found in observed.items()}
        self._masks: dict[int, int] = {}
        self._written = {
            label: self._mask(place for _, targets, _ in steps for place in targets)
            for label, steps in self._steps.items()
            if not isinstance(procedure.blocks[label].terminator, s.Return)
            and not any(isinstance(statement, s.Invoke) for statement, _, _ in steps)
        }
        """Of the blocks whose needs do not depend on other procedures."""
        self._needed: dict[tuple[int, int], int] = {}
        self.callees = invoked(procedure)

    def solve(self) -> None:
        procedure = self._procedure
        self._masks = solve_backward(procedure.blocks, self._before, self._deadline)
        self._parameters[procedure.name][:] = [
            bool(self._masks[ENTRY] & self._mask([parameter])) for parameter in procedure.parameters
        ]

    def sweep(self) -> Procedure:
        procedure, blocks = self._procedure, {}
        for label, block in procedure.blocks.items():
            self._deadline.poll()
            kept, _ = self._walk(label, joined(self._masks, block.terminator))
            end = self._terminator(block.terminator)
            blocks[label] = replace(block, statements=tuple(reversed(kept)), terminator=end)
        return Procedure(
            procedure.name,
            tuple(compress(procedure.parameters, self._parameters[procedure.name])),
            tuple(compress(procedure.results, self._results[procedure.name])),
            blocks,
        )

    def _terminator(self, end: s.Terminator) -> s.Terminator:
        if isinstance(end, s.Return):
            return s.Return(tuple(compress(end.values, self._results[self._procedure.name])))
        return end

    def _before(self, label: int, after: int) -> int:
        written = self._written.get(label)
        if written is None:
            return self._walk(label, after)[1] | self._observed.get(label, 0)
        # All else passes through, so a block in a large loop is walked only a few times.
        if (key := (label, after & written)) not in self._needed:
            self._needed[key] = self._walk(*key)[1] | self._observed.get(label, 0)
        return self._needed[key] | after & ~written

    def _walk(self, label: int, after: int) -> tuple[list[s.FlatStatement], int]:
        """The needed statements, last first, and what is needed before them."""
        numbers, block = self._numbers, self._procedure.blocks[label]
        changed = dict.fromkeys(reads(self._terminator(block.terminator)), True)
        if isinstance(block.terminator, (s.Return, s.Halt)):
            changed.update(dict.fromkeys(self._keep, True))

        def is_needed(place: Place) -> bool:
            found = changed.get(place)
            return (
                place in numbers and bool(after >> numbers[place] & 1) if found is None else found
            )

        kept: list[s.FlatStatement] = []
        for statement, targets, sources in self._steps[label]:
            if isinstance(statement, s.Invoke):
                statement = self._call(statement, list(map(is_needed, targets)))
                sources = dict.fromkeys(reads(statement), True)
            elif targets and (not is_needed(targets[0]) or _is_idle(statement)):
                if isinstance(statement, s.Choose):
                    kept.append(replace(statement, target=None))
                continue
            kept.append(statement)
            for place in targets:
                changed[place] = False
            changed.update(sources)
        return kept, after & ~self._mask(changed) | self._mask(compress(changed, changed.values()))

    def _call(self, call: s.Invoke, used: list[bool]) -> s.Invoke:
        results = self._results[call.procedure]
        results[:] = [old or new for old, new in zip(results, used, strict=True)]
        arguments = tuple(compress(call.arguments, self._parameters[call.procedure]))
        return s.Invoke(call.procedure, arguments, tuple(compress(call.results, results)))


def _is_idle(statement: s.FlatStatement) -> bool:
    return isinstance(statement, s.Assign) and statement.value is statement.target


def _without_unread_inputs(program: FlatProgram) -> FlatProgram:
    used = {input_key(x) for x in statements(program) if isinstance(x, s.Choose) and x.target}
    return map_statements(
        program, lambda x: None if isinstance(x, s.Choose) and input_key(x) not in used else x
    )
