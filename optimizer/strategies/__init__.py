"""Strategies for linear objectives. Each is a function that runs until no objective is open."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from absint.optimizer.search.objective import Objective
    from absint.optimizer.search.state import Search

Strategy: TypeAlias = Callable[["Search", Sequence["Objective"]], None]

_HOMES = {
    "auto": ("auto", "run"),
    "guided": ("guided", "run"),
    "guided-full": ("guided", "run_with_full_branching"),
    "symba": ("symba", "plain"),
    "symba-lp": ("symba", "with_lp"),
    "linear": ("offline", "linear"),
    "binary": ("offline", "binary"),
    "adaptive": ("offline", "adaptive"),
    "inline": ("inline", "run"),
    "lazy": ("lazy", "run"),
}
STRATEGIES = tuple(_HOMES)


def load(name: str) -> Strategy:
    if name not in _HOMES:
        raise ValueError(f"unknown strategy {name!r}: choose from {', '.join(STRATEGIES)}")
    module, function = _HOMES[name]
    strategy: Strategy = getattr(import_module(f"{__name__}.{module}"), function)
    return strategy
