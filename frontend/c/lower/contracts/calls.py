"""A call of a function that states a contract: its checks, or what stands in for its body."""

from collections.abc import Callable
from dataclasses import replace

from pycparser import c_ast

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.contracts import footprints
from absint.frontend.c.lower.contracts.intrinsics import truth_of, value_of
from absint.frontend.c.lower.contracts.stated import bound, old_value, specification
from absint.frontend.c.lower.specifications import Specification
from absint.frontend.c.lower.symbols import Routine
from absint.frontend.c.lower.values import Value
from absint.frontend.c.types import kinds as t
from absint.frontend.contracts import meaning
from absint.frontend.contracts.terms import Term, atom, term
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.contracts import PRECONDITION, Clause
from absint.frontend.ir.sites import CheckKind, CheckSite, InputKind, InputSite


def checked_call(
    cx: Context, routine: Routine, values: list[Value], node: c_ast.Node, call: Callable[[], Value]
) -> Value:
    """`call` makes the plain call."""
    if cx.linker.specifications is None or not cx.evaluated or cx.library:
        return call()
    function = specification(cx, routine)
    if function is None or not function.contract.clauses or len(values) < len(function.parameters):
        return call()
    inner = bound(cx, function, [cx.saved(value) for value in values], cx.at(node), node)
    if cx.out is not cx.linker.start:  # the driver has assumed them
        for text in function.contract.texts("requires"):
            message = f"{PRECONDITION} {text} of {routine.name} fails"
            cx.require(
                CheckKind.ASSERT, truth_of(inner, meaning.as_c(term(text))), message, cx.at(node)
            )
    promised = [each for each in function.contract.clauses if each.keyword == "ensures"]
    conditions = [_with_old_values(replace(inner, checks=None), each) for each in promised]
    if routine.definition:
        with footprints.restricted(replace(inner, checks=None), routine, function):
            result = call()
    elif function.contract.texts("assigns") and not routine.noreturn:
        result = _stand_in(replace(inner, checks=None), routine, function, node)
    else:
        result = call()
    if isinstance(result.type, t.Scalar | t.Record):
        inner.scope.names[meaning.RESULT] = result = cx.saved(result)
    if routine.definition is None:
        _assume(replace(inner, checks=None), conditions)
        if promised or function.contract.texts("assigns"):
            cx.assume_that(f"{routine.name} keeps its contract", node)
        return result
    for clause, condition in zip(promised, conditions, strict=True):
        holds = truth_of(inner, meaning.as_c(condition))
        if cx.checks is not None:
            cx.out.emit(s.Check(_postcondition(cx, routine, clause), holds))
    return result


def _with_old_values(cx: Context, clause: Clause) -> Term:
    def saved(part: Term) -> Term | None:
        if (earlier := old_value(part)) is None:
            return None
        name = f"__absint_old{len(cx.scope.names)}"
        cx.scope.names[name] = cx.saved(value_of(cx, meaning.as_c(earlier.rewritten(old_value))))
        return atom(name)

    return term(clause.text).rewritten(saved)


def _postcondition(cx: Context, routine: Routine, clause: Clause) -> CheckSite:
    """One for all calls."""
    assert cx.linker.specifications and clause.location
    sites = cx.linker.specifications.postconditions
    if (routine, clause.text) not in sites:
        message = f"postcondition {clause.text} fails"
        site = CheckSite(CheckKind.ASSERT, clause.location, routine.name, message)
        sites[routine, clause.text] = site
        cx.linker.checks.append(site)
    return sites[routine, clause.text]


def _stand_in(cx: Context, routine: Routine, function: Specification, node: c_ast.Node) -> Value:
    """Changes what the function may assign, and nothing else."""
    cx.linker.undefined.add(routine.name)
    site = InputSite(InputKind.EXTERNAL, routine.name, cx.at(node))
    places = [term(text) for text in function.contract.texts("assigns") if text != "\\nothing"]
    ranges = [footprints.extent(cx, place) for place in places if place.kind != "atom"]
    for pointer, size in ranges:
        written, after = cx.out.new_block(), cx.out.new_block()
        is_memory = e.Logic("&&", e.NotNull(pointer), e.Compare(">", size, e.FALSE))
        cx.out.fork(cx.out.current, is_memory, written, after)
        cx.out.current = written
        cx.out.emit(s.Clobber(pointer, size, site))
        cx.out.enter(after)
    for place in places:
        if place.kind == "atom" and place.text not in function.parameters:
            value_of(cx, f'{meaning.INTRINSIC}given({place.text}, "{place.text}")')
    cx.out.writes.append(None)
    return cx.arbitrary(function.type.result, InputKind.EXTERNAL, routine.name, cx.at(node))


def _assume(cx: Context, conditions: list[Term]) -> None:
    for condition in conditions:
        cx.may_stop()
        cx.out.emit(s.Assume(truth_of(cx, meaning.as_c(condition))))
