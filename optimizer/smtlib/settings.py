"""What the command line and `set-option` choose."""

import re
from dataclasses import dataclass, field

from absint.optimizer.sexpressions import Expression, ScriptError

_PRIORITIES = {"box": "box", "lex": "lex", "pareto": "pareto", "par": "pareto"}
_NO_TIMEOUT = (0, 2**32 - 1)
_SECONDS = re.compile(r"[0-9]{1,10}(\.[0-9]*)?")
# What these switch on is always available, so they are only remembered.
_SWITCHES = (
    *("produce-models", "produce-assignments", "produce-assertions", "interactive-mode"),
    *("produce-unsat-cores", "produce-unsat-assumptions", "model"),
)
_NUMBERS = ("verbosity", "random-seed")
# The only value that each of these can have.
_FIXED = {
    "produce-proofs": "false",
    "regular-output-channel": '"stdout"',
    "diagnostic-output-channel": '"stderr"',
    "reproducible-resource-limit": "0",
}
# These tune the search of z3 or OptiMathSAT, which accept them without a reply.
_TUNING = (
    *("opt.", "smt.", "sat.", "nlsat.", "parallel.", "rewriter.", "tactic.", "model.", "model_"),
    *("auto-config", "auto_config", "dpll.", "preprocessor.", "theory.", "printer."),
)


@dataclass(frozen=True)
class Dialect:
    """The points on which z3 and OptiMathSAT disagree."""

    priority: str
    groups_are_objectives: bool
    """Soft groups are minimised unasked, and a declared constant of the same name is unrelated."""
    default_group: str
    labels_by_id: bool
    steps_through_box: bool = False
    """With box priority, a repeated `check-sat` moves to the next objective's model."""
    timeout_in_seconds: bool = False


DIALECTS = {
    "z3": Dialect(
        "lex",
        groups_are_objectives=True,
        default_group="",
        labels_by_id=False,
        steps_through_box=True,
    ),
    "optimathsat": Dialect(
        "box",
        groups_are_objectives=False,
        default_group="I",
        labels_by_id=True,
        timeout_in_seconds=True,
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
    timeout_in_seconds: bool = False
    timeout: float | None = None
    """Seconds for each check."""
    print_success: bool = False
    global_declarations: bool = False
    _remembered: dict[str, str] = field(default_factory=dict)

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
            case "timeout" | "opt.timeout" if self.timeout_in_seconds:
                if not _SECONDS.fullmatch(value):
                    raise ScriptError(place, f"expected a number of seconds, not '{value}'")
                self.timeout = float(value) or None
            case "timeout" | "opt.timeout":
                milliseconds = natural(value, place)
                self.timeout = None if milliseconds in _NO_TIMEOUT else milliseconds / 1000
            case "print-success":
                self.print_success = _truth(value, place)
            case "global-declarations" | "global-decls":
                self.global_declarations = _truth(value, place)
            case _ if key in _SWITCHES:
                self._remembered[key] = str(_truth(value, place)).lower()
            case _ if key in _NUMBERS:
                self._remembered[key] = str(natural(value, place))
            case _:
                return _FIXED.get(key) == value or key.startswith(_TUNING)
        return True

    def get(self, key: str) -> str:
        seconds = self.timeout or 0.0
        return {
            **dict.fromkeys(_SWITCHES, "true"),
            **dict.fromkeys(_NUMBERS, "0"),
            **_FIXED,
            **self._remembered,
            "opt.priority": self.priority,
            "timeout": f"{seconds:.3f}" if self.timeout_in_seconds else str(round(seconds * 1000)),
            "print-success": str(self.print_success).lower(),
            "global-declarations": str(self.global_declarations).lower(),
        }.get(key, "unsupported")


def natural(text: str, place: Expression) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= 10):
        raise ScriptError(place, f"expected a numeral of at most 10 digits, not '{text}'")
    return int(text)


def _truth(text: str, place: Expression) -> bool:
    if text not in ("true", "false"):
        raise ScriptError(place, f"expected true or false, not '{text}'")
    return text == "true"
