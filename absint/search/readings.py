"""The inputs of a path, from a model of its unrolling."""

from collections.abc import Iterator, Sequence

import z3

from absint.frontend.system import Read, Reading
from absint.optimizer.terms.values import holds
from absint.optimizer.terms.walk import subterms
from absint.search.unrolling import Visit


def reads_along(path: Sequence[Visit], model: z3.ModelRef) -> list[Read]:
    return [read for visit in path for read in visit.fragment.reads if holds(model, read.guard)]


def readings(path: Sequence[Visit], reads: Sequence[Read], model: z3.ModelRef) -> Iterator[Reading]:
    arrays = any(isinstance(read.term, z3.ArrayRef) for read in reads)
    indices = _indices(path, model) if arrays else []
    for read in reads:
        if isinstance(read.term, z3.ArrayRef):
            elements = {index: _integer(model, read.term[index]) for index in indices}
            yield Reading(read.origin, {i: v for i, v in elements.items() if v is not None})
        else:
            yield Reading(read.origin, None if read.term is None else _integer(model, read.term))


def _indices(path: Sequence[Visit], model: z3.ModelRef) -> list[int]:
    """Wherever the path reads some array. Copies carry an input's elements into other arrays."""
    facts = (fact for visit in path for fact in visit.fragment.exact)
    found = {_integer(model, term.arg(1)) for term, _ in subterms(facts) if z3.is_select(term)}
    return sorted(index for index in found if index is not None)


def _integer(model: z3.ModelRef, term: z3.ExprRef) -> int | None:
    value = model.eval(term, model_completion=True)
    if z3.is_rational_value(value):  # the code of a floating value
        return int(value.numerator_as_long() // value.denominator_as_long())
    return int(value.as_long()) if z3.is_int_value(value) else None
