"""The replies that a script still gets when z3 is stuck in a check past the time limit."""

from collections.abc import Iterable, Iterator

from absint.optimizer.sexpressions import Expression, ScriptError
from absint.optimizer.smtlib import printing


def late_replies(commands: Iterable[Expression], bounds: str) -> Iterator[str]:
    """`bounds` answers `get-objectives` for as long as the problem is unchanged."""
    changed = False
    try:
        for command in commands:
            name = command.head
            words = (
                [item.text for item in command.items()[1:]] if name in ("echo", "get-info") else []
            )
            if name == "exit":
                return
            if name.startswith("check-sat"):
                changed = True
                yield "unknown"
            elif name == "get-objectives" and not changed:
                yield bounds
            elif name == "echo":
                yield " ".join(words)
            elif words == [":reason-unknown"]:
                yield '(:reason-unknown "timeout")'
            elif name.startswith("get-") or name in ("eval", "simplify", "check-allsat"):
                yield printing.error(str(ScriptError(command, "not available: time ran out")))
            elif not name.startswith(("set-", "load-")):
                changed = True
    except ScriptError as error:
        yield printing.error(str(error))
