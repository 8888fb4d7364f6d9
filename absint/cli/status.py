"""The status line of a long run."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.status import Status

QUIET_SECONDS = 1.0
LOG_SECONDS = 10.0


class StatusLine:
    def __init__(self) -> None:
        self._start = time.monotonic()
        self._status: Status | None = None
        self._text = ""

    def show(self, text: str) -> None:
        elapsed = time.monotonic() - self._start
        line = f"{elapsed:.0f} s  {text}"
        if elapsed < QUIET_SECONDS or line == self._text:
            return
        from rich.console import Console
        from rich.text import Text

        self._text = line
        if self._status is None:
            self._status = Console(stderr=True).status("")
            self._status.start()
        self._status.update(Text(line))

    def close(self) -> None:
        if self._status is not None:
            self._status.stop()


class StatusLog:
    """Progress where lines cannot be redrawn, as in the log of a CI run."""

    def __init__(self, write: Callable[[str], None]) -> None:
        self._write = write
        self._last = time.monotonic()

    def show(self, text: str) -> None:
        if time.monotonic() - self._last >= LOG_SECONDS:
            self._last = time.monotonic()
            self._write(text)
