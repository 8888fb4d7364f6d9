"""Faults of absint's own, as the user sees them."""


def describe(error: BaseException) -> str:
    """An unexpected exception in one line, with the place that raised it."""
    if isinstance(error, MemoryError):
        return "out of memory"
    frame = error.__traceback__
    while frame and frame.tb_next:
        frame = frame.tb_next
    place = f" in {frame.tb_frame.f_globals.get('__name__')}:{frame.tb_lineno}" if frame else ""
    return f"internal error{place}: {error!r:.500}"
