"""Values that the standard leaves open and glibc settles, such as the magnitude of a `strcmp`."""

from collections.abc import Callable
from typing import Any

from absint.frontend.ir.expressions import RELATIONS
from absint.frontend.run.state.values import Value

_UNARY = ("neg", "invert", "abs", "index", "int", "float", "hash")
_BINARY = ("add", "sub", "mul", "floordiv", "mod", "and", "or", "xor", "lshift", "rshift")


class Usual(int):
    """glibc's value, which reports any use whose outcome its ranges do not decide.

    So a run that only tests the sign of a comparison still stands for every library's.
    """

    ranges: list[tuple[int, int]]
    report: Callable[[], None]

    def __bool__(self) -> bool:
        return self != 0

    def compared(self, relation: str, other: object) -> Value:
        holds = RELATIONS[relation]
        result = holds(int.__int__(self), other)
        is_decided = type(other) is int and all(
            holds(low, other)
            == holds(high, other)
            == holds(min(max(other, low), high), other)
            == result
            for low, high in self.ranges
        )
        if not is_decided:
            self.report()
        return result


def usual(report: Callable[[], None], value: Value, *limits: Value) -> Value:
    """The value of an `Unspecified` expression."""
    if not isinstance(value, int):
        return value
    result = Usual(int.__int__(value))
    result.ranges, result.report = list(zip(limits[::2], limits[1::2], strict=True)), report
    return result


def _reporting(name: str) -> Callable[..., Any]:
    def method(self: Usual, *others: object) -> Any:
        self.report()
        return getattr(int, name)(self, *others)

    return method


def _comparing(relation: str) -> Callable[..., Any]:
    return lambda self, other: self.compared(relation, other)


for _name in (*_UNARY, *_BINARY, *(f"r{name}" for name in _BINARY)):
    setattr(Usual, f"__{_name}__", _reporting(f"__{_name}__"))
for _relation, _function in RELATIONS.items():
    setattr(Usual, f"__{_function.__name__}__", _comparing(_relation))
