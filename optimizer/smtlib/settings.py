"""What the command line and `set-option` choose."""

from dataclasses import dataclass

from absint.optimizer.sexpressions import Expression, ScriptError

_PRIORITIES = {"box": "box", "lex": "lex", "pareto": "pareto", "par": "pareto"}
_NO_TIMEOUT = (0, 2**32 - 1)
# These ask for what is always on, or for how a solver talks and not for what it answers.
_WITHOUT_EFFECT = ("produce-", "model", "interactive-mode", "verbosity", "random-seed")


@dataclass(frozen=True)
class Dialect:
    """The points on which z3 and OptiMathSAT disagree."""

    priority: str
    groups_are_objectives: bool
    """Soft groups are minimised unasked, and a declared constant of the same name is unrelated."""
    default_group: str
    labels_by_id: bool


DIALECTS = {
    "z3": Dialect("lex", groups_are_objectives=True, default_group="", labels_by_id=False),
    "optimathsat": Dialect(
        "box", groups_are_objectives=False, default_group="I", labels_by_id=True
    ),
}


@dataclass(frozen=True)
class Settings:
    """The choices that are fixed for a whole run."""

    dialect: Dialect = DIALECTS["z3"]
    strategy: str = "auto"
    search: str = "hybrid"
    maxsmt: str = "cores"
    timeout: float | None = None
    keep_going: bool = False
    """Go on after a malformed command, as a dialogue must."""


@dataclass
class Options:
    """The choices that the script makes."""

    priority: str
    timeout: float | None = None
    """Seconds for each check."""
    print_success: bool = False
    global_declarations: bool = False

    def set(self, key: str, value: str, place: Expression) -> bool:
        """Apply an option, and tell whether it is a known one."""
        match key:
            case "config" if "=" in value:
                key, _, value = value.strip('"|').partition("=")
                return key != "config" and self.set(key, value, place)
            case "opt.priority":
                if value not in _PRIORITIES:
                    raise ScriptError(place, f"the priority is box, lex or pareto, not '{value}'")
                self.priority = _PRIORITIES[value]
            case "timeout" | "opt.timeout":
                milliseconds = natural(value, place)
                self.timeout = None if milliseconds in _NO_TIMEOUT else milliseconds / 1000
            case "print-success":
                self.print_success = _truth(value, place)
            case "global-declarations" | "global-decls":
                self.global_declarations = _truth(value, place)
            case _:
                return key.startswith(_WITHOUT_EFFECT)
        return True

    def get(self, key: str) -> str:
        return {
            "opt.priority": self.priority,
            "timeout": str(round((self.timeout or 0) * 1000)),
            "print-success": str(self.print_success).lower(),
            "global-declarations": str(self.global_declarations).lower(),
            "produce-models": "true",
        }.get(key, "unsupported")


def natural(text: str, place: Expression) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= 10):
        raise ScriptError(place, f"expected a numeral of at most 10 digits, not '{text}'")
    return int(text)


def _truth(text: str, place: Expression) -> bool:
    if text not in ("true", "false"):
        raise ScriptError(place, f"expected true or false, not '{text}'")
    return text == "true"
