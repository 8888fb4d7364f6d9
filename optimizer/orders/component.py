"""The part of a problem that a term depends on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import z3

from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.features import features_of
from absint.optimizer.terms.walk import constants, wrap

_MOST_DEFINITIONS = 200


class Component(NamedTuple):
    """A term to maximise, and constraints that share no symbol with the rest of the problem.

    So if the problem has a model, each value that `gain` takes under `formula` is in one too.
    """

    gain: z3.ArithRef
    formula: z3.BoolRef

    def constants(self) -> list[z3.ExprRef]:
        """Those of the gain first."""
        both = z3.And(self.gain >= 0, self.formula)
        return [wrap(constant.ast, constant.ctx) for constant in constants(both)]

    def substituted(self, pairs: Sequence[tuple[z3.ExprRef, z3.ExprRef]]) -> "Component":
        return Component(z3.substitute(self.gain, *pairs), z3.substitute(self.formula, *pairs))

    def fixed(self, some: Sequence[z3.ExprRef], model: z3.ModelRef) -> "Component":
        return self.substituted([(c, model.eval(c, model_completion=True)) for c in some])


def component_of(
    gain: z3.ArithRef, formulas: Sequence[z3.BoolRef], deadline: Deadline
) -> Component | None:
    """None if a recursive function, which may mention any constant, hides the dependencies."""
    conjuncts = list(_conjuncts(formulas))
    features = [features_of([term], deadline) for term in (*conjuncts, gain)]
    if any(each.recursive for each in features):
        return None
    users = defaultdict(list)
    for index, each in enumerate(features[:-1]):
        for symbol in each.symbols:
            users[symbol].append(index)
    pending, reached = list(features[-1].symbols), set()
    while pending:
        for index in users.pop(pending.pop(), ()):
            if index not in reached:
                reached.add(index)
                pending += features[index].symbols
    kept = [conjuncts[index] for index in sorted(reached)]
    found = Component(gain, z3.And(*kept, z3.BoolVal(True, gain.ctx)))
    for _ in range(_MOST_DEFINITIONS):
        deadline.poll()
        if (definition := next(_definitions(found.formula), None)) is None:
            break
        found = found.substituted([definition])
    return found


def _conjuncts(formulas: Sequence[z3.BoolRef]) -> Iterator[z3.BoolRef]:
    pending, seen = list(reversed(formulas)), set()
    while pending:
        if (formula := pending.pop()).get_id() in seen:
            continue
        seen.add(formula.get_id())
        if z3.is_and(formula):
            pending += reversed(formula.children())
        else:
            yield formula


def _definitions(formula: z3.BoolRef) -> Iterator[tuple[z3.ExprRef, z3.ExprRef]]:
    for conjunct in _conjuncts([formula]):
        sides = conjunct.children() if z3.is_eq(conjunct) else []
        for name, term in zip(sides, reversed(sides), strict=True):
            is_name = z3.is_const(name) and z3.is_app_of(name, z3.Z3_OP_UNINTERPRETED)
            if is_name and not any(map(name.eq, constants(term))):
                yield name, term
