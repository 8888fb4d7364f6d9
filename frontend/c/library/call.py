"""What a model may know of the call that it is made for."""

from dataclasses import dataclass
from typing import Literal

from absint.frontend.target import Target


@dataclass(frozen=True, slots=True)
class Argument:
    kind: Literal["integer", "pointer", "floating", "record"]
    text: bytes | None = None  # a string literal, without its terminator
    value: int | None = None  # an integer constant


@dataclass(frozen=True, slots=True)
class LibraryCall:
    name: str
    arguments: tuple[Argument, ...] | None
    target: Target

    def argument(self, index: int) -> Argument | None:
        return self.arguments[index] if self.arguments and index < len(self.arguments) else None

    def literal(self, index: int) -> str | None:
        """The string that an argument is known to be, with one character for each byte."""
        argument = self.argument(index)
        if argument is None or argument.text is None:
            return None
        return argument.text.partition(b"\0")[0].decode("latin-1")

    def length(self, index: int, parameter: str) -> str:
        """C for the length of a string argument. A literal needs no loop."""
        literal = self.literal(index)
        return f"__model_length({parameter})" if literal is None else f"{len(literal)}UL"


def function(head: str, parameters: list[str], statements: list[str]) -> str:
    body = "".join(f"    {statement}\n" for statement in statements)
    return f"{head}({', '.join(parameters) or 'void'}) {{\n{body}}}\n"
