"""What a model may know of the call that it is made for."""

from dataclasses import dataclass, field

from absint.frontend.c.library.notation import Entry
from absint.frontend.ir.library import Argument
from absint.frontend.target import Target

MISMATCH = "an argument that does not match the format"
_INTEGERS = {"hh": "char", "h": "short", "": "int", "l": "long"}


@dataclass(slots=True)
class LibraryCall:
    """A call whose model is being made. Variable arguments become parameters as they are used."""

    entry: Entry
    arguments: tuple[Argument, ...]
    target: Target
    parameters: list[str] = field(init=False)

    def __post_init__(self) -> None:
        self.parameters = list(self.entry.parameters)

    @property
    def upcoming(self) -> Argument | None:
        """The first argument that has no parameter yet."""
        return next(iter(self.arguments[len(self.parameters) :]), None)

    @property
    def greatest_int(self) -> int:
        return (1 << 8 * self.target.int_size - 1) - 1

    @property
    def wchar_size(self) -> int:
        return self.target.integer_size(self.target.wchar_type.removeprefix("unsigned "))

    def floating_size(self, is_long: bool) -> int:
        return self.target.long_double_size if is_long else self.target.double_size

    def take(self, c_type: str) -> str:
        """The name of a new parameter for the upcoming argument."""
        name = f"argument{len(self.parameters)}"
        self.parameters.append(f"{c_type} {name}")
        return name

    def take_pointers(self) -> list[str]:
        """Parameters for all the arguments that are left. Gives those that may be addresses."""
        names = []
        while argument := self.upcoming:
            name = self.take("void *" if argument.kind == "pointer" else self.target.size_type)
            if argument.kind == "pointer" or argument.size == self.target.pointer_size:
                names.append(name)
        return names

    def literal(self, parameter: str) -> str | None:
        """The string that a parameter is known to be, with one character for each byte."""
        names = (each.rpartition(" ")[2].lstrip("*") for each in self.parameters)
        text = dict(zip(names, (a.text for a in self.arguments), strict=False)).get(parameter)
        return None if text is None else text.decode("latin-1")

    def integer(self, modifier: str) -> tuple[str, int]:
        """The type that a format's length modifier names, and its size."""
        name = _INTEGERS.get(modifier, "long long")
        name = self.target.size_type if modifier in ("z", "t") else name
        return name, self.target.integer_size(name)


def string_read(call: LibraryCall, name: str) -> str:
    """C that checks a string whose length does not matter. One from getenv has its terminator."""
    if call.literal(name) is not None:
        return ""
    return f"if (!if_used(ENVIRONMENT, {name} && {name} == latest_variable)) strlen({name});"


def unchecked_buffers(function: str) -> str:
    return f"the sizes of the buffers given to {function} were not checked"


def requirement(condition: str, fault: str) -> str:
    """C for a precondition."""
    return f'__absint_check("library", {condition}, "{fault}");'


def expectation(condition: str, fault: str) -> str:
    """C for a precondition that glibc does not need. Breaking it is never proved nor violated."""
    return requirement(f"({condition}) || typically(1, 0, 1)", fault)


def separation(one: str, size: str, other: str, other_size: str) -> str:
    """C for the precondition that two ranges of bytes do not overlap."""
    overlap = f"__absint_overlap({one}, {size}, {other}, {other_size})"
    return requirement(f"!{overlap}", "overlapping buffers")
