"""Ctrl-C and SIGTERM, for every command and worker. The library installs none of this.

During a check z3 takes Ctrl-C for itself, and may drop it, while Python's handlers wait for z3.
So both signals are blocked, and a thread receives them and passes them on.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

INTERRUPTED = 130
"""The exit status, as a shell reports SIGINT."""

_ECHO_SECONDS = 0.2  # `timeout` and CI runners signal a process and its group: that counts once
_REPEAT_SECONDS = 0.1
_RETRY_SECONDS = 0.001


def _exit() -> None:
    os._exit(INTERRUPTED)


class _State:
    action: Callable[[], None] = _exit  # while a process starts, it has nothing to lose
    pending = False  # a signal has come, and nothing has stopped for it yet


def handle_signals() -> None:
    """Must come before any other thread starts."""
    if sys.platform == "win32":
        return
    stops = {signal.SIGINT, signal.SIGTERM}
    heeded = {each for each in stops if signal.getsignal(each) is not signal.SIG_IGN}
    signal.pthread_sigmask(signal.SIG_BLOCK, stops)
    signal.signal(signal.SIGINT, lambda *_: None)
    signal.signal(signal.SIGALRM, _raise_soon)
    threading.Thread(target=_watch, args=(heeded,), daemon=True).start()


@contextmanager
def on_signal(action: Callable[[], None]) -> Iterator[None]:
    """Within the block, a signal calls `action` in another thread."""
    earlier, _State.action = _State.action, action
    try:
        yield
    finally:
        _State.action = earlier


@contextmanager
def raising() -> Iterator[None]:
    """Within the block, a signal is one `KeyboardInterrupt`. So is one that has been held."""
    with on_signal(_interrupt):
        if _State.pending:
            acknowledge()
            raise KeyboardInterrupt
        yield


def hold() -> None:
    """From now on a signal waits, so that a result gets written. A second one does not."""
    _State.action = _defer


def acknowledge() -> None:
    """Says that the work has stopped. If z3 stopped it, no second exception may follow."""
    _State.pending = False


def cancel_solver() -> None:
    """Ends the call of z3 that is running, if there is one."""
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    signal.raise_signal(signal.SIGINT)
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _watch(stops: set[signal.Signals]) -> None:
    last = None
    while stops:
        signal.sigwait(stops)
        if last is None or time.monotonic() - last > _ECHO_SECONDS:
            last = time.monotonic()
            _State.action()


def _defer() -> None:
    if _State.pending:
        _exit()
    _State.pending = True


def _interrupt() -> None:
    if _State.pending:  # z3 heeds nothing in some phases, and the user has asked twice
        _exit()
    _State.pending = True
    threading.Thread(target=_insist, daemon=True).start()


def _insist() -> None:
    while _State.pending and _State.action is _interrupt:
        cancel_solver()
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGALRM)
        time.sleep(_REPEAT_SECONDS)


def _raise_soon(_: int, frame: FrameType | None) -> None:
    if not (_State.pending and _State.action is _interrupt):
        return
    if _would_be_lost(frame) or isinstance(sys.exception(), KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_REAL, _RETRY_SECONDS)
        return
    acknowledge()
    raise KeyboardInterrupt


def _would_be_lost(frame: FrameType | None) -> bool:
    """Python ignores exceptions in finalisers and callbacks, and ctypes replaces some.

    z3's objects are not safe to free if their construction was cut short. Nor is an import safe to
    cut short, or the start of a process, which nothing would then end.
    """
    while frame is not None:
        module, name = frame.f_globals.get("__name__", ""), frame.f_code.co_name
        is_fragile = module.partition(".")[0] == "z3" or module.startswith("importlib._bootstrap")
        if is_fragile or name == "__del__" or (module, name) == ("subprocess", "__init__"):
            return True
        frame = frame.f_back
    return False
