"""How a check was proved, kept so that a certificate can restate the proof."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from absint.proof.facts import Facts


class Argument(Enum):
    INVARIANTS = auto()
    INDUCTION = auto()
    UNROLLING = auto()


class FactHolder(Protocol):
    """Its facts only get stronger, so the latest serve every earlier proof."""

    @property
    def facts(self) -> Facts: ...


@dataclass(frozen=True, slots=True)
class Evidence:
    prover: FactHolder
    argument: Argument = Argument.INVARIANTS
    depth: int = 0
