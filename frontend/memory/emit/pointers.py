"""A pointer as two integers: the number of its region, and its offset in bytes.

A foreign pointer's number is the address at which it entered the program.
"""

from dataclasses import dataclass, replace
from functools import reduce

from absint.domains.values.strided import ZERO, Span
from absint.frontend.ir.expressions import FALSE, TRUE, Const, Expr
from absint.frontend.memory.analysis.regions import Kind, Region, Targets
from absint.frontend.memory.emit.terms import Linear, any_of, compare

NO_MEMBER = (Linear.number(-(1 << 100)), Linear.number(1 << 100))


@dataclass(frozen=True, slots=True)
class Pointer:
    targets: Targets
    number: Expr
    offset: Linear
    member: tuple[Linear, Linear] | None = None  # the offsets at which it starts and stops

    def is_in(self, region: Region) -> Expr:
        if region not in self.targets:
            return FALSE
        if len(self.targets) == 1:
            return TRUE
        if region.kind is Kind.FOREIGN:
            return compare(">", self.number, FALSE)
        return compare("==", self.number, Const(region.number))

    def is_among(self, regions: list[Region]) -> Expr:
        if len(regions) == len(self.targets):
            return TRUE
        return any_of(map(self.is_in, regions))

    def may_be(self, kind: Kind) -> bool:
        return any(region.kind is kind for region in self.targets)

    @property
    def is_foreign(self) -> Expr:
        return self.is_among([region for region in self.targets if region.kind is Kind.FOREIGN])

    @property
    def is_absolute(self) -> Expr:
        """Whether it is null or foreign, so that its address is its number plus its offset."""
        absolute = sum(region.number == 0 for region in self.targets)
        if absolute in (0, len(self.targets)):
            return Const(int(absolute > 0))
        return compare(">=", self.number, FALSE)

    def moved(self, amount: int) -> "Pointer":
        targets = {region: span.shifted(amount) for region, span in self.targets.items()}
        return replace(self, targets=targets, offset=self.offset.shifted(amount))


Value = Expr | Pointer


@dataclass(frozen=True, slots=True)
class Encoding:
    """The least that tells pointers with these targets apart.

    The number is left out if there is one target. The offset is `base + unit * k`, where k is
    left out if the unit is 0. The two ends of a member follow, if a target may have given it one.
    """

    targets: Targets
    number: int | None
    base: int
    unit: int
    confined: bool

    @staticmethod
    def of(targets: Targets) -> "Encoding":
        span = reduce(Span.join, targets.values()) if targets else ZERO
        first = next(iter(targets), None)
        varies = len(targets) > 1 or (first is not None and first.kind is Kind.FOREIGN)
        number = None if varies else first.number if first else 0
        base = span.low % span.stride if span.stride else span.low
        return Encoding(targets, number, base, span.stride, any(r.confining for r in targets))

    def encode(self, pointer: Pointer) -> tuple[Expr, ...]:
        parts = [pointer.number] if self.number is None else []
        if self.unit:
            parts.append(pointer.offset.shifted(-self.base).floor_divided(self.unit))
        if self.confined:
            parts += (end.expr for end in pointer.member or NO_MEMBER)
        return tuple(parts)

    def decode(self, parts: tuple[Expr, ...]) -> Pointer:
        rest = iter(parts)
        number = next(rest) if self.number is None else Const(self.number)
        steps = Linear.read(next(rest)).times(self.unit) if self.unit else Linear()
        member = (Linear.read(next(rest)), Linear.read(next(rest))) if self.confined else None
        return Pointer(self.targets, number, steps.shifted(self.base), member)
