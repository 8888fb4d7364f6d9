"""Reads a user's template, such as `x + 2*y` or `r->pos - a[3]`."""

import re

from absint.domains.forms import Form
from absint.frontend.source import InputError

MOST_CHARACTERS = 2_000
MOST_NESTING = 50
_TOKEN = re.compile(
    r"\s*(?:(?P<number>0[xX][0-9a-fA-F]+|[0-9]+)"
    r"|(?P<name>(?:[^\W\d]|\$|\\(?=result\b))[\w$]*)"
    r"|(?P<selector>(?:\.|->)\s*[\w$]+|\[\s*[0-9]+\s*\])|(?P<sign>\S))"
)


def parse_template(text: str) -> Form:
    """The form over variables as they are written in C. A constant term makes no difference."""
    parser = _Parser(text)
    total = parser.sum(0)
    if parser.next is not None:
        raise parser.error("expected + or -")
    if not total.terms:
        raise InputError(f"template {text!r} has no variable")
    return Form.primitive(total.coefficients)[0]


class _Parser:
    def __init__(self, text: str) -> None:
        if len(text) > MOST_CHARACTERS:
            raise InputError(f"a template is longer than {MOST_CHARACTERS} characters")
        self._text = text
        self._tokens = _TOKEN.finditer(text)
        self.next = next(self._tokens, None)

    def error(self, problem: str) -> InputError:
        place = (
            f"column {self.next.start(self.next.lastgroup or 0) + 1}" if self.next else "the end"
        )
        return InputError(f"template {self._text!r}: {problem} at {place}")

    def _take(self, group: str, among: str | None = None) -> str | None:
        found = self.next[group] if self.next else None
        if found is None or (among is not None and found not in among):
            return None
        self.next = next(self._tokens, None)
        return found

    def sum(self, depth: int) -> Form:
        total = self._product(depth)
        while sign := self._take("sign", "+-"):
            total = total.plus(self._product(depth), 1 if sign == "+" else -1)
        return total

    def _product(self, depth: int) -> Form:
        total = self._factor(depth)
        while self._take("sign", "*"):
            nonlinear = self.error("a product of variables is not linear")
            factor = self._factor(depth)
            if total.terms and factor.terms:
                raise nonlinear
            total = total.times(factor.constant) if total.terms else factor.times(total.constant)
        return total

    def _factor(self, depth: int) -> Form:
        if depth > MOST_NESTING:
            raise self.error(f"more than {MOST_NESTING} levels of nesting")
        if sign := self._take("sign", "+-"):
            return self._factor(depth + 1).times(1 if sign == "+" else -1)
        if self._take("sign", "*"):
            no_pointer = self.error("expected a pointer")
            if (name := _place(self._factor(depth + 1))) is None:
                raise no_pointer
            return Form.variable(f"*{name}")
        if self._take("sign", "("):
            inner = self.sum(depth + 1)
            if not self._take("sign", ")"):
                raise self.error("expected )")
            return inner if (name := _place(inner)) is None else self._selected(name)
        if number := self._take("number"):
            return Form.number(int(number, 16 if number[1:2] in ("x", "X") else 10))
        if name := self._take("name"):
            return self._selected(name)
        raise self.error("expected a variable, an integer or (")

    def _selected(self, place: str) -> Form:
        """With the selectors that follow, in the spelling of an access path."""
        while selector := self._take("selector"):
            selector = "".join(selector.split())
            if place[0] == "*" and selector[0] == ".":
                place, selector = place[1:], f"->{selector[1:]}"
            place = (f"({place})" if place[0] == "*" else place) + selector
        return Form.variable(place)


def _place(form: Form) -> str | None:
    return form.names[0] if form.terms and form == Form.variable(form.names[0]) else None
