"""Turns Ctrl-C into one `KeyboardInterrupt`, raised where it cannot be lost."""

import math
import signal
import time
from types import FrameType

_ECHO_SECONDS = 0.2
_RETRY_SECONDS = 0.001


def handle_interrupts() -> None:
    """`timeout` and CI runners signal a process and its group. That must count as one Ctrl-C."""
    last = -math.inf

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal last
        previous, last = last, time.monotonic()
        if last - previous > _ECHO_SECONDS:
            _raise_soon(number, frame)

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)


def _raise_soon(_: int, frame: FrameType | None) -> None:
    if not (hasattr(signal, "setitimer") and _would_be_lost(frame)):
        raise KeyboardInterrupt
    signal.signal(signal.SIGALRM, _raise_soon)
    signal.setitimer(signal.ITIMER_REAL, _RETRY_SECONDS)


def _would_be_lost(frame: FrameType | None) -> bool:
    """Python ignores exceptions in finalisers, and ctypes replaces those in conversions.

    z3's objects are not safe to free if their construction was cut short.
    """
    while frame is not None:
        in_z3 = frame.f_globals.get("__package__") == "z3" and frame.f_code.co_name != "<module>"
        if in_z3 or frame.f_code.co_name == "__del__":
            return True
        frame = frame.f_back
    return False
