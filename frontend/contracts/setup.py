"""Writes the C that makes every state which a contract's preconditions allow."""

import re
from collections.abc import Callable, Iterator, Sequence

from absint.frontend.contracts import meaning
from absint.frontend.contracts.meaning import INTRINSIC, ZERO, Buffer, as_c, place_as_c
from absint.frontend.contracts.terms import Term, atom, term


def setup(
    variables: Sequence[str],
    requires: Sequence[str],
    is_pointer: Callable[[Term], bool],
    largest: int,
) -> list[str]:
    """Statements that set the variables and their memory. No object exceeds `largest` bytes.

    Each pointer that is to be valid gets an object of its own, of the least size. All that this
    does not make true is assumed.
    """
    clauses = [term(text) for text in requires]
    buffers: dict[Term, list[Buffer]] = {}
    assumed, extended = [], set()
    links: dict[Term, tuple[list[Term], tuple[Term, ...]]] = {}
    for clause in clauses:
        guards, rest = meaning.implication(clause)
        if rest[:2] == ("call", meaning.LINKS):
            links[rest.parts[0]] = guards, rest.parts[1:]
            continue
        found = meaning.buffer_of(clause)
        if found is None or not is_pointer(found.place):
            assumed.append(clause)
            if found and found.place.kind == "member":  # a flexible array member
                extended.add(found.place.parts[0])
        elif found.place in found.range.high.walk() and not _end(found, is_pointer):
            assumed.append(clause)
            extended.add(found.place)
        else:
            buffers.setdefault(found.place, []).append(found)
    for place in [
        each for each in buffers if not _is_plain(each, buffers[each], assumed, extended)
    ]:
        assumed += (each.clause for each in buffers.pop(place))
    # An assumption that memory is writable must not fail for want of permission.
    writable = {
        part
        for clause in assumed
        for each in clause.walk()
        if each[:2] == ("call", "\\valid") or each[:2] == ("binary", "==")
        for part in _pointers_in(each)
    }
    freeable = {p.parts[0] for c in clauses for p in c.walk() if p[:2] == ("call", "\\freeable")}
    not_null = {meaning.tested_null(meaning.negation(clause)) for clause in clauses}
    placed = {
        str(pointer)
        for place, found in buffers.items()
        if not all(each.guard for each in found)
        for pointer in (place, _end(found[0], is_pointer))
    }
    lines = [f'{INTRINSIC}given({name}, "{name}");' for name in variables if name not in placed]
    for place in _in_order(buffers):
        own = _Pointer(place, buffers[place], largest, _end(buffers[place][0], is_pointer))
        own.is_extended, own.is_freeable = place in extended, place in freeable
        own.is_not_null, own.is_writable = place in not_null, place in writable
        lines += own.statements()
    for first, (guards, members) in links.items():
        if first in buffers:
            node = atom(re.sub(r"\W+", "_", f"{first} node"))
            own_clauses = [b.clause for p in buffers if first in p.walk() for b in buffers[p]]
            own_clauses += [
                Term("call", "\\freeable", (p,))
                for p in freeable
                if first in p.walk() and p in buffers
            ]
            lines.append(f"if ({' && '.join(map(as_c, (*guards, first)))})")
            lines += _nodes(first, node, members, own_clauses, is_pointer, largest)
    lines += (line for clause in assumed for line in _aliasing(clause, buffers))
    for clause in assumed:
        # Objects of their own are separated as they are.
        if not _is_separation(clause, buffers):
            lines.append(f"{INTRINSIC}assume({as_c(clause)});")
    return lines


