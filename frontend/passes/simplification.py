"""The pre-pass: find ranges, rewrite with them, and remove what is no longer needed."""

from collections.abc import Collection, Container, Iterable, Mapping
from dataclasses import replace
from itertools import compress

from absint.frontend.ir.naming import Namer, Names
from absint.frontend.ir.operands import Place
from absint.frontend.ir.program import FlatProgram
from absint.frontend.ir.sites import CheckKind, Declaration
from absint.frontend.ir.statements import Check
from absint.frontend.order import components, postorder
from absint.frontend.passes.explanation import CheckNotes
from absint.frontend.passes.flow.access import Blocks, invoked, statements
from absint.frontend.passes.flow.graph import block_order, tidy_program
from absint.frontend.passes.flow.liveness import Liveness, Observed
from absint.frontend.passes.flow.visibility import reported_roots, visible_places
from absint.frontend.passes.ranges.evaluation import range_of
from absint.frontend.passes.ranges.procedures import ProgramRanges
from absint.frontend.passes.ranges.state import State
from absint.frontend.passes.ranges.transfer import Results
from absint.frontend.passes.result import LoopRanges, OpenCheck, Simplified
from absint.frontend.passes.transforms.dead_code import Indices, remove_dead_code
from absint.frontend.passes.transforms.rewriting import rewrite
from absint.frontend.passes.transforms.sinks import add_sinks
from absint.frontend.passes.transforms.slicing import slice_program
from absint.optimizer.deadline import Deadline

States = Mapping[str, Mapping[int, State]]
Roots = Mapping[str, Mapping[int, list[Declaration]]]


def simplify(
    flat: FlatProgram,
    wanted: Collection[CheckKind],
    deadline: Deadline,
    *,
    slice: bool = False,
    keep: Collection[Place] = (),
    naming: Collection[str] | None = None,
) -> Simplified:
    """A site with no `Check` left cannot fail, unless slicing dropped it as not wanted.

    Without `slice`, a user's variable that is live at a loop head stays there, unless it is
    constant. With it, only what the wanted checks depend on stays. The places in `keep` stay
    either way, at every loop head and up to the end of their procedure.

    With `naming`, the loops get their `names`, and the result can be given to `observing`.
    It lists variables that must be named however many are in scope.
    """
    flat = tidy_program(flat, deadline)
    roots = {
        n: {} if slice else reported_roots(p, naming or (), deadline)
        for n, p in flat.procedures.items()
    }
    visible = {name: visible_places(p, roots[name]) for name, p in flat.procedures.items()}
    namer = None if naming is None else flat.namer
    watched = _watched(visible, roots, namer, deadline)
    analysis = ProgramRanges(flat, deadline, _observed(flat, watched, keep))
    notes = CheckNotes()
    program, states = _rewrite_all(flat, analysis, notes)
    program = tidy_program(program, deadline, states)

    loops = () if slice else _loop_ranges(program, visible, states, roots, namer, deadline)
    returned = {name: analysis.summaries[name].results.ranges for name in program.procedures}
    whole = Simplified(program, states, returned, {}, (), {}) if namer else None
    shown = {
        name: _shown(flat.procedures[name].blocks, visible[name], states[name], deadline)
        for name in program.procedures
    }
    program, results = _shrink(program, shown, keep, states, deadline)
    ranges = {name: _selected(returned[name], results[name]) for name in results}
    if slice:
        program = tidy_program(slice_program(program, wanted, keep, deadline), deadline, states)
        program, results = _shrink(program, {}, keep, states, deadline)
        ranges = {name: _selected(ranges[name], results[name]) for name in results}
    observed = _observed(program, shown, keep)
    return Simplified(
        program,
        {name: states[name] for name in program.procedures},
        {name: ranges[name] for name in program.procedures},
        {n: Liveness(p.blocks, deadline, observed[n]) for n, p in program.procedures.items()},
        loops,
        {x.site: notes.about(x.site) for x in statements(program) if isinstance(x, Check)},
        whole,
    )


def slice_of(
    base: Simplified, wanted: Collection[CheckKind], keep: Collection[Place], deadline: Deadline
) -> Simplified:
    """As `simplify` with `slice`, but with the ranges that `base` has, and no new ones."""
    program = slice_program(base.program, wanted, keep, deadline)
    program = tidy_program(program, deadline, base.ranges)
    program, results = _shrink(program, {}, keep, base.ranges, deadline)
    procedures, observed = program.procedures, _observed(program, {}, keep)
    sites = (x.site for x in statements(program) if isinstance(x, Check))
    return Simplified(
        program,
        {name: base.ranges[name] for name in procedures},
        {name: _selected(base.results[name], results[name]) for name in procedures},
        {name: Liveness(p.blocks, deadline, observed[name]) for name, p in procedures.items()},
        (),
        {site: base.open_checks.get(site) or OpenCheck({}, (), {}) for site in sites},
    )


