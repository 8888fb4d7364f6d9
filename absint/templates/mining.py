"""Mines a transition system for what its guards, checks and assignments are about."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import product

from absint.domains.forms import Form
from absint.frontend.system import Cutpoint, Fragment, Obligation, TransitionSystem
from absint.optimizer.linear import Number
from absint.templates.hints import GHOST_INDEX, Atom, Hints, Role, Transfer
from absint.templates.reading import Cases, Comparison, TermReader, sums
from absint.work import Meter, Steps

ROUNDS = 3
MOST_CARRIED = 20_000
"""Pairs of an atom and an exit that one round of carrying may try."""


def mine(system: TransitionSystem, goals: Collection[Obligation], meter: Meter) -> Steps[Hints]:
    hints = Hints()
    for fragment in system.fragments.values():
        _mine_fragment(fragment, goals, hints, meter)
        yield
    for _ in range(ROUNDS):
        _project_along_loops(hints)
        _carry(hints)
        meter.deadline.poll()
    return hints


def _mine_fragment(
    fragment: Fragment, goals: Collection[Obligation], hints: Hints, meter: Meter
) -> None:
    source = fragment.source
    names = {variable.term.get_id(): variable.name for variable in source.variables}
    reader = TermReader(meter.context, names, meter.deadline)
    failures = [each.fails for each in fragment.obligations if each in goals]
    for formula in (fragment.formula, *(exit.guard for exit in fragment.exits), *failures):
        reader.read(formula)
    places = [(exit.target, exit.values) for exit in fragment.exits]
    places += [(premise.cutpoint, premise.values) for premise in fragment.premises]
    transfers = [
        Transfer(
            source,
            target,
            {v.name: reader.read(value) for v, value in zip(target.variables, values, strict=True)},
        )
        for target, values in places
    ]
    hints.transfers += transfers[: len(fragment.exits)]
    roles = {c: Role.GUARD for found in reader.comparisons.values() for c in found}
    roles |= dict.fromkeys(reader.comparisons_near(failures, depth=1), Role.GOAL)
    tests = _Tests(roles, reader.remainders)
    for home, aliases in [(source, {}), *((t.target, t.aliases()) for t in transfers)]:
        meter.deadline.poll()
        tests.note(home, aliases, hints)
    for transfer in transfers:
        _note_assignments(transfer, hints)
    _note_indices(source, transfers[len(fragment.exits) :], roles, hints)
    meter.charge(reader.size / 30 + tests.noted / 100)


class _Tests:
    """What a fragment tests, by symbol, since each of many exits renames only a few."""

    def __init__(
        self, roles: Mapping[Comparison, Role], remainders: Collection[tuple[Form, int]]
    ) -> None:
        self.noted = 0
        self._roles = list(roles.items())
        self._remainders = remainders
        self._mentions: dict[str, list[int]] = defaultdict(list)
        for position, comparison in enumerate(roles):
            for symbol, _ in comparison.difference.terms:
                self._mentions[symbol].append(position)
        self._variables = [symbol for symbol in self._mentions if not symbol.startswith("#")]

    def note(self, home: Cutpoint, aliases: Mapping[str, Form], hints: Hints) -> None:
        """Notes the tests under the names that the values have at `home`."""
        renames = {s: alias for s, alias in aliases.items() if alias.terms[0][0] != s}
        symbols = renames if aliases else self._variables
        for position in sorted({at for s in symbols for at in self._mentions.get(s, ())}):
            (difference, relation), role = self._roles[position]
            hints.note(Comparison(difference.substituted(renames), relation), role, home)
            self.noted += 1
        for operand, modulus in self._remainders:
            terms = operand.substituted(renames).terms
            if not any(symbol.startswith("#") for symbol, _ in terms):
                hints.remainders[Form.primitive(dict(terms))[0], modulus] = None


def _note_assignments(transfer: Transfer, hints: Hints) -> None:
    """`x = y + 2 * z` suggests `x - y - 2 * z`."""
    aliases = {s: a for s, a in transfer.aliases().items() if s not in transfer.values}
    for name, cases in transfer.values.items():
        for case in cases[:4]:
            if case.terms and case.terms != ((name, 1),):
                value = case.substituted(aliases)
                steps = name in value.coefficients
                difference = value if steps else Form.variable(name).minus(value)
                hints.note(Comparison(difference, "=="), Role.ASSIGNMENT, transfer.target)


def _note_indices(
    source: Cutpoint, premises: Iterable[Transfer], comparisons: Iterable[Comparison], hints: Hints
) -> None:
    """Finds what stands in for the ghost index when an array is read or written."""
    ghosts = [variable.name for variable in source.variables if variable.ghost]
    if not ghosts:
        return
    subscripts = [c.difference for c in comparisons if GHOST_INDEX in c.difference.coefficients]
    subscripts += [case for premise in premises for case in premise.values.get(GHOST_INDEX, ())]
    for subscript in subscripts:
        names = (symbol for symbol, _ in subscript.terms)
        hints.indices |= {n: None for n in names if n not in ghosts and not n.startswith("#")}


def _project_along_loops(hints: Hints) -> None:
    """Adds what a goal will be worth once a loop has moved on to one of its guards.

    If each round adds `a` to the goal and `b` to the guard, `b * goal - a * guard` stays put.
    """
    residents = defaultdict(list)
    for form, atom in hints.atoms.items():
        for home in atom.homes:
            residents[home].append((form, atom))
    for loop in (transfer for transfer in hints.transfers if transfer.source is transfer.target):
        moving: dict[Role, list[tuple[Form, Number]]] = defaultdict(list)
        for form, atom in residents[loop.source]:
            if atom.role <= Role.GUARD:
                moving[atom.role] += [(form, step) for step in loop.steps(form)[:2]]
        # A guard on the way to a check counts as a goal too.
        guards = [
            move for move in (*moving[Role.GUARD], *moving[Role.GOAL]) if hints.atoms[move[0]].cuts
        ]
        guards.sort(key=lambda move: -len(move[0].terms))
        for (goal, a), (guard, b) in product(moving[Role.GOAL][:6], guards[:3]):
            steady = goal.times(b).plus(guard, -a)
            hints.note_form(steady, Role.GOAL, loop.source)


def _carry(hints: Hints) -> None:
    """Restates atoms across the exits that rename or recompute their variables."""
    atoms = sorted(hints.atoms.items(), key=lambda item: item[1].role)
    crossing = [t for t in hints.transfers if t.source is not t.target]
    for form, atom in atoms[: MOST_CARRIED // max(1, len(crossing))]:
        if atom.role > Role.GUARD:
            break
        cuts = [(cut, role) for cut, role in atom.cuts.items() if role <= Role.GUARD][:4]
        for transfer in crossing:
            for home, value in _restatements(form, atom, transfer):
                for cut, role in cuts:
                    hints.note(Comparison(value.shifted(-cut), "<="), role, home)
                if not cuts:
                    hints.note_form(value, atom.role, home)


def _restatements(form: Form, atom: Atom, transfer: Transfer) -> Iterator[tuple[Cutpoint, Form]]:
    if all(name in transfer.values for name in form.names):
        if transfer.target in atom.homes:
            before: Cases = (Form(),)
            for name, k in form.terms:
                before = sums(before, transfer.values[name], k)
            yield from (
                (transfer.source, value) for value in before[:2] if value.terms != form.terms
            )
    elif transfer.source in atom.homes:
        aliases = transfer.aliases()
        if all(name in aliases for name in form.names):
            yield transfer.target, form.substituted(aliases)
