"""A whole program: the units are linked, and all that the entry may reach is lowered."""

import difflib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields, replace
from functools import partial

from pycparser import c_ast

from absint.frontend.c.lower import (
    indeterminate,
    interference,
    library_variables,
    masking,
    startup,
    unordered,
)
from absint.frontend.c.lower.calls import targets
from absint.frontend.c.lower.context import Context, Frame
from absint.frontend.c.lower.contracts import driver, footprints, stated
from absint.frontend.c.lower.declarations import statics, units
from absint.frontend.c.lower.expressions import rvalues
from absint.frontend.c.lower.externals import externals
from absint.frontend.c.lower.interrupts.preemption import with_preemption
from absint.frontend.c.lower.interrupts.sharing import Sharing
from absint.frontend.c.lower.interrupts.volatiles import with_volatile_reads
from absint.frontend.c.lower.leaks import with_leak_check
from absint.frontend.c.lower.linker import Linker
from absint.frontend.c.lower.statements import blocks, functions
from absint.frontend.c.lower.symbols import FunctionName, Routine, Scope
from absint.frontend.c.syntax.nesting import recursion_room
from absint.frontend.c.types.model import DataModel
from absint.frontend.ir import expressions as e
from absint.frontend.ir.contracts import Client
from absint.frontend.ir.library import LibraryUse
from absint.frontend.ir.program import Function, Initial, Program, Static
from absint.frontend.ir.sites import ON_REQUEST, CheckKind, Points
from absint.frontend.ir.statements import Statement, Terminator
from absint.frontend.ir.walk import subexpressions
from absint.frontend.source import InputError, Location
from absint.frontend.target import Target
from absint.optimizer.deadline import Deadline

_LISTED_CANDIDATES = 20


class _Lowering:
    value = staticmethod(rvalues.value)
    operand = staticmethod(rvalues.operand)
    designate = staticmethod(rvalues.designate)
    type_of = staticmethod(rvalues.type_of)
    statement = staticmethod(blocks.statement)
    statement_expression = staticmethod(blocks.statement_expression)
    inline = staticmethod(functions.inline)


def lower(
    units: Sequence[c_ast.FileAST],
    entry: str,
    target: Target,
    deadline: Deadline,
    arbitrary_globals: bool = False,
    *,
    entry_in_first: bool = False,
    wrapping: bool = False,
    kinds: Collection[CheckKind] = (),
    points: Points | None = None,
    interrupts: Sequence[str] = (),
    client: Client | None = None,
    assumed: Sequence[c_ast.Node] = (),
) -> Program:
    """Raises InputError for invalid C.

    With `arbitrary_globals`, static variables that are not `const` start with any value.
    With `entry_in_first`, the entry is the function that the first unit defines, `static` or not.
    With `wrapping`, signed `+`, `-`, `*` and `<<` wrap around, as under `-fwrapv`.
    Checks of the kinds in `ON_REQUEST` are made only if they are among `kinds`.
    With `points`, the program is for its invariants, at those points and at the loops.
    The functions named in `interrupts` may run between any two accesses.
    With a `client`, contracts are checked at calls and assumed at the entry.
    The conditions in `assumed` hold of the entry's arguments and the globals when it is called.
    The units are never changed.
    """
    model = DataModel(target)
    requested = ON_REQUEST.intersection(kinds)
    new_linker = partial(Linker, model, deadline, entry, arbitrary_globals, wrapping, requested)
    new_linker = partial(new_linker, points=points or Points(), interrupts=tuple(interrupts))
    new_linker = partial(new_linker, client=client)
    new_linker = partial(new_linker, assumed=tuple(assumed))
    with recursion_room():
        program = _link(linker := new_linker(), units, entry_in_first)
        if any(name == "atexit" for name, _ in linker.library_calls):
            # Calls to `exit` may have been lowered without it.
            new_linker = partial(new_linker, exit_handlers=True)
            program = _link(linker := new_linker(), units, entry_in_first)
        if linker.volatile_locals:  # reads through pointers may have been lowered without them
            new_linker = partial(new_linker, lends_volatile=True)
            program = _link(linker := new_linker(), units, entry_in_first)
        sharing = Sharing(linker, program) if linker.may_have_handlers else None
        orders = interference.find_orders(linker, sharing.program if sharing else program)
        sharing = sharing and with_volatile_reads(linker, sharing)
        contested = sharing.contested() if sharing else frozenset()
        if orders or contested:
            linker = new_linker(orders=orders, contested=contested)
            program = _link(linker, units, entry_in_first)
            sharing = sharing and with_volatile_reads(linker, Sharing(linker, program))
        if sharing:
            program = with_preemption(linker, sharing)
        program = replace(indeterminate.completed(linker, program), described=points is not None)
        return with_leak_check(program) if CheckKind.LEAK in requested else program


