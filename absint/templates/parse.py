"""Reads a user's template, such as `x + 2*y` or `s.count - a[3]`."""

import re

from absint.domains.forms import Form
from absint.frontend.source import InputError

MOST_CHARACTERS = 2_000
MOST_NESTING = 50
_TOKEN = re.compile(
    r"\s*(?:(?P<number>0[xX][0-9a-fA-F]+|[0-9]+)"
    r"|(?P<name>(?:[^\W\d]|\$)[\w$]*(?:\s*\.\s*[\w$]+|\s*\[\s*[0-9]+\s*\])*)|(?P<sign>\S))"
)
_Sum = dict[str, int]  # the empty name holds the constant


def parse_template(text: str) -> Form:
    """The form over variables as they are written in C. A constant term makes no difference."""
    parser = _Parser(text)
    total = parser.sum(0)
    if parser.next is not None:
        raise parser.error("expected + or -")
    total.pop("", None)
    if not (form := Form.primitive(total)[0]):
        raise InputError(f"template {text!r} has no variable")
    return form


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

    def sum(self, depth: int) -> _Sum:
        total = self._product(depth)
        while sign := self._take("sign", "+-"):
            for name, k in self._product(depth).items():
                total[name] = total.get(name, 0) + (k if sign == "+" else -k)
        return total

    def _product(self, depth: int) -> _Sum:
        total = self._factor(depth)
        while self._take("sign", "*"):
            nonlinear = self.error("a product of variables is not linear")
            scale, total = sorted((total, self._factor(depth)), key=any)
            if any(scale):
                raise nonlinear
            total = {name: k * scale[""] for name, k in total.items()}
        return total

    def _factor(self, depth: int) -> _Sum:
        if depth > MOST_NESTING:
            raise self.error(f"more than {MOST_NESTING} levels of nesting")
        if sign := self._take("sign", "+-"):
            return {n: k if sign == "+" else -k for n, k in self._factor(depth + 1).items()}
        if self._take("sign", "("):
            inner = self.sum(depth + 1)
            if not self._take("sign", ")"):
                raise self.error("expected )")
            return inner
        if number := self._take("number"):
            return {"": int(number, 16 if number[1:2] in ("x", "X") else 10)}
        if name := self._take("name"):
            return {"".join(name.split()): 1}
        raise self.error("expected a variable, an integer or (")