def observing(
    whole: Simplified, observed: Mapping[str, Observed], deadline: Deadline
) -> Simplified:
    """The slice of `Simplified.whole` that has these places at these labels, each a cutpoint."""
    keep = {place: None for found in observed.values() for at in found.values() for place in at}
    labels = [(name, label) for name, found in observed.items() for label in found]
    program = slice_program(whole.program, (), keep, deadline, labels)
    states = {name: dict(found) for name, found in whole.ranges.items()}
    program, sinks = add_sinks(tidy_program(program, deadline, states), observed)
    moved = {name: dict(observed.get(name, {})) for name in program.procedures}
    for name, found in sinks.items():
        for label, sink in found.items():
            states[name][sink], moved[name][sink] = states[name][label], moved[name].pop(label)
    program, results = remove_dead_code(program, moved, (), deadline)
    program = tidy_program(program, deadline, states)
    procedures = program.procedures
    return Simplified(
        program,
        states,
        {name: _selected(whole.results[name], results[name]) for name in procedures},
        {name: Liveness(p.blocks, deadline, moved[name]) for name, p in procedures.items()},
        (),
        {},
        sinks=sinks,
    )


def _watched(
    visible: Mapping[str, Observed], roots: Roots, namer: Namer | None, deadline: Deadline
) -> Mapping[str, Observed]:
    """The places whose ranges are needed at the loops."""
    if namer is None:
        return visible
    watched: dict[str, dict[int, list[Place]]] = {name: {} for name in visible}
    for name, found in visible.items():
        for label, places in found.items():
            deadline.poll()
            watched[name][label] = [*places, *namer.variables(name, label, roots[name][label])]
    return watched


def _rewrite_all(
    flat: FlatProgram, analysis: ProgramRanges, notes: CheckNotes
) -> tuple[FlatProgram, States]:
    procedures, states = dict(flat.procedures), {}

    def visit(name: str) -> Iterable[str]:
        notes.enter(procedures[name])
        blocks, states[name] = rewrite(analysis.summaries[name], analysis.results, notes)
        procedures[name] = replace(procedures[name], blocks=blocks)
        return invoked(procedures[name])

    postorder([flat.start], visit)
    return replace(flat, procedures=procedures), states


def _selected(ranges: Results, kept: list[bool]) -> Results:
    return None if ranges is None else tuple(compress(ranges, kept))


def _observed(
    program: FlatProgram, shown: Mapping[str, Observed], keep: Collection[Place]
) -> dict[str, Observed]:
    """For each procedure, what is shown, and `keep` at the head of every cycle."""
    observed: dict[str, Observed] = {}
    for name, procedure in program.procedures.items():
        observed[name] = found = dict(shown.get(name, {}))
        for loop in components(block_order(procedure.blocks)) if keep else ():
            found[loop.head] = [*found.get(loop.head, ()), *keep]
    return observed


def _shown(
    blocks: Blocks, visible: Observed, states: Mapping[int, State], deadline: Deadline
) -> Observed:
    """The visible places that a relational invariant could say more about."""
    if not visible:
        return {}
    live = Liveness(blocks, deadline)
    return {
        label: [
            place
            for place in found
            if live.is_live(place, label) and len(set(range_of(place, states[label]))) > 1
        ]
        for label, found in visible.items()
        if label in states
    }


def _shrink(
    program: FlatProgram,
    shown: Mapping[str, Observed],
    keep: Collection[Place],
    states: Mapping[str, Container[int]],
    deadline: Deadline,
) -> tuple[FlatProgram, Indices]:
    """The program without dead code, and which of its results are left."""
    program, results = remove_dead_code(program, _observed(program, shown, keep), keep, deadline)
    return tidy_program(program, deadline, states), results


def _loop_ranges(
    program: FlatProgram,
    visible: Mapping[str, Observed],
    states: States,
    roots: Roots,
    namer: Namer | None,
    deadline: Deadline,
) -> tuple[LoopRanges, ...]:
    copies = []
    for name, procedure in program.procedures.items():
        for label, block in procedure.blocks.items():
            if block.loop is not None:
                deadline.poll()
                state, places = states[name][label], [*visible[name].get(label, ())]
                names = Names()
                if namer and label in roots[name]:
                    names = namer.names(name, label, roots[name][label], state)
                places += (variable for variable, _ in names.floats.values())
                ranges = {p: range_of(p, state) for p in (*places, *names.variables)}
                copies.append(LoopRanges(block.loop, name, block.calls, ranges, label, names))
    return tuple(copies)
