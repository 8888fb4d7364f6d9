"""Affine equalities (Karr, 1976) and linear congruences (Granger, 1991) from sample points."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations

from absint.domains.forms import Form, Point
from absint.domains.polyhedron import Bound, Congruence, Polyhedron
from absint.optimizer.linear import Number

Vector = dict[str, int]


class Hull:
    """The least affine space through some points; if `modular`, the least lattice.

    It is one of the points plus a basis in echelon form. A lattice needs integer points.
    """

    def __init__(self, names: Sequence[str], point: Point, modular: bool = False) -> None:
        self._origin = {name: point[name] for name in names}
        self._modular = modular
        self._basis: dict[str, Vector] = {}  # by pivot, the row's first variable in `names`

    def add(self, point: Point) -> bool:
        """Takes in a point, and tells whether the hull grew."""
        offset = {name: point[name] - start for name, start in self._origin.items()}
        scale = math.lcm(*(step.denominator for step in offset.values()))
        vector = {name: int(step * scale) for name, step in offset.items() if step}
        grew = False
        for name in self._origin:
            if name not in vector:
                continue
            row = self._basis.get(name)
            if row is None:
                self._basis[name] = vector if self._modular else _primitive(vector)
                grew = True
                break
            if not self._modular:
                vector = _primitive(_combine(row[name], vector, -vector[name], row))
                continue
            grew |= vector[name] % row[name] != 0
            vector = _combine(1, vector, -(vector[name] // row[name]), row)
            while name in vector:  # Euclid's algorithm on the two pivots
                row, vector = vector, _combine(1, row, -(row[name] // vector[name]), vector)
            self._basis[name] = row
        if grew and self._modular:
            self._reduce()
        return grew

    def _reduce(self) -> None:
        """Hermite normal form, in which congruences have the fewest variables."""
        pivots = [name for name in self._origin if name in self._basis]
        for upper, lower in combinations(pivots, 2):
            row, below = self._basis[upper], self._basis[lower]
            self._basis[upper] = _combine(1, row, -(row.get(lower, 0) // below[lower]), below)

    def fixes(self, form: Form) -> bool:
        """Whether the form has one value throughout."""
        return all(name in self._origin for name, _ in form.terms) and not any(
            sum(k * row.get(name, 0) for name, k in form.terms) for row in self._basis.values()
        )

    def constraints(self) -> Polyhedron:
        coordinates = self._coordinates()
        bounds = {}
        for name in self._origin:
            if name not in self._basis:
                form = self._equality(name, coordinates)
                value = form.at(self._origin)
                bounds[form], bounds[-form] = Bound(value), Bound(-value)
        return Polyhedron(bounds, tuple(self._congruences(coordinates)) if self._modular else ())

    def _coordinates(self) -> dict[str, dict[str, Number]]:
        """How many of each basis row an offset within the hull contains, as a form over it."""
        coordinates: dict[str, dict[str, Number]] = {}
        for pivot in filter(self._basis.__contains__, self._origin):
            step = self._basis[pivot][pivot]
            residue = self._residue(pivot, coordinates)
            coordinates[pivot] = {name: Fraction(k, step) for name, k in residue.items()}
        return coordinates

    def _residue(
        self, name: str, coordinates: Mapping[str, Mapping[str, Number]]
    ) -> dict[str, Number]:
        """The variable, less what the rows with these coordinates add to it."""
        residue: dict[str, Number] = {name: 1}
        for pivot, coordinate in coordinates.items():
            if step := self._basis[pivot].get(name):
                for other, k in coordinate.items():
                    residue[other] = residue.get(other, 0) - step * k
        return residue

    def _equality(self, name: str, coordinates: Mapping[str, Mapping[str, Number]]) -> Form:
        residue = self._residue(name, coordinates)
        return Form.variable(name) if len(residue) == 1 else Form.primitive(residue)[0]

    def _congruences(self, coordinates: Mapping[str, Mapping[str, Number]]) -> Iterator[Congruence]:
        """Every coordinate is an integer."""
        for pivot, coordinate in coordinates.items():
            modulus = math.lcm(*(k.denominator for k in coordinate.values()))
            if modulus > 1:
                scale, half = modulus if coordinate[pivot] > 0 else -modulus, (modulus - 1) // 2
                form = Form.of(
                    {
                        name: (int(k * scale) + half) % modulus - half
                        for name, k in coordinate.items()
                    }
                )
                yield Congruence(form, modulus, int(form.at(self._origin)) % modulus)


def _combine(a: int, x: Vector, b: int, y: Vector) -> Vector:
    return {name: k for name in x | y if (k := a * x.get(name, 0) + b * y.get(name, 0))}


def _primitive(vector: Vector) -> Vector:
    divisor = math.gcd(*vector.values())
    return {name: k // divisor for name, k in vector.items()}
