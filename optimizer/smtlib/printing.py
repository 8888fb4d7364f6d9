"""Answers in the format of z3."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

import z3

from absint.optimizer.results import Optimum, Status, Value
from absint.optimizer.sexpressions import Expression, Reader


def error(message: str) -> str:
    return '(error "' + message.replace('"', '""') + '")'


def objectives(rows: Iterable[tuple[str, Optimum]]) -> str:
    lines = [f" ({label} {_optimum(optimum)})\n" for label, optimum in rows]
    return f"(objectives\n{''.join(lines)})"


def values(rows: Iterable[tuple[str, z3.ExprRef]]) -> str:
    return "(" + "\n ".join(f"({label} {value.sexpr()})" for label, value in rows) + ")"


def assignments(labels: Sequence[str], rows: Iterable[Sequence[bool]]) -> str:
    lines = (
        " ".join(text if true else f"(not {text})" for text, true in zip(labels, row, strict=True))
        for row in rows
    )
    return "(" + "\n ".join(f"({line})" for line in lines) + ")"


def statistics(rows: Iterable[tuple[str, object]]) -> str:
    return "(" + "\n ".join(f":{name:<20} {value}" for name, value in rows) + ")"


def model(
    found: z3.ModelRef,
    declarations: Sequence[Expression],
    evaluate: Callable[[list[Expression]], list[z3.ExprRef]],
) -> str:
    """Every declared constant, every function that matters, and none of the optimizer's own."""
    constants, functions = [], set()
    for command in declarations:
        match command.head, command.items()[1:]:
            case "declare-const", [name, sort]:
                constants.append((name, sort))
            case "declare-fun", [name, domain, sort] if not domain.items():
                constants.append((name, sort))
            case "declare-fun", [name, _, _]:
                functions.add(name.symbol)
    terms = [name._replace(text=f"(as {name.text} {sort.text})") for name, sort in constants]
    entries = [
        f"(define-fun {name.text} () {value.sort().sexpr()}\n  {_indented(value.sexpr())})"
        for (name, _), value in zip(constants, evaluate(terms), strict=True)
    ]
    if functions:
        entries += [
            entry.text
            for entry in Reader().read(found.sexpr(), last=True)
            if entry.head == "define-fun"
            and entry.items()[1].symbol in functions
            and entry.items()[2].items()
        ]
    return "(\n" + "".join(f"  {_indented(entry)}\n" for entry in entries) + ")"


def _indented(text: str) -> str:
    return text.replace("\n", "\n  ")


def _optimum(optimum: Optimum) -> str:
    value = optimum.value
    if optimum.status is Status.INFEASIBLE:
        return _value(optimum.lower) if optimum.lower == optimum.upper else "unsat"
    if optimum.status is Status.INTERRUPTED:
        return f" (interval {_value(optimum.lower)} {_value(optimum.upper)})"
    if isinstance(value, Value):
        return _value(value)
    if (
        z3.is_fp(value)
        and optimum.lower == optimum.upper
        and not optimum.lower.infinity
        and not (value.isZero() and value.isNegative())
    ):
        return _number(optimum.lower.finite, point=".0")
    # A bit-vector is shown as the number that it was compared as.
    return _value(optimum.lower) if z3.is_bv(value) else str(value.sexpr())


def _value(value: Value) -> str:
    if value.infinity:
        return "oo" if value.infinity > 0 else "(* (- 1) oo)"
    if not value.epsilon:
        return _number(value.finite, point="")
    epsilon = "epsilon" if value.epsilon > 0 else "(* (- 1.0) epsilon)"
    return f"(+ {_number(value.finite, point='.0')} {epsilon})" if value.finite else epsilon


def _number(number: Fraction, point: str) -> str:
    top, bottom = abs(number.numerator), number.denominator
    text = f"{top}{point}" if bottom == 1 else f"(/ {top}.0 {bottom}.0)"
    return f"(- {text})" if number.numerator < 0 else text
