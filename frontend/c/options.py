"""How a C file is compiled."""

from dataclasses import dataclass, field

from absint.frontend.c.command.invocation import Invocation
from absint.frontend.target import X86_64, Target


@dataclass(frozen=True, slots=True)
class COptions:
    target: Target = X86_64
    include_dirs: tuple[str, ...] = ()
    """As for `-I`."""
    defines: tuple[str, ...] = ()
    """As for `-D`: `NAME`, `NAME=VALUE` or `NAME(ARGS)=VALUE`."""
    invocation: Invocation = field(default_factory=Invocation)
    """The build's own command for the file."""
