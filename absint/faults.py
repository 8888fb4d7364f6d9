"""Faults of absint's own, as the user sees them."""


def is_out_of_memory(error: BaseException) -> bool:
    """z3 has one type for all its errors, and this module must not import it."""
    from_z3 = type(error).__name__ == "Z3Exception" and "out of memory" in str(error)
    return from_z3 or isinstance(error, MemoryError)


def describe(error: BaseException) -> str:
    """An unexpected exception in one line, with the place that raised it."""
    if is_out_of_memory(error):
        return "out of memory"
    if isinstance(error, RecursionError):
        return "the input nests too deeply"
    frame = error.__traceback__
    while frame and frame.tb_next:
        frame = frame.tb_next
    place = f" in {frame.tb_frame.f_globals.get('__name__')}:{frame.tb_lineno}" if frame else ""
    return f"internal error{place}: {error!r:.500}"
