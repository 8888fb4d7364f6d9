"""Tells new states of a program's globals from those seen before."""

from collections.abc import Callable
from operator import itemgetter

from absint.frontend.ir.sites import Calls, InputSite
from absint.frontend.ir.types import IntType, ScalarType
from absint.frontend.run.machine import Image
from absint.frontend.run.outcome import Stop
from absint.frontend.run.state.inputs import Oracle
from absint.frontend.run.state.script import Script

MAX_STATES = 20_000
WATCHED_INPUTS = 400


class StateWatcher:
    """An oracle that notes which inputs are read with the globals in a state not seen before."""

    def __init__(self, image: Image) -> None:
        symbols = image.unit.symbols
        names = [name for name, v in symbols.global_names.items() if isinstance(v.type, IntType)]
        self._read: Callable[[dict[str, object]], object] | None = (
            itemgetter(*names) if names else None
        )
        self._namespace = symbols.namespace
        self._seen: set[int] = set()
        self.watch(Script(()))

    def watch(self, oracle: Oracle) -> None:
        self._oracle = oracle
        self._asked = 0
        self.fresh: list[int] = []  # numbers of earlier choices

    def choose(
        self, site: InputSite, calls: Calls, occurrence: int, type: ScalarType, offset: int | None
    ) -> tuple[int, int]:
        if self._read and self._asked < WATCHED_INPUTS and len(self._seen) < MAX_STATES:
            try:
                state = hash(self._read(self._namespace))
            except Stop:  # a global is not known
                state = 0
            if state not in self._seen:
                self._seen.add(state)
                self.fresh.append(self._asked)
        self._asked += 1
        return self._oracle.choose(site, calls, occurrence, type, offset)
