"""Horn clauses as a transition system. All bodies of a clause but one become premises."""

from collections.abc import Iterable, Sequence

import z3

from absint.frontend.horn.edges import Edge
from absint.frontend.horn.predicates import Predicate
from absint.frontend.horn.rules import to_rule
from absint.frontend.ir.sites import CheckSite
from absint.frontend.system import Cutpoint, Fragment, Obligation, Premise, Read, TransitionSystem
from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.build import all_of


def to_system(
    predicates: Sequence[Predicate], edges: Sequence[Edge], context: z3.Context, deadline: Deadline
) -> TransitionSystem:
    entry = Cutpoint("@entry", ())
    leaving: dict[Predicate | None, list[Edge]] = {source: [] for source in (None, *predicates)}
    for edge in edges:
        # A premise at the source itself would be taken for one about arrays.
        has_source = edge.sources and edge.sources[0] not in edge.sources[1:]
        leaving[edge.sources[0] if has_source else None].append(edge)
    fragments = [
        _fragment(source.cutpoint if source else entry, source, found, context, deadline)
        for source, found in leaving.items()
    ]
    by_source = {fragment.source: fragment for fragment in fragments}
    return TransitionSystem(context, entry, tuple(by_source), by_source)


def _fragment(
    cutpoint: Cutpoint,
    source: Predicate | None,
    edges: Iterable[Edge],
    context: z3.Context,
    deadline: Deadline,
) -> Fragment:
    exits, obligations, premises, rules, selectors = [], [], [], [], []
    for edge in edges:
        rule = to_rule(edge.clause, source.arguments if source else None, context, deadline)
        rules += [rule] if rule else []
        guard = rule.guard if rule else z3.BoolVal(False, context)
        if rule and rule.calls:
            # A premise that nothing satisfies must not block the other clauses.
            selectors.append(selector := z3.FreshBool("calls", context))
            guard = all_of(context, [selector, guard])
            for callee, values in zip(edge.sources[bool(source) :], rule.calls, strict=True):
                scalars = callee.exit(selector, values).values
                premises.append(Premise(callee.cutpoint, selector, scalars))
        if isinstance(edge.target, CheckSite):
            obligations.append(Obligation(edge.target, guard, z3.Not(guard)))
        elif rule:
            exits.append(edge.target.exit(guard, rule.values))
    booleans = [variable.term for variable in cutpoint.variables if variable.type_range]
    return Fragment(
        source=cutpoint,
        formula=all_of(context, (z3.And(term >= 0, term <= 1) for term in booleans)),
        exits=tuple(exits),
        obligations=tuple(obligations),
        locals=(*(local for rule in rules for local in rule.locals), *selectors),
        exact=tuple(fact for rule in rules for fact in rule.exact),
        premises=tuple(premises),
        reads=(Read(z3.BoolVal(True, context), None, source),),  # so that readings spell the path
        products=tuple(product for rule in rules for product in rule.products),
    )
