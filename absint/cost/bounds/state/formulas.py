"""Symbolic upper bounds: polynomials whose factors are `max(0, floor(form))`.

Only the constant may be negative, so a polynomial grows with each of its factors.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from absint.cost.bounds.state.forms import Facts, Form

Monomial = tuple[Form, ...]
Polynomial = Mapping[Monomial, int]


def constant(value: int) -> Polynomial:
    return {(): value}


def factor(form: Form) -> Polynomial:
    return {(form,): 1} if form.terms else constant(max(0, math.floor(form.constant)))


def add(a: Polynomial, b: Polynomial) -> Polynomial:
    return {monomial: a.get(monomial, 0) + b.get(monomial, 0) for monomial in {**a, **b}}


def join(a: Polynomial, b: Polynomial) -> Polynomial:
    return {monomial: max(a.get(monomial, 0), b.get(monomial, 0)) for monomial in {**a, **b}}


def multiply(a: Polynomial, b: Polynomial) -> Polynomial:
    """At least the product of any two numbers up to `a` and `b`, one of them not negative."""
    product: dict[Monomial, int] = {}
    for left, c in a.items():
        for right, d in b.items():
            if c > 0 and d > 0:
                monomial = tuple(sorted(left + right, key=_age))
                product[monomial] = product.get(monomial, 0) + c * d
    return product


def _age(form: Form) -> tuple[object, ...]:
    return [(symbol.serial, c) for symbol, c in form.terms], form.constant


def enlarged(polynomial: Polynomial, larger: Callable[[Form], Form]) -> Polynomial:
    """With each factor replaced by one that is no smaller."""
    total = constant(polynomial.get((), 0))
    for monomial, c in polynomial.items():
        if monomial:
            product = constant(c)
            for form in monomial:
                product = multiply(product, factor(larger(form)))
            total = add(total, product)
    return total


def spell(polynomial: Polynomial, facts: Facts) -> str:
    """As a C expression over parameters, with `max`. `facts` tell which factors need none."""
    summands: Counter[tuple[str, ...]] = Counter()
    for monomial, c in polynomial.items():
        if len(monomial) == 1 and monomial[0].is_integral and facts.lower(monomial[0]) >= 0:
            summands[()] += c * int(monomial[0].constant)
            summands.update({(str(symbol.name),): c * int(d) for symbol, d in monomial[0].terms})
        else:
            summands[tuple(_factor(form, facts) for form in monomial)] += c
    ordered = sorted(summands.items(), key=lambda item: (-len(item[0]), item[1] < 0))
    text = _sum(("*".join(factors), c) for factors, c in ordered)
    is_wrapped = len([c for _, c in ordered if c]) == 1 and len(ordered[0][0]) == 1
    return text[1:-1] if is_wrapped and text.startswith("(") else text


def _factor(form: Form, facts: Facts) -> str:
    divisor = math.lcm(*(c.denominator for _, c in form.terms))
    whole = form.times(divisor)
    named = sorted(
        ((str(symbol.name), int(c)) for symbol, c in whole.terms), key=lambda t: t[1] < 0
    )
    text = _sum([*named, ("", math.floor(whole.constant))])
    if divisor > 1:
        text = f"{text} / {divisor}" if text.isidentifier() else f"({text}) / {divisor}"
    if facts.lower(form) < 0:
        return f"max(0, {text})"
    return text if text.isidentifier() else f"({text})"


def _sum(summands: Iterable[tuple[str, int]]) -> str:
    text = ""
    for name, c in summands:
        if c:
            magnitude = str(abs(c)) if not name else name if abs(c) == 1 else f"{abs(c)}*{name}"
            text += (" - " if c < 0 else " + ") + magnitude if text else "-" * (c < 0) + magnitude
    return text or "0"
