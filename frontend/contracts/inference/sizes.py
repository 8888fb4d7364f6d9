"""How much memory each of the caller's pointers must have."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil

from absint.frontend.contracts.inference.bounds import LARGE, NO_FACTS, Bound, Fact, Form
from absint.frontend.contracts.inference.execution import Execution
from absint.frontend.contracts.inference.memory import Region, Use
from absint.optimizer.linear import exact

_MOST_USES = 300
_MOST_SIZES = 3


@dataclass(slots=True)
class Size:
    counts: list[Form] = field(default_factory=list)  # of elements: at least each of these
    in_bytes: bool = False  # the counts are of bytes
    is_string: bool = False
    limits: list[Fact] = field(default_factory=list)  # that the counts rest on
    multiples: set[tuple[int, int]] = field(default_factory=set)  # a symbol, and a divisor of it


def size_of(run: Execution, region: Region, is_tail_stated: bool) -> Size:
    """With `is_tail_stated`, a stated clause gives the length of its flexible array member."""
    size, symbols = Size(is_string=region.is_scanned), run.symbols
    needs: list[Bound] = []
    is_unbounded = False
    uses = sorted(region.uses, key=lambda use: not use.offset.terms and not use.size.terms)
    for use in _widest(uses)[:_MOST_USES]:
        end = symbols.resolved(use.offset.plus(use.size))
        if region.type.members:
            start = symbols.resolved(use.offset)
            if not _is_in_tail(region, start):  # an index into a member has a check of its own
                whole = tuple(term for term in start.terms if term[1] % region.unit == 0)
                end = Form(whole, start.constant + 1) if whole or end.terms else end
            elif is_tail_stated:
                continue
            else:
                size.in_bytes = True
        found = symbols.upper(end, use.facts)
        if found is None or any(each.form.constant >= LARGE * region.unit for each in found):
            is_unbounded = True
        else:
            needs += (_generalised(run, region, each, size) for each in found)
    own = [n for n in needs if any(symbols[s].string is region for s, _ in n.form.terms)]
    needs = [each for each in needs if each not in own]
    length = None if region.type.members and not is_unbounded else _length(run, region)
    is_text = region.type.is_char and not region.is_written
    if own or is_unbounded:
        is_sized = length and any(n.form.terms == length.terms for n in needs)
        is_open = not own or (is_sized and not region.is_scanned)
        if length and is_open and not region.is_scanned:
            needs.append(Bound(length.times(region.unit), NO_FACTS))
        else:
            size.is_string |= bool(own) or is_text
    if size.is_string and not region.is_written:  # its zero ends the other reads too
        needs = [each for each in needs if each.form.terms and not region.is_scanned]
    if length and len(varying := {n.form for n in needs if n.form.terms}) > 1:
        stated = length.times(region.unit)
        if any(stated.terms[0][0] in each.coefficients for each in varying) and _follows(
            run, region, length
        ):
            # Bounds that disagree are too coarse, and custom is the better guess.
            needs = [
                Bound(stated, NO_FACTS),
                *(n for n in needs if not n.facts and not n.form.terms),
            ]
    if size.in_bytes:
        needs.append(Bound(Form.number(region.unit), NO_FACTS))
    unit = 1 if size.in_bytes else region.unit
    size.counts = [_elements(each.form, unit) for each in _greatest(run, needs)]
    if not size.counts and not size.is_string:
        size.counts = [Form.number(1)]
    return size


def _is_in_tail(region: Region, offset: Form) -> bool:
    """Whether it is in a flexible array member."""
    last = region.type.members[-1]
    return last.type.element is not None and not last.type.size and offset.constant >= last.offset


def _widest(uses: list[Use]) -> list[Use]:
    """Of those that differ in a constant alone, the last."""
    found: dict[object, Use] = {}
    for use in uses:
        end = use.offset.plus(use.size)
        known = found.setdefault((end.terms, use.facts), use)
        if end.constant > known.offset.constant + known.size.constant:
            found[end.terms, use.facts] = use
    return list(found.values())


def _length(run: Execution, region: Region) -> Form | None:
    """The parameter that by custom gives the length: an integer next to the pointer."""
    if region.parent is not None:
        return None
    given = run.arguments
    at = next(i for i, v in enumerate(given) if isinstance(v, list) and v and v[0].base is region)
    following = [each for each in given[at + 1 :] if isinstance(each, Form)][:1]
    for value in (*following, *given[:at][-1:]):
        symbol = run.symbols.only(value) if isinstance(value, Form) else None
        if isinstance(value, Form) and symbol and symbol.limits and symbol.limits[1] >= LARGE - 1:
            return value
    return None


def _follows(run: Execution, region: Region, length: Form) -> bool:
    pairs = zip(run.arguments, run.arguments[1:], strict=False)
    return any(isinstance(a, list) and a and a[0].base is region and b == length for a, b in pairs)


def _generalised(run: Execution, region: Region, need: Bound, size: Size) -> Bound:
    """Prefers the capacity of a buffer to the place in it that one call uses."""
    symbols, form = run.symbols, need.form
    for number, step in need.strides:
        k = form.coefficients.get(number, 0)
        if (
            len(form.terms) == 1
            and 0 < form.constant == k * (step - 1)
            and number not in run.divided
        ):
            size.multiples.add((number, step))
            return need._replace(form=Form(form.terms))
    length = _length(run, region)
    if length and not form.terms and not region.type.members and region.unit == 1:
        excess = symbols.greatest(form.minus(length), need.facts, False)
        if _follows(run, region, length) and excess is not None and excess <= 0:
            return need._replace(form=length)
    for number, k in form.terms:
        is_index = form == Form(((number, k),), k) and region.parent is None
        if k < 0 or (Form.variable(number) == length and not is_index):
            continue
        for fact in symbols.inequalities(need.facts):
            if fact.coefficients.get(number) == 1 and symbols.is_given(fact):
                wider = form.plus(fact, -k)
                is_limit = is_index and wider.terms and wider.terms[0][1] > 0
                if len(wider.terms) == 1 and (
                    is_limit or _is_capacity(run, region, wider.terms[0], length)
                ):
                    return need._replace(form=wider)
        for place, value, facts in run.stores:
            found = symbols.upper(value, facts) if place == number else None
            limit = found[0].form if found and len(found) == 1 else Form()
            is_other = len(limit.terms) == 1 and limit.terms[0][0] != number
            if is_other and _is_capacity(run, region, limit.terms[0], None):
                size.limits.append(Fact(Form.variable(number).minus(limit)))
                return need._replace(form=form.substituted({number: limit}))
    return need


def _is_capacity(
    run: Execution, region: Region, term: tuple[int, int | Fraction], length: Form | None
) -> bool:
    """Whether the symbol is the pointer's length parameter, or a member beside the pointer."""
    text, owner = run.symbols[term[0]].text or "", region.parent
    is_beside = owner is not None and text.startswith((f"{owner.text}->", f"{owner.text}."))
    return term[1] > 0 and (is_beside or Form.variable(term[0]) == length)


def _greatest(run: Execution, needs: list[Bound]) -> list[Bound]:
    """Without those that another covers wherever they apply."""
    kept: list[Bound] = []
    for need in sorted(
        needs, key=lambda n: (not n.form.terms, len(n.form.terms), -n.form.constant)
    ):
        excesses = (run.symbols.greatest(need.form.minus(k.form), need.facts) for k in kept)
        is_empty = not need.form.terms and need.form.constant <= 0
        if not is_empty and not any(excess is not None and excess <= 0 for excess in excesses):
            kept.append(need)
    varying = [each for each in kept if each.form.terms]
    return varying[:_MOST_SIZES] + [each for each in kept if not each.form.terms]


def _elements(size: Form, unit: int) -> Form:
    if all(k % unit == 0 for _, k in size.terms):
        return Form(Form(size.terms).divided(unit).terms, ceil(Fraction(size.constant) / unit))
    return size.shifted(unit - 1).times(exact(Fraction(1, unit)))
