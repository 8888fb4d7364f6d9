"""Function contracts, as plain data. docs/contracts.md says what they mean."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from absint.frontend.ir.sites import Declaration
from absint.frontend.source import Location


@dataclass(frozen=True, slots=True)
class Clause:
    keyword: str  # "requires", "ensures" or "assigns"
    text: str  # in ACSL
    words: str
    location: Location | None = None  # where it is stated; None if it is inferred

    @property
    def inferred(self) -> bool:
        return self.location is None

    @property
    def origin(self) -> str:
        return "inferred" if self.inferred else "stated"


@dataclass(frozen=True, slots=True)
class Contract:
    function: str
    location: Location
    clauses: tuple[Clause, ...] = ()

    def texts(self, keyword: str) -> list[str]:
        return [clause.text for clause in self.clauses if clause.keyword == keyword]

    @property
    def acsl(self) -> str:
        """A comment to put above the function."""
        lines = [f"{clause.keyword} {clause.text};" for clause in self.clauses]
        text = "\n    ".join(lines or ["requires \\true;"])
        return f"/*@ {text.replace('*/', '* /')} */"


@dataclass(frozen=True, slots=True)
class Interface:
    """A function that a client calls."""

    key: str  # in `Program.functions`
    parameters: tuple[Declaration, ...]
    hidden: int  # how many parameters of the IR precede these
    contract: Contract
    is_specified: bool  # whether ACSL states its preconditions


@dataclass(frozen=True, slots=True)
class Client:
    """Asks for a program that calls functions with all the arguments that contracts allow."""

    functions: tuple[str, ...]
    sequence: bool = False  # any sequence of calls, from the initial values of the static variables
    inferred: Mapping[str, tuple[Clause, ...]] = field(default_factory=dict)  # by function
    probe: bool = False  # a check fails in place of each call, if the contract can be met


@dataclass(frozen=True, slots=True)
class Driver:
    """The start-up code that was made for a `Client`."""

    interfaces: tuple[Interface, ...]
    stated: tuple[Contract, ...]  # of the other functions that are called
    source: str  # as C, for a harness
    ignored: tuple[str, ...]  # each clause that is not understood, with its place


PRECONDITION = "precondition"
"""The first word of the message of a check that a call meets a contract."""
