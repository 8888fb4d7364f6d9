"""What a clause says: about memory, in words, and as C for the lowering's contract intrinsics."""

from typing import NamedTuple

from absint.frontend.contracts.terms import NotUnderstood, Term, atom, binary
from absint.frontend.ir.contracts import Clause
from absint.frontend.source import Location

INTRINSIC = "__absint_contract_"
RESULT = "__absint_result"
LINKS = "valid_links"
NULL, ZERO, ONE = atom("\\null"), atom("0"), atom("1")
_VALID = ("\\valid", "\\valid_read")
_STRINGS = ("valid_string", "valid_read_string")
_CONSTANTS = {"\\null": "((void *)0)", "\\true": "1", "\\false": "0", "\\result": RESULT}


class Range(NamedTuple):
    """The elements `pointer + (low .. high)`."""

    pointer: Term
    low: Term = ZERO
    high: Term = ZERO

    @property
    def length(self) -> Term:
        if self.low != ZERO:
            return binary("+", binary("-", self.high, self.low), ONE)
        if self.high.kind == "atom" and self.high.text.isdigit():
            return atom(str(int(self.high.text) + 1))
        if self.high[:2] == ("binary", "-") and self.high.parts[1] == ONE:
            return self.high.parts[0]
        return binary("+", self.high, ONE)

    @property
    def start(self) -> str:
        return as_c(self.pointer if self.low == ZERO else binary("+", self.pointer, self.low))

    @property
    def unit(self) -> str:
        return f"{INTRINSIC}wide(sizeof *{as_c(self.pointer)})"

    @property
    def size(self) -> str:
        return f"({as_c(self.length)} * {self.unit})"

    @property
    def end(self) -> Term | None:
        """The other pointer, in `p + (0 .. end - p - 1)`."""
        count = self.length
        is_span = count[:2] == ("binary", "-") and count.parts[1].uncast == self.pointer.uncast
        return count.parts[0].uncast if is_span and count.parts[0].uncast.is_place else None


class Buffer(NamedTuple):
    """A clause that gives a pointer its memory."""

    clause: Term
    range: Range
    writable: bool
    is_string: bool = False
    nullable: bool = False
    guard: Term | None = None  # it says nothing where this is false

    @property
    def place(self) -> Term:
        return self.range.pointer.uncast


def range_of(pointers: Term) -> Range:
    match pointers:
        case Term("binary", "+", (pointer, Term("binary", "..", (low, high)))):
            return Range(pointer, low, high)
        case Term("unary", "&", (Term("index", _, (pointer, index)),)):
            return range_of(binary("+", pointer, index))
        case Term("unary", "&", (Term("unary", "*", (inner,)),)):
            return range_of(inner)
    return Range(pointers)


def range_at(places: Term) -> Range:
    """Of what an `assigns` lists."""
    if not places.is_place:
        raise NotUnderstood(f"'{places}' is no place")
    return range_of(Term("unary", "&", (places,)))


def tested_null(term: Term) -> Term | None:
    """The pointer, if the term says that one is null."""
    match term:
        case Term("binary", "==", (left, right)) if right.uncast in (NULL, ZERO):
            return left
        case Term("binary", "==", (left, right)) if left.uncast == NULL:
            return right
        case Term("unary", "!", (inner,)):
            return inner
    return None


def negation(term: Term) -> Term:
    if term[:2] in (("binary", "!="), ("binary", "==")):
        return term._replace(text="==" if term.text == "!=" else "!=")
    return term.parts[0] if term[:2] == ("unary", "!") else Term("unary", "!", (term,))


def implication(term: Term) -> tuple[list[Term], Term]:
    """Its premises, if it has any, and its conclusion."""
    guards = []
    while term[:2] == ("binary", "==>"):
        guards += term.parts[0].split("&&")
        term = term.parts[1]
    return guards, term


def followed(term: Term) -> set[str]:
    """The pointers that it reads through."""
    reads = (p for p in term.walk() if (p.is_place and p.parts) or p[:2] == ("call", "strlen"))
    return {str(each.parts[0].uncast) for each in reads}


def buffer_of(whole: Term) -> Buffer | None:
    found, (guards, term) = None, implication(whole)
    for each in term.split("||"):
        if found is None and each.kind == "call" and each.text in (*_VALID, *_STRINGS):
            is_string = each.text in _STRINGS
            found = Buffer(whole, range_of(each.parts[0]), "read" not in each.text, is_string)
        else:
            guards.append(negation(each))
    if found is None or not found.place.is_place:
        return None
    for guard in guards:
        if tested_null(negation(guard)) == found.place:
            found = found._replace(nullable=True)
        else:
            found = found._replace(guard=binary("&&", found.guard, guard) if found.guard else guard)
    return found


