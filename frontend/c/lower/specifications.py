"""What the lowering knows of contracts, when it is asked to use them."""

from dataclasses import dataclass, field

from pycparser import c_ast

from absint.frontend.c.lower.symbols import Routine, Scope
from absint.frontend.c.syntax.nodes import Annotation
from absint.frontend.c.types import kinds as t
from absint.frontend.ir.contracts import Client, Contract, Interface
from absint.frontend.ir.expressions import Var
from absint.frontend.ir.sites import CheckSite
from absint.frontend.source import Location


@dataclass(frozen=True, slots=True)
class Specification:
    """A function's stated contract, which may have no clause."""

    contract: Contract
    parameters: tuple[str, ...]
    type: t.Signature
    scope: Scope
    is_specified: bool = False  # whether ACSL states its preconditions


@dataclass(frozen=True, slots=True)
class Footprint:
    """The globals that say, while a function runs, what its `assigns` allows."""

    function: str
    active: Var
    ranges: tuple[tuple[Var, Var], ...]  # each a pointer and a size


@dataclass(eq=False, slots=True)
class Specifications:
    client: Client
    declarations: dict[Routine, list[tuple[c_ast.Decl, Scope, list[Annotation]]]] = field(
        default_factory=dict
    )
    counted: set[tuple[str, str]] = field(default_factory=set)  # a member and its `counted_by`
    read: dict[Routine, Specification | None] = field(default_factory=dict)
    ignored: dict[str, None] = field(default_factory=dict)
    interfaces: list[Interface] = field(default_factory=list)
    source: str = ""
    module: Scope | None = None  # the file whose static variables have their initial values
    postconditions: dict[tuple[Routine, str], CheckSite] = field(default_factory=dict)
    footprints: dict[Routine, Footprint] = field(default_factory=dict)

    def ignore(self, at: Location, text: str, reason: str) -> None:
        self.ignored[f"{at}: '{text}' is ignored: {reason}"] = None
