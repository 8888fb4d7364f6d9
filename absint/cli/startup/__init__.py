"""Shortens the start of the command. The library leaves the interpreter as it finds it."""

from absint.cli.startup import imports, memory, methods


def hasten() -> None:
    memory.collect_rarely()
    memory.use_large_pages()
    methods.compile_on_first_call()
    imports.defer_package_lookups()
    imports.pin_z3_library()