def as_c(term: Term) -> str:
    """Integers are widened, as those of ACSL do not wrap. Raises `NotUnderstood`."""
    if term.kind == "call":
        return _call(term)
    if term.is_place or term.kind in ("atom", "cast"):
        return f"{INTRINSIC}wide({place_as_c(term)})"
    if term[:2] == ("unary", "&"):
        return f"(&{place_as_c(term.parts[0])})"
    parts = list(map(as_c, term.parts))
    match term.text:
        case "..":
            raise NotUnderstood("a range stands where one value is needed")
        case "?":
            return "({} ? {} : {})".format(*parts)
        case "==>":
            return "(!{} || {})".format(*parts)
        case "<==>":
            return "(!{} == !{})".format(*parts)
    return (
        f"({term.text}{parts[0]})" if term.kind == "unary" else f"({f' {term.text} '.join(parts)})"
    )


def place_as_c(term: Term) -> str:
    match term:
        case Term("atom", text):
            if text.startswith("\\") and text not in _CONSTANTS:
                raise NotUnderstood(f"{text} is not supported")
            return _CONSTANTS.get(text, text)
        case Term("index", _, (pointer, index)):
            return f"{place_as_c(pointer)}[{as_c(index)}]"
        case Term("member", member, (record,)):
            return place_as_c(record) + member
        case Term("cast", type, (operand,)):
            return f"(({type}){as_c(operand)})"
        case Term("unary", "*", (pointer,)):
            return f"(*{place_as_c(pointer)})"
    return as_c(term)


def _call(term: Term) -> str:
    name, first = term.text, term.parts[0]
    if name == "\\separated":
        ranges = list(map(range_of, term.parts))
        pairs = [(a, b) for i, a in enumerate(ranges) for b in ranges[:i]]
        apart = (f"{INTRINSIC}apart({a.start}, {a.size}, {b.start}, {b.size})" for a, b in pairs)
        return f"({' && '.join(apart) or 1})"
    if name == LINKS and term.parts[1:]:  # only the names are checked
        members = (f"sizeof *{place_as_c(first)}->{link}" for link in term.parts[1:])
        return f"({' && '.join(members)})"
    if len(term.parts) == 1:
        if name in _VALID:
            found = range_of(first)
            return f"{INTRINSIC}valid({found.start}, {found.size}, {int(name == _VALID[0])})"
        if name in _STRINGS:
            return f"({as_c(first)} && (__builtin_strlen({as_c(first)}), 1))"
        if name == "strlen":
            return f"{INTRINSIC}wide(__builtin_strlen({as_c(first)}))"
        if name == "\\freeable":
            return f"{INTRINSIC}freeable({as_c(first)})"
        if name == "\\abs":
            return "({0} < 0 ? -{0} : {0})".format(as_c(first))
    if name in ("\\min", "\\max") and len(term.parts) == 2:
        relation = "<" if name == "\\min" else ">"
        return "({0} {2} {1} ? {0} : {1})".format(*map(as_c, term.parts), relation)
    raise NotUnderstood(f"{name} is not supported" + " here" * (name == "\\old"))


def clause(keyword: str, term: Term, location: Location | None = None) -> Clause:
    if keyword == "assigns":
        words = "changes nothing" if term.text == "\\nothing" else f"may change {term}"
    else:
        words = "on return, " * (keyword == "ensures") + _words(term)
    return Clause(keyword, str(term), words, location)


def _words(term: Term) -> str:
    if found := buffer_of(term):
        access = "writable" if found.writable else "readable"
        count, low = found.range.length, found.range.low
        unit = "byte" if found.range.pointer[:2] == ("cast", "char *") else "element"
        amount = f"one {access} {unit}" if count == ONE else f"{count} {access} {unit}s"
        text = f"points to {f'a {access} string' if found.is_string else amount}"
        text = f"{found.place} {'is null or ' * found.nullable}{text}"
        text += f" from index {low}" * (low != ZERO)
        return f"if {_words(found.guard)}, {text}" if found.guard else text
    match term:
        case Term("binary", "==>", (guard, rest)):
            return f"if {_words(guard)}, {_words(rest)}"
        case Term("binary", "&&", parts):
            return " and ".join(
                f"({_words(p)})" if p.text in ("||", "==>") else _words(p) for p in parts
            )
        case Term("binary", "||", parts):
            return ", or ".join(map(_words, parts))
        case Term("binary", "!=" | "==" as relation, (pointer, right)) if right == NULL:
            return f"{pointer} is {'not ' * (relation == '!=')}null"
        case Term("binary", "==", (Term("binary", "%", (value, step)), right)) if right == ZERO:
            return f"{value} is a multiple of {step}"
        case Term("binary", "==", (Term("binary", "&", (value, mask)), right)) if (
            right == ZERO and mask == binary("-", value, ONE)
        ):
            return f"{value} is a power of two, or 0"
        case Term("call", "\\separated", parts):
            *others, last = (str(range_of(part).pointer.uncast) for part in parts)
            return f"the memory of {', '.join(others)} and {last} does not overlap"
        case Term("call", name, (first, *links)) if name == LINKS:
            shape = "a list" if len(links) == 1 else "a tree"
            return (
                f"{first} starts {shape} of such nodes, linked by {' and '.join(map(str, links))}"
            )
        case Term("call", "\\freeable", (pointer,)):
            return f"{pointer} comes from malloc"
    return str(term).replace("\\result", "the result")
