"""The classic domains as sets of templates (Sankaranarayanan, Sipma and Manna, VMCAI 2005)."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import combinations, product
from math import comb

from absint.domains.forms import Form

TemplateGenerator = Callable[[Sequence[str]], Iterable[Form]]
"""Gives forms over these variables. Each is bounded from above and from below."""

MOST_OCTAHEDRON_FORMS = 400


def intervals(names: Sequence[str]) -> Iterator[Form]:
    return map(Form.variable, names)


def zones(names: Sequence[str]) -> Iterator[Form]:
    yield from intervals(names)
    for x, y in combinations(names, 2):
        yield Form.of({x: 1, y: -1})


def octagons(names: Sequence[str]) -> Iterator[Form]:
    yield from intervals(names)
    yield from _unit_forms(names, 2)


def octahedra(names: Sequence[str]) -> Iterator[Form]:
    """Sums and differences of any number of variables, as far as their count stays in bounds."""
    yield from octagons(names)
    count = len(names) ** 2
    for size in range(3, len(names) + 1):
        count += comb(len(names), size) * 2 ** (size - 1)
        if count > MOST_OCTAHEDRON_FORMS:
            return
        yield from _unit_forms(names, size)


def _unit_forms(names: Sequence[str], size: int) -> Iterator[Form]:
    for chosen in combinations(names, size):
        for signs in product((-1, 1), repeat=size - 1):
            yield Form.of(dict(zip(chosen, (1, *signs), strict=True)))


DOMAINS: Mapping[str, TemplateGenerator] = {
    "interval": intervals,
    "zone": zones,
    "octagon": octagons,
    "octahedron": octahedra,
}
