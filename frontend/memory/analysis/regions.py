"""What a pointer can point into, and the sets that the points-to analysis grows."""

from dataclasses import dataclass, field
from enum import Enum, auto

from absint.domains.values.strided import FAR, Span
from absint.frontend.ir.expressions import Object, Storage
from absint.frontend.ir.statements import Return, Statement
from absint.frontend.memory.analysis.dimensions import Product
from absint.frontend.memory.analysis.inlining import Activation


class Kind(Enum):
    NULL = auto()
    FOREIGN = auto()  # wherever an arbitrary pointer leads, which includes all that has escaped
    FUNCTION = auto()
    OBJECT = auto()
    EXPIRED = auto()  # all automatic objects whose lifetime has ended


@dataclass(eq=False, slots=True)
class Task:
    """One statement of one activation, run again whenever something that it read grows."""

    activation: Activation
    statement: Statement | Return
    looping: bool
    queued: bool = True


@dataclass(eq=False, slots=True)
class Node:
    """All values of one pointer variable, or of the pointers stored at some offsets."""

    targets: "Targets" = field(default_factory=dict)
    readers: dict[Task, None] = field(default_factory=dict)
    growth: "dict[Region, int]" = field(default_factory=dict)
    escaped: bool = False  # all that it ever points to escapes
    region: "Region | None" = None  # that holds it


@dataclass(eq=False, slots=True)
class Region:
    """An object of one activation. Its `number` is negative, since 0 is null and a positive
    number is a foreign address."""

    kind: Kind
    name: str
    number: int = 0
    object: Object | None = None
    activation: Activation | None = None  # None when static
    size: int | None = None  # when constant
    product: Product | None = None  # what its size was computed from
    summary: bool = False  # it may stand for several objects at once
    escaped: bool = False
    written: bool = False
    freed: bool = False
    confining: bool = False  # a pointer into it may remember a member
    pointers: dict[Span, Node] = field(default_factory=dict)
    data: dict[tuple[Span, int], None] = field(default_factory=dict)  # other writes, with sizes
    readers: dict[Task, None] = field(default_factory=dict)

    @property
    def storage(self) -> Storage | None:
        return self.object.storage if self.object else None

    @property
    def writable(self) -> bool:
        return self.object is not None and not self.object.read_only

    def exists_during(self, activation: Activation) -> bool:
        """False of a local whose function cannot be running when that activation is."""
        home = self.activation
        if home is None or self.storage is Storage.HEAP or home.root is not activation.root:
            return True
        return home in activation.chain

    def within(self, span: Span, size: int) -> Span | None:
        """The offsets at which an access of this size stays inside the object."""
        return span.clip(0, FAR if self.size is None else self.size - size)


Targets = dict[Region, Span]


def shifted(targets: Targets, amount: Span) -> Targets:
    return {region: span.plus(amount) for region, span in targets.items()}


def united(first: Targets, second: Targets) -> Targets:
    union = dict(first)
    for region, span in second.items():
        union[region] = union[region].join(span) if region in union else span
    return union


def objects(targets: Targets, size: int) -> list[tuple[Region, Span]]:
    """Where an access of at least this size can be valid."""
    return [
        (region, inside)
        for region, span in targets.items()
        if region.kind is Kind.OBJECT and (inside := region.within(span, size))
    ]
