"""Linear forms over named variables: the rows of a template constraint matrix."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from absint.domains.values.intervals import Range
from absint.optimizer.linear import LinearForm, Number, content

Point = Mapping[str, Number]


class Form(LinearForm[str, Number]):
    """A linear form over named variables. A template has integer coefficients and no constant."""

    __slots__ = ()

    @staticmethod
    def primitive(coefficients: Mapping[str, Number]) -> "tuple[Form, Fraction]":
        """The template and the factor whose product this is.

        The template has coprime coefficients, and the first is positive.
        """
        form = Form.of(coefficients)
        if not form.terms:
            return form, Fraction(1)
        factor = content(coefficients.values()) * (1 if form.terms[0][1] > 0 else -1)
        return form.divided(factor), Fraction(factor)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple([name for name, _ in self.terms])

    def ceiling(self, ranges: Mapping[str, Range]) -> Number | None:
        """The greatest value over a box."""
        total = self.constant
        for name, k in self.terms:
            extreme = ranges.get(name, (None, None))[k > 0]
            if extreme is None:
                return None
            total += k * extreme
        return total


def both_ways(forms: Iterable[Form]) -> tuple[Form, ...]:
    """Each form and its negation, once."""
    return tuple(dict.fromkeys(way for form in forms if form.terms for way in (form, -form)))