def _link(linker: Linker, trees: Sequence[c_ast.FileAST], entry_in_first: bool) -> Program:
    cx = Context(_Lowering(), linker, Scope(), linker.start, Frame(linker.entry), linker.checks)
    linker.assumptions.update(*(tree.assumptions for tree in trees))
    scopes = [units.read_unit(cx, tree) for tree in trees]
    entry = _find_entry(linker, scopes[0] if entry_in_first else None)
    if linker.specifications:
        stated.collect(cx, trees, scopes)
    assert entry.routine.definition
    location = cx.at(entry.routine.definition.node.decl)
    entry_key = linker.require(entry, location)
    for name in dict.fromkeys(linker.interrupts):
        handler = _find_handler(linker, name)
        if handler.routine is not entry.routine:  # it does not preempt itself
            linker.preemptible.interrupts.append(linker.require(handler, location))
    masking.declare(cx)
    # The initialisers of statics are appended where the start-up code stands now.
    initialisers, call = linker.start.current, linker.start.open_block()
    startup.call_entry(cx, entry)
    linker.start.current = initialisers
    lowered = _lower_pending(cx)
    unordered.hide_unused_globals(linker, lowered)
    statics.expose_undefined(cx, location)
    library_variables.expose_streams(cx, location)
    masking.start(cx)
    linker.start.enter(call)
    start = linker.unique("__absint_start")
    objects, graph = tuple(linker.start.objects), linker.start.finish()
    lowered[start] = Function(start, start, location, (), None, objects, graph, internal=True)
    program = Program(
        functions=lowered,
        start=start,
        entry=entry_key,
        globals=tuple(linker.globals),
        statics=(*linker.statics, *_used_strings(linker, lowered)),
        target=linker.model.target,
        checks=tuple(sorted(linker.checks, key=lambda site: site.location)),
        loops=tuple(sorted(linker.loops, key=lambda loop: loop.location)),
        points=tuple(sorted(linker.marked, key=lambda point: point.location)),
        undefined=tuple(sorted(linker.undefined)),
        library=LibraryUse(tuple(linker.library_calls), frozenset(linker.observers)),
        externals=tuple(externals(linker)),
        rounding_may_change=linker.rounding_may_change,
        assumptions=tuple(sorted(linker.assumptions)),
        driver=driver.summary(linker.specifications) if linker.specifications else None,
    )
    return footprints.with_checks(linker, program)


def _find_entry(linker: Linker, unit: Scope | None) -> FunctionName:
    own = unit and unit.find(linker.entry)
    if isinstance(own, FunctionName) and own.routine.definition:
        return own
    found = [symbol for symbol in linker.definitions if symbol.routine.name == linker.entry]
    external = [s for s in found if s.routine is linker.externals.get(linker.entry)]
    if len(external or found) == 1:
        return (external or found)[0]
    if found:
        raise InputError(f"the entry '{linker.entry}' is a static function of several files")
    names = sorted({symbol.routine.name for symbol in linker.definitions})
    names.sort(key=lambda name: name.startswith("_"))
    listed = ", ".join(names[:_LISTED_CANDIDATES]) + (", ..." if names[_LISTED_CANDIDATES:] else "")
    offer = f"choose one of {listed}" if names else "no function is"
    raise InputError(f"the entry function '{linker.entry}' is not defined; {offer}")


def _find_handler(linker: Linker, name: str) -> FunctionName:
    found = [each for each in linker.definitions if each.routine.name == name]
    if isinstance(external := linker.externals.get(name), Routine) and external.type:
        symbol = targets.resolved(linker, FunctionName(external, external.type))
        found = [symbol] if symbol.routine.definition else found
    if len({each.routine for each in found}) > 1:
        raise InputError(f"the interrupt handler '{name}' is a static function of several files")
    if not found:
        close = difflib.get_close_matches(name, [each.routine.name for each in linker.definitions])
        offer = f"; did you mean {close[0]}?" if close else ""
        raise InputError(f"the interrupt handler '{name}' is not defined{offer}")
    return found[0]


def _lower_pending(cx: Context) -> dict[str, Function]:
    linker, lowered = cx.linker, {}
    while linker.pending_functions or linker.pending_variables:
        linker.deadline.poll()
        if linker.pending_variables:
            statics.initialise(cx, variable := linker.pending_variables.popleft())
            library_variables.initialise(cx, variable)
        else:
            function = _lower_function(cx, *linker.pending_functions.popleft())
            lowered[function.name] = function
    return lowered


def _lower_function(cx: Context, symbol: FunctionName, used_at: Location) -> Function:
    routine = symbol.routine
    assert routine.key
    if routine.definition and targets.has_body(cx.linker, symbol):
        return functions.lower_definition(cx, routine.key, routine.definition)
    return functions.lower_stub(cx, routine.key, symbol, used_at)


def _used_strings(linker: Linker, lowered: dict[str, Function]) -> Iterator[Static]:
    """Most strings only go to `printf` or `assert`, which leave no trace of them."""
    if not linker.texts:
        return
    roots = [initial.value for static in linker.statics for initial in static.contents]
    for function in lowered.values():
        linker.deadline.poll()
        for block in function.blocks.values():
            for statement in (*block.statements, block.terminator):
                roots += _expressions(statement)
    used = {
        part.object
        for root in roots
        for part in subexpressions(root)
        if isinstance(part, e.AddressOf)
    }
    for home, (type, text) in linker.texts.items():
        if home in used:
            contents = (Initial(i * type.size, type, e.Const(c)) for i, c in enumerate(text) if c)
            yield Static(home, tuple(contents))


def _expressions(statement: Statement | Terminator) -> Iterator[e.Expr]:
    for field in fields(statement):
        value = getattr(statement, field.name)
        for item in value if isinstance(value, tuple) else (value,):
            if isinstance(item, e.Expr):
                yield item
