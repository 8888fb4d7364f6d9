"""Affine equalities (Karr, 1976) and linear congruences (Granger, 1991) from sample points."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations

from absint.domains.forms import Form, Point
from absint.domains.polyhedron import Bound, Congruence, Polyhedron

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
        coordinates: dict[str, Form] = {}  # how many of each basis row an offset contains
        bounds = {}
        for name in self._origin:
            parts = [(form, -self._basis[row].get(name, 0)) for row, form in coordinates.items()]
            residue = Form.variable(name).plus(Form.combination(parts))
            if name in self._basis:
                coordinates[name] = residue.times(Fraction(1, self._basis[name][name]))
            else:
                form = Form.primitive(residue.coefficients)[0]
                value = form.at(self._origin)
                bounds[form], bounds[-form] = Bound(value), Bound(-value)
        return Polyhedron(bounds, tuple(self._congruences(coordinates)) if self._modular else ())

    def _congruences(self, coordinates: Mapping[str, Form]) -> Iterator[Congruence]:
        """The congruences that make every coordinate an integer."""
        for pivot, coordinate in coordinates.items():
            modulus = math.lcm(*(k.denominator for _, k in coordinate.terms))
            if modulus > 1:
                whole = coordinate.times(modulus if self._basis[pivot][pivot] > 0 else -modulus)
                half = (modulus - 1) // 2
                form = Form.of({name: (int(k) + half) % modulus - half for name, k in whole.terms})
                yield Congruence(form, modulus, int(form.at(self._origin)) % modulus)


def _combine(a: int, x: Vector, b: int, y: Vector) -> Vector:
    return {name: k for name in x | y if (k := a * x.get(name, 0) + b * y.get(name, 0))}


def _primitive(vector: Vector) -> Vector:
    divisor = math.gcd(*vector.values())
    return {name: k // divisor for name, k in vector.items()}
