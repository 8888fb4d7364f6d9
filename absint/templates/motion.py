"""How variables move: by constant steps, or among constants."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, product

from absint.domains.forms import Form
from absint.optimizer.linear import Number
from absint.templates.hints import Transfer, is_step


def constant_steps(transfers: Iterable[Transfer]) -> dict[str, dict[Number, None]]:
    """For each variable, the constants that are added to it somewhere."""
    steps: dict[str, dict[Number, None]] = defaultdict(dict)
    for transfer in transfers:
        for name, cases in transfer.values.items():
            for terms, constant in cases:
                if terms == ((name, 1),) and is_step(constant):
                    steps[name][constant] = None
    return steps


def travel_forms(transfers: Iterable[Transfer]) -> Iterator[Form]:
    """For variables that step by constants, the forms that a pair of steps leaves unchanged."""
    steps = constant_steps(transfers)
    for x, y in combinations(list(steps)[:8], 2):
        for a, b in product(list(steps[x])[:3], list(steps[y])[:3]):
            yield Form.primitive({x: b, y: -a})[0]


def state_variables(transfers: Iterable[Transfer]) -> set[str]:
    """The variables that are only ever given constants, or copies of other such variables."""
    copied_to: dict[str, set[str]] = defaultdict(set)
    names, computed = set(), []
    for transfer in transfers:
        for name, cases in transfer.values.items():
            names.add(name)
            for terms, constant in cases:
                if len(terms) == 1 and terms[0][1] == 1 and not constant and terms[0][0][0] != "#":
                    copied_to[terms[0][0]].add(name)
                elif terms:
                    computed.append(name)
    while computed:
        if (name := computed.pop()) in names:
            names.remove(name)
            computed += copied_to[name]
    return names
