"""Access paths: places in the source, such as `r->buf[2].len`, and distances between pointers."""

from dataclasses import dataclass, replace

from absint.frontend.ir.sites import Calls, Declaration

_TYPE_OF_SIZE = {1: "char", 2: "short", 4: "int", 8: "long long"}


@dataclass(frozen=True, slots=True)
class Field:
    name: str


@dataclass(frozen=True, slots=True)
class Element:
    index: int | str | None = None  # a number, a variable's name, or None for every element


@dataclass(frozen=True, slots=True)
class Deref:
    pass


Selector = Field | Element | Deref
Selectors = tuple[Selector, ...]


@dataclass(frozen=True, slots=True)
class AccessPath:
    """A variable, and the members, elements and pointers that lead on from it."""

    root: Declaration
    selectors: Selectors = ()
    calls: Calls | None = None  # the activation whose local the root is; None for a static

    @property
    def needs(self) -> tuple[Declaration, ...]:
        """The text means this path only where all of these are visible."""
        return (self.root,)

    @property
    def text(self) -> str:
        """As a C expression that binds as tightly as a unary one."""
        return select(self.root.name, self.selectors)

    def then(self, *selectors: Selector) -> "AccessPath":
        return replace(self, selectors=self.selectors + selectors)

    def at(self, index: int | str) -> "AccessPath":
        """One element of a path that stands for every element."""
        return replace(self, selectors=with_index(self.selectors, index))


@dataclass(frozen=True, slots=True)
class Distance:
    """How many times `unit` bytes a pointer lies beyond `base`, which is in the same object."""

    pointer: AccessPath
    base: AccessPath  # a pointer or an array, unless `addressed`
    unit: int
    typed: bool = True  # both lead to one type of `unit` bytes, so C can subtract them as they are
    addressed: bool = False  # it is measured from `&base`
    chars: tuple[bool, bool] = (False, False)  # which of the two lead to `char`, so need no cast

    @property
    def needs(self) -> tuple[Declaration, ...]:
        return self.pointer.root, self.base.root

    @property
    def calls(self) -> Calls | None:
        return self.base.calls if self.pointer.calls is None else self.pointer.calls

    @property
    def operands(self) -> tuple[str, str]:
        """The two pointers, as C can compare them."""
        cast = "" if self.typed else f"({_TYPE_OF_SIZE.get(self.unit, 'char')} *)"
        first, second = ("" if is_char else cast for is_char in self.chars)
        return first + self.pointer.text, second + "&" * self.addressed + self.base.text

    @property
    def text(self) -> str:
        text = "({} - {})".format(*self.operands)
        return text if self.typed or self.unit in _TYPE_OF_SIZE else f"({text} / {self.unit})"

    def at(self, index: int | str) -> "Distance":
        return replace(self, pointer=self.pointer.at(index))


Quantity = AccessPath | Distance
"""An integer that a user can write."""


def with_index(selectors: Selectors, index: int | str) -> Selectors:
    return tuple(Element(index) if each == Element() else each for each in selectors)


def select(text: str, selectors: Selectors) -> str:
    """The C text of the selectors applied to a postfix expression."""
    stars = 0
    for selector in selectors:
        if isinstance(selector, Deref):
            stars += 1
            continue
        arrow = isinstance(selector, Field) and stars > 0
        if stars - arrow:
            text = f"({'*' * (stars - arrow)}{text})"
        if isinstance(selector, Field):
            text += ("->" if arrow else ".") + selector.name
        else:
            text += f"[{'' if selector.index is None else selector.index}]"
        stars = 0
    return "*" * stars + text
