"""How a C file is compiled."""

from dataclasses import dataclass

from absint.frontend.target import X86_64, Target


@dataclass(frozen=True, slots=True)
class COptions:
    target: Target = X86_64
    include_dirs: tuple[str, ...] = ()
    """As for `-I`."""
    defines: tuple[str, ...] = ()
    """As for `-D`: `NAME`, `NAME=VALUE` or `NAME(ARGS)=VALUE`."""
    flags: tuple[str, ...] = ()
    """Further compiler arguments from a build. Those that steer preprocessing are used, those
    that change the meaning of types are refused, and the rest are ignored."""