def _nodes(
    first: Term,
    node: Term,
    members: tuple[Term, ...],
    clauses: list[Term],
    is_pointer: Callable[[Term], bool],
    largest: int,
) -> Iterator[str]:
    """Adds any number of nodes, each with the memory that `clauses` give the first."""

    def renamed(whole: Term, old: Term, new: Term) -> Term:
        return whole.rewritten(lambda part: new if part == old else None)

    requires = [f"{node} != \\null", *(str(renamed(each, first, node)) for each in clauses)]
    made = setup((), requires, lambda place: is_pointer(renamed(place, node, first)), largest)
    start, put, choice = place_as_c(first), f"{INTRINSIC}set", f"{INTRINSIC}choice"
    yield "{"
    yield from (f"    {put}({start}->{link}, 0);" for link in members)
    yield f'    while ({choice}("another node of {first}") % 2) {{'
    body = [f"__typeof__(&*{start}) {node} = 0, absint_at = {start};", *made]
    if len(members) == 1:
        link = members[0]
        body += [f"{put}({node}->{link}, {start}->{link});", f"{put}({start}->{link}, {node});"]
    else:
        body += [f"{put}({node}->{link}, 0);" for link in members]
        body.append("for (;;) {")
        for link in members:
            at = f"absint_at->{link}"
            test = f'if ({choice}("by {link}") % 2) ' * (link != members[-1])
            leaf = f"if (!{at}) {{ {put}({at}, {node}); break; }}"
            body.append(f"    {test}{{ {leaf} absint_at = {at}; continue; }}")
        body.append("}")
    yield from (f"        {line}" for line in body)
    yield from ("    }", "}")


def _end(buffer: Buffer, is_pointer: Callable[[Term], bool]) -> Term | None:
    end = buffer.range.end
    return end if end and is_pointer(end) else None


def _pointers_in(term: Term) -> Iterator[Term]:
    """Those whose objects a `\\valid` or an equation may be about."""
    if term.kind == "call":
        yield from meaning.range_of(term.parts[0]).pointer.walk()
    elif not any(part.uncast in (meaning.NULL, ZERO) for part in term.parts):
        yield from (part.uncast for part in term.parts)


def _is_plain(place: Term, own: list[Buffer], assumed: list[Term], extended: set[Term]) -> bool:
    """Whether one object from the pointer on is all that the clauses say of its memory."""
    others = (p for each in assumed for p in each.walk() if p.kind == "call" and "valid" in p.text)
    if place not in extended and any(place in _pointers_in(each) for each in others):
        return False
    return len(own) == 1 or all(each.range.low == ZERO for each in own)


def _is_filled(buffer: Buffer) -> bool:
    return buffer.range.length.text.isdigit() and buffer.range.length != ZERO


def _aliasing(clause: Term, buffers: dict[Term, list[Buffer]]) -> Iterator[str]:
    """For `a == b`, perhaps among alternatives: either may lead to the other's object."""
    clause = meaning.implication(clause)[1]
    for each in clause.split("||"):
        if each[:2] == ("binary", "==") and all(part.uncast in buffers for part in each.parts):
            first, second = (part.uncast for part in each.parts)
            for kept, moved in ((first, second), (second, first)):
                yield f'if ({INTRINSIC}choice("{moved} is {kept}") % 2) {{'
                yield f"    {INTRINSIC}set({place_as_c(moved)}, (void *){place_as_c(kept)});"
                yield from (f"    {INTRINSIC}assume({as_c(b.clause)});" for b in buffers[moved])
                yield "}"


def _is_separation(clause: Term, buffers: dict[Term, list[Buffer]]) -> bool:
    clause = meaning.implication(clause)[1]
    if len(either := clause.split("||")) == 2 and either[0][:2] == ("binary", "=="):
        return _is_separation(either[1], buffers)
    if clause[:2] != ("call", "\\separated"):
        return False
    places = [meaning.range_of(part).pointer.uncast for part in clause.parts]
    return len(set(places)) == len(places) and all(place in buffers for place in places)


