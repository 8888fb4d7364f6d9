"""Symbolic abstraction and best transformers (Reps, Sagiv and Yorsh, VMCAI 2004)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import z3

from absint.domains.forms import Form, both_ways
from absint.domains.polyhedron import Bound
from absint.domains.space import Space
from absint.domains.transformer import post
from absint.frontend.source import InputError
from absint.library.arguments import formula_in, numbers_in
from absint.library.templates import TemplateGenerator, numbered, template_terms
from absint.optimizer import Optimizer, Status
from absint.optimizer.terms.build import all_of, compared, substitute
from absint.optimizer.terms.walk import constants
from absint.validation import check_timeout


@dataclass(frozen=True, slots=True, eq=False)
class Bounds:
    """`low <= term <= high`, where None is no bound and a strict bound is never reached."""

    term: z3.ArithRef
    low: int | Fraction | None
    high: int | Fraction | None
    low_strict: bool = False
    high_strict: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class Abstraction:
    """A conjunction of bounds that holds in every state of a set."""

    formula: z3.BoolRef
    bounds: tuple[Bounds, ...]  # one for each template; none if `empty`
    empty: bool  # there is no state, and `formula` is false
    best: bool  # no bound can be tighter; false if time ran out or z3 gave up


def abstract(
    formula: z3.BoolRef,
    variables: Iterable[z3.ArithRef],
    domain: str | TemplateGenerator = "interval",
    *,
    timeout: float | None = None,
) -> Abstraction:
    """The strongest formula of the domain over `variables` that `formula` implies."""
    numbers = numbers_in(None, variables, "the variables")
    terms, optimizer = template_terms(domain, numbers), Optimizer(numbers[0].ctx)
    optimizer.add(formula_in(optimizer.ctx, formula, "the formula"))
    return _abstraction(optimizer, [], terms, terms, timeout)


class Transformer:
    """The best abstract transformer of a relation between the variables `before` and `after`.

    The relation is compiled once, and what z3 learns about it serves all later calls.
    """

    def __init__(
        self,
        relation: z3.BoolRef,
        before: Iterable[z3.ArithRef],
        after: Iterable[z3.ArithRef],
        domain: str | TemplateGenerator = "interval",
    ) -> None:
        old = numbers_in(None, before, "the variables before")
        new = numbers_in(old[0].ctx, after, "the variables after")
        if [term.sort() for term in old] != [term.sort() for term in new]:
            raise InputError(f"{list(old)} and {list(new)} differ in their number or sorts")
        self._primed = {term.get_id(): term for term in new}  # held, so that the ids stay theirs
        for term in old:
            if term.get_id() in self._primed:
                raise InputError(f"{term} is a variable both before and after")
        self._templates = template_terms(domain, old)
        self._images = [substitute(term, zip(old, new, strict=True)) for term in self._templates]
        self._optimizer = Optimizer(old[0].ctx)
        self._optimizer.add(formula_in(old[0].ctx, relation, "the relation"))

    def post(
        self, states: z3.BoolRef | Abstraction, *, timeout: float | None = None
    ) -> Abstraction:
        """Abstracts the successors of `states`. Both are over the variables `before`."""
        given = states.formula if isinstance(states, Abstraction) else states
        formula = formula_in(self._optimizer.ctx, given, "the set of states")
        for term in constants(formula):
            if term.get_id() in self._primed:
                raise InputError(f"the set of states mentions {term}, a variable after the step")
        return _abstraction(self._optimizer, [formula], self._templates, self._images, timeout)


def _abstraction(
    optimizer: Optimizer,
    assumptions: Sequence[z3.BoolRef],
    templates: Sequence[z3.ArithRef],
    images: Sequence[z3.ArithRef],
    timeout: float | None,
) -> Abstraction:
    """Bounds the `images`, and says the result of the `templates`."""
    check_timeout(timeout)
    context = optimizer.ctx
    # Without templates, one constant goal still tells whether there is any state.
    goals = numbered(images or [z3.IntVal(0, context)])
    floors = dict.fromkeys(both_ways(map(Form.variable, goals)))
    reached = post(optimizer, assumptions, Space(context, goals), floors, {}, timeout)
    if len(reached) < len(floors):
        return Abstraction(z3.BoolVal(False, context), (), empty=True, best=True)
    bounds = tuple(
        _bounds(term, reached[-Form.variable(name)].bound, reached[Form.variable(name)].bound)
        for name, term in numbered(templates).items()
    )
    formula = all_of(context, [row for each in bounds for row in _rows(each)])
    optima = [reach.optimum for reach in reached.values()]
    # The bounds of an irrational optimum only enclose it.
    best = all(o.status is not Status.INTERRUPTED and o.lower == o.upper for o in optima)
    return Abstraction(formula, bounds, empty=False, best=best)


def _bounds(term: z3.ArithRef, negated: Bound | None, upper: Bound | None) -> Bounds:
    return Bounds(
        term,
        None if negated is None else -negated.value,
        None if upper is None else upper.value,
        negated is not None and not negated.closed,
        upper is not None and not upper.closed,
    )


def _rows(bounds: Bounds) -> Iterator[z3.BoolRef]:
    term, low, high = bounds.term, bounds.low, bounds.high
    if low is not None and low == high and not (bounds.low_strict or bounds.high_strict):
        yield compared(term, "==", low)
        return
    if low is not None:
        yield compared(term, ">" if bounds.low_strict else ">=", low)
    if high is not None:
        yield compared(term, "<" if bounds.high_strict else "<=", high)
