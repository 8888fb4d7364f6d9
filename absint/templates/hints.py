"""What is known to be of interest in a transition system: its atoms and its transfers."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

from absint.domains.forms import Form
from absint.frontend.system import Cutpoint
from absint.optimizer.linear import Number
from absint.templates.reading import Cases, Comparison, sums

GHOST_INDEX = "@index"
MOST_NAMES = 8
HUGE = 2**31 - 2
"""A comparison with a number this large is about the range of a type."""


def is_step(amount: Number) -> bool:
    """Whether adding this moves a variable, and is no wrap-around."""
    return amount != 0 and -HUGE < amount < HUGE


class Role(IntEnum):
    """Why an atom is of interest, most pressing first."""

    GOAL = 0
    GUARD = 1
    ASSIGNMENT = 2
    RANGE = 3


@dataclass
class Atom:
    """The comparisons of one form: `form <= cut` for each of `cuts`."""

    role: Role
    cuts: dict[int, Role] = field(default_factory=dict)
    homes: dict[Cutpoint, None] = field(default_factory=dict)


@dataclass(frozen=True)
class Transfer:
    """The values that an exit or a premise gives to the variables of `target`."""

    source: Cutpoint
    target: Cutpoint
    values: Mapping[str, Cases]

    def steps(self, form: Form) -> list[Number]:
        """The constants other than 0 by which the form may change, if the target is the source."""
        total: Cases = (-form,)
        for name, k in form.terms:
            total = sums(total, self.values.get(name, ()), k)
        return [step for terms, step in total if not terms and is_step(step)]

    def aliases(self) -> dict[str, Form]:
        """Symbols that one of the target's variables holds, over that variable."""
        found: dict[str, Form] = {}
        for name, cases in self.values.items():
            if len(cases) == 1 and len(cases[0].terms) == 1 and cases[0].terms[0][1] == 1:
                symbol = cases[0].terms[0][0]
                if symbol not in found or symbol == name:
                    found[symbol] = Form.variable(name).shifted(-cases[0].constant)
        return found


@dataclass
class Hints:
    atoms: dict[Form, Atom] = field(default_factory=dict)
    remainders: dict[tuple[Form, int], None] = field(default_factory=dict)
    transfers: list[Transfer] = field(default_factory=list)
    requested: Sequence[Form] = ()  # by the user, over the variables' names or text
    rates: list[Form] = field(default_factory=list)  # once a domain has asked for them
    indices: dict[str, None] = field(default_factory=dict)  # variables that subscript arrays

    def note(self, comparison: Comparison, role: Role, home: Cutpoint) -> None:
        """Keeps a comparison; of one that mentions more than variables, just its form over them."""
        difference = comparison.difference
        named = {symbol: k for symbol, k in difference.terms if not symbol.startswith("#")}
        whole = len(named) == len(difference.terms)
        if len(named) < (1 if whole else 2) or len(named) > MOST_NAMES:
            return
        form, factor = Form.primitive(named)
        limit = -difference.constant / factor
        if abs(limit) >= HUGE:
            role = Role.GUARD if role is Role.GOAL else Role.RANGE
        atom = self.atoms.setdefault(form, Atom(role))
        atom.role = min(atom.role, role)
        atom.homes[home] = None
        if whole:
            at, below = math.floor(limit), math.ceil(limit) - 1
            if comparison.relation == "==":
                cuts = [below, at]
            else:
                cuts = [at if (comparison.relation == "<=") == (factor > 0) else below]
            for cut in cuts:
                cut_role = Role.RANGE if abs(limit) >= HUGE else role
                atom.cuts[cut] = min(cut_role, atom.cuts.get(cut, cut_role))

    def note_form(self, value: Form, role: Role, home: Cutpoint) -> None:
        """Keeps a form that is compared with nothing in particular."""
        self.note(Comparison(value.plus(Form.variable("#")), "<="), role, home)

    def neighbours(self) -> dict[str, dict[str, None]]:
        """For each variable, those that it meets in an atom."""
        found: dict[str, dict[str, None]] = defaultdict(dict)
        for form in self.atoms:
            for name in form.names:
                found[name] |= dict.fromkeys(form.names)
        return found