def _in_order(buffers: dict[Term, list[Buffer]]) -> list[Term]:
    """Each after those that its clauses read."""
    order: dict[Term, None] = {}

    def visit(place: Term, active: tuple[Term, ...]) -> None:
        if place in buffers and place not in order and place not in active:
            for each in buffers[place]:
                for root in (*each.range, each.guard or ZERO):
                    for part in root.walk():
                        visit(part, (*active, place))
            order[place] = None

    for place in buffers:
        visit(place, ())
    return list(order)


class _Pointer:
    is_extended = is_freeable = is_not_null = is_writable = False

    def __init__(self, place: Term, buffers: list[Buffer], largest: int, end: Term | None) -> None:
        self._name, self._place = str(place).replace("\\", ""), place_as_c(place)
        self._buffers, self._largest, self._end = buffers, largest, end

    def statements(self) -> Iterator[str]:
        buffers = self._buffers
        guards = [as_c(each.guard) for each in buffers if each.guard]
        yield f"if ({' || '.join(guards)}) {{" if len(guards) == len(buffers) else "{"
        yield from (f"    {line}" for line in self._body())
        yield "}"

    def _choice(self, what: str) -> str:
        return f'{INTRINSIC}wide({INTRINSIC}choice("{what}"))'

    def _body(self) -> Iterator[str]:
        buffers, name, place = self._buffers, self._name, self._place
        is_string = any(each.is_string for each in buffers)
        sizes = [self._size(each) for each in buffers if not each.is_string]
        if self._end:
            count = self._choice(f"{self._end} - {name}")
            yield f"__auto_type absint_count = {count};"
            sizes[0] = f"(absint_count * {buffers[0].range.unit})"
        if is_string:
            yield f"__auto_type absint_length = {self._choice(f'length of {name}')};"
            sizes.append(f"((absint_length + 1) * {buffers[0].range.unit})")
        if self.is_extended:
            yield f"__auto_type absint_room = {self._choice(f'size of *{name}')};"
            sizes.append("absint_room")
        is_fixed = len(sizes) == 1 and buffers[0].range.length.text.isdigit() and not is_string
        size = sizes[0] if is_fixed else "absint_size"
        if not is_fixed:
            yield f"__auto_type absint_size = {sizes[0]};"
            yield from (
                f"if ({each} > absint_size) absint_size = {each};" for each in (*sizes[1:], 0)
            )
            yield f"{INTRINSIC}assume(absint_size <= {self._largest});"
        flags = (
            "r" * (not self.is_writable and not any(each.writable for each in buffers))
            + "f" * self.is_freeable
        )
        made = [f'{INTRINSIC}buffer({place}, {size}, "*{name}", "{flags}");']
        if is_string:
            made.append(f"{INTRINSIC}set({place}[absint_length], 0);")
        if (first := buffers[0].range).low != ZERO and len(buffers) == 1:
            made.append(f"{INTRINSIC}set({place}, {as_c(first.pointer)} - {as_c(first.low)});")
        if self._end:
            end = f"{as_c(first.pointer)} + absint_count"
            made.append(f"{INTRINSIC}set({place_as_c(self._end)}, {end});")
        is_null = f"{self._choice(f'{name} is null')} % 2"
        sure = [
            each for each in buffers if not each.nullable and (len(buffers) == 1 or not each.guard)
        ]
        if self.is_not_null or any(each.is_string or _is_filled(each) for each in sure):
            yield from made
            return
        if not all(each.nullable for each in buffers):  # an empty range is valid anywhere
            is_null = f"absint_size == 0 && {is_null}"
        yield f"if ({is_null}) {{"
        yield from (f"    {INTRINSIC}set({p}, 0);" for p in self._pointers())
        yield "} else {"
        yield from (f"    {line}" for line in made)
        yield "}"

    def _pointers(self) -> list[str]:
        return [self._place, *([place_as_c(self._end)] if self._end else [])]

    def _size(self, buffer: Buffer) -> str:
        found = buffer.range
        is_alone = buffer.guard is None or len(self._buffers) == 1
        return found.size if is_alone else f"({as_c(buffer.guard or ZERO)} ? {found.size} : 0)"
