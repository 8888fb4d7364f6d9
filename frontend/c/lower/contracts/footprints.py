"""Checks `assigns`: a function writes static objects and its client's buffers only where it may."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from absint.frontend import graphs
from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.contracts.intrinsics import value_of
from absint.frontend.c.lower.linker import Linker
from absint.frontend.c.lower.specifications import Footprint, Specification
from absint.frontend.c.lower.symbols import Routine
from absint.frontend.c.lower.values import base_of
from absint.frontend.c.types.model import VOID
from absint.frontend.contracts import meaning
from absint.frontend.contracts.terms import Term, term
from absint.frontend.ir import expressions as e
from absint.frontend.ir import operands
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import ENTRY, Function, Program
from absint.frontend.ir.sites import CheckKind, CheckSite, InputKind
from absint.frontend.ir.types import BOOL
from absint.frontend.ir.walk import subexpressions

Extent = tuple[e.Expr, e.Expr]


def extent(cx: Context, places: Term) -> Extent:
    """The address and the size of what an `assigns` lists."""
    found = meaning.range_at(places)
    return cx.saved(value_of(cx, found.start)).expr, cx.saved(value_of(cx, found.size)).expr


@contextmanager
def restricted(cx: Context, routine: Routine, function: Specification) -> Iterator[None]:
    """Around a call."""
    if not (texts := function.contract.texts("assigns")):
        yield
        return
    assert cx.linker.specifications
    known = cx.linker.specifications.footprints
    places = [term(text) for text in texts if text != "\\nothing"]
    extents = [extent(cx, place) for place in places if place.kind != "atom"]
    if routine not in known:
        types = cx.model.pointer(VOID), cx.model.integer("__int128", True)
        ranges = tuple((cx.temporary(types[0]), cx.temporary(types[1])) for _ in extents)
        known[routine] = Footprint(routine.name, e.Var(cx.linker.unique("active"), BOOL), ranges)
    variables = [known[routine].active, *(each for pair in known[routine].ranges for each in pair)]
    cx.linker.globals.update(dict.fromkeys(variables))
    earlier = [e.Var(cx.linker.unique("tmp"), each.type) for each in variables]
    values = [e.TRUE, *(each for pair in extents for each in pair)]
    for variable, copy, value in zip(variables, earlier, values, strict=True):
        cx.out.emit(s.Assign(copy, variable))
        cx.out.emit(s.Assign(variable, value))
    yield
    for variable, copy in zip(variables, earlier, strict=True):
        cx.out.emit(s.Assign(variable, copy))


def with_checks(linker: Linker, program: Program) -> Program:
    known = linker.specifications
    if known is None or not known.footprints:
        return program
    start, buffers = _with_buffers_kept(linker, program)
    functions, checks = {**program.functions, program.start: start}, list(program.checks)
    statics = [
        (e.AddressOf(each.object), e.Const(each.object.size))
        for each in program.statics
        if each.object.declaration and each.object.size and not each.object.read_only
    ]
    mentions = {key: list(_mentioned(function)) for key, function in functions.items()}
    for routine, footprint in known.footprints.items():
        specification = known.read[routine]
        assert specification and routine.key
        names = set(specification.contract.texts("assigns"))
        reached = graphs.reachable(mentions, [routine.key])
        for key in [key for key in functions if key in reached]:
            guard = _Guard(footprint, names, [*statics, *buffers], program, functions[key], checks)
            functions[key] = functions[key].rewritten(guard.checked)
    ranges = [pair for each in known.footprints.values() for pair in each.ranges] + buffers
    first = [s.Assign(each.active, e.FALSE) for each in known.footprints.values()]
    first += [each for p, n in ranges for each in (s.Assign(p, e.Null()), s.Assign(n, e.FALSE))]
    entry = replace(start.blocks[ENTRY], statements=(*first, *start.blocks[ENTRY].statements))
    functions[program.start] = replace(start, blocks={**start.blocks, ENTRY: entry})
    return replace(
        program,
        functions=functions,
        globals=(*program.globals, *(each for pair in buffers for each in pair)),
        checks=tuple(sorted(checks, key=lambda site: site.location)),
    )


def _with_buffers_kept(
    linker: Linker, program: Program
) -> tuple[Function, list[tuple[e.Var, e.Var]]]:
    buffers = []

    def keep(statement: s.Statement) -> Iterator[s.Statement]:
        yield statement
        if isinstance(statement, s.Allocate) and statement.site.kind is InputKind.PARAMETER:
            pointer = e.Var(linker.unique("buffer"), program.pointer)
            buffers.append((pointer, size := e.Var(linker.unique("size"), linker.model.size_t.ir)))
            yield from (s.Assign(pointer, statement.target), s.Assign(size, statement.size))

    return program.functions[program.start].rewritten(keep), buffers


def _mentioned(function: Function) -> Iterator[str]:
    for statement in function.statements():
        for root in operands.expressions(statement):
            yield from (p.name for p in subexpressions(root) if isinstance(p, e.FunctionAddress))


class _Guard:
    """Puts a check before each write of one function."""

    def __init__(
        self,
        footprint: Footprint,
        names: set[str],
        visible: list[Extent],
        program: Program,
        function: Function,
        checks: list[CheckSite],
    ) -> None:
        self._footprint, self._names, self._checks = footprint, names, checks
        self._visible = [each for each in visible if not self._is_listed(each[0])]
        self._globals, self._function = set(program.globals), function
        self._at = function.location

    def _is_listed(self, place: e.Expr) -> bool:
        home = place.object if isinstance(place, e.AddressOf) else place
        declaration = getattr(home, "declaration", None)
        return declaration is not None and declaration.name in self._names

    def checked(self, statement: s.Statement) -> Iterator[s.Statement]:
        if isinstance(statement, s.Step):
            self._at = statement.location
        if (allowed := self._allowed(statement)) is not None:
            message = f"write outside what {self._footprint.function} assigns"
            site = CheckSite(CheckKind.ASSERT, self._at, self._function.source_name, message)
            self._checks.append(site)
            yield s.Check(site, e.Logic("||", e.Not(self._footprint.active), allowed))
        yield statement

    def _allowed(self, statement: s.Statement) -> e.Expr | None:
        """None for a statement that needs no check."""
        match statement:
            case s.Assign(target) if target in self._globals and target.declaration:
                return None if self._is_listed(target) else e.FALSE
            case s.Store(address, type):
                return self._may_write(address, e.Const(type.size))
            case s.Copy(address, _, size) | s.Fill(address, _, size) | s.Clobber(address, size):
                return self._may_write(address, size)
        return None

    def _may_write(self, address: e.Expr, size: e.Expr) -> e.Expr | None:
        base = base_of(address)
        if isinstance(base, e.AddressOf) and base.object.storage is e.Storage.AUTOMATIC:
            return None
        seen = _any([e.Overlap(address, size, *each) for each in self._visible])
        last = e.Offset(address, e.Binary("-", size, e.TRUE))
        within = (
            e.Logic("&&", e.Overlap(address, e.TRUE, *each), e.Overlap(last, e.TRUE, *each))
            for each in self._footprint.ranges
        )
        return _any([e.Not(seen), *within])


def _any(conditions: list[e.Expr]) -> e.Expr:
    if len(conditions) <= 1:
        return conditions[0] if conditions else e.FALSE
    half = len(conditions) // 2
    return e.Logic("||", _any(conditions[:half]), _any(conditions[half:]))
