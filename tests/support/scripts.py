"""Runs SMT-LIB scripts in this process."""

from absint.optimizer.smtlib.interpreter import Interpreter
from absint.optimizer.smtlib.settings import DIALECTS, Settings


def replies(script, dialect="z3", **settings):
    """The replies to a script, or to its pieces, exactly as printed."""
    found = []
    interpreter = Interpreter(Settings(DIALECTS[dialect], **settings), found.append, lambda _: None)
    interpreter.run([script] if isinstance(script, str) else script)
    return found


def output(script, dialect="z3", **settings):
    """All replies on one line, without the wrapper `(objectives ...)`."""
    lines = []
    for reply in replies(script, dialect, **settings):
        if reply.startswith("(objectives"):
            reply = reply.removeprefix("(objectives").removesuffix(")")
        lines += reply.split()
    return " ".join(lines)


def declare(sort, names):
    return "".join(f"(declare-const {name} {sort})" for name in names.split())
