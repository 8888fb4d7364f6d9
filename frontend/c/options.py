"""How a C file is compiled."""

from dataclasses import dataclass

from absint.frontend.source import InputError

DATA_MODELS = ("LP64", "ILP32")


@dataclass(frozen=True, slots=True)
class COptions:
    data_model: str = "LP64"
    """One of `DATA_MODELS`."""
    include_dirs: tuple[str, ...] = ()
    """As for `-I`."""
    defines: tuple[str, ...] = ()
    """As for `-D`: `NAME`, `NAME=VALUE` or `NAME(ARGS)=VALUE`."""
    flags: tuple[str, ...] = ()
    """Further compiler arguments from a build. Those that steer preprocessing are used, those
    that change the meaning of types are refused, and the rest are ignored."""

    def __post_init__(self) -> None:
        if self.data_model not in DATA_MODELS:
            raise InputError(f"unknown data model {self.data_model!r}: choose LP64 or ILP32")
