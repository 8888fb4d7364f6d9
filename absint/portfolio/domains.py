"""The abstract domains that `auto` tries, the cheapest first."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import combinations, product

from absint.domains.forms import Form
from absint.domains.templates import DOMAINS, intervals, octagons, octahedra
from absint.fixpoint.state import Plan
from absint.frontend.system import Cutpoint
from absint.portfolio.products import is_product
from absint.templates.hints import Role
from absint.templates.scope import PACK, Scope

MOST_COMBINATIONS = 40
MOST_PHASE_CUTS = 4
WIDEST_STATE = 64
UNPACKED = 20
"""A domain that is asked for by name relates all variables if there are at most this many."""


@dataclass(frozen=True)
class Domain:
    """`plan` gives None where the domain has nothing to add to the first one."""

    name: str
    plan: Callable[[Scope], Plan | None]
    fixpoint: str = "policy"
    needs_rates: bool = False
    after: str | None = None  # a cheaper domain that must end first: until then this is hopeless


def _basic(scope: Scope) -> list[Form]:
    return [*intervals(scope.names), *scope.mined()]


def _relational(scope: Scope) -> list[Form]:
    return [*scope.packed(octagons, 4), *scope.mined(), *scope.travel()]


def guards(scope: Scope) -> Plan:
    return scope.plan(_basic(scope), scope.names)


def _packed_octagons(scope: Scope) -> list[Form]:
    return [*scope.packed(octagons), *scope.mined(), *scope.travel()]


def _octagons(scope: Scope) -> Plan | None:
    return scope.plan(_packed_octagons(scope), scope.names) if len(scope.names) > 1 else None


def _all_pairs(scope: Scope) -> Plan | None:
    """What `--domain octagon` relates, where that is more than the packs."""
    if len(scope.names) <= PACK:
        return None
    return scope.plan([*scope.packed(octagons, UNPACKED), *scope.mined()])


def _accumulators(scope: Scope) -> Plan | None:
    scope = scope.with_floats()
    forms = scope.rates()
    return scope.plan([*_basic(scope), *forms], scope.names) if forms else None


def _floats(scope: Scope) -> Plan | None:
    return guards(scope.with_floats()) if scope.has_floats else None


def _congruences(scope: Scope) -> Plan | None:
    return scope.plan(_basic(scope), scope.names, modular=True) if scope.names else None


def _first_iteration(scope: Scope) -> Plan:
    return scope.plan(_relational(scope), scope.names, peeled=True)


def _phases(scope: Scope) -> Plan | None:
    splits = scope.guards(MOST_PHASE_CUTS)
    return scope.plan(_relational(scope), scope.names, splits=splits) if splits else None


def _remainders(scope: Scope) -> Plan | None:
    splits = scope.remainders()
    return scope.plan(_basic(scope), scope.names, modular=True, splits=splits) if splits else None


def _states(scope: Scope) -> Plan | None:
    splits = scope.small(scope.index.state_variables, WIDEST_STATE)
    return scope.plan(_basic(scope), scope.names, splits=splits) if splits else None


def _arrays(scope: Scope) -> Plan | None:
    if not scope.ghosts:
        return None
    forms = [*intervals([*scope.names, *scope.ghosts]), *scope.mined(Role.GUARD, ghosts=True)]
    forms += [Form.of({a: 1, b: -1}) for a, b in combinations(scope.ghosts[:5], 2)]
    return scope.plan(forms, [*scope.names, *scope.ghosts], splits=scope.index_splits())


def _blocks(scope: Scope) -> Plan | None:
    """A buffer that grows lies in one block after another, and fits only that of the moment."""
    splits = scope.targets()
    return scope.plan(_basic(scope), scope.names, splits=splits) if splits else None


def _tags(scope: Scope) -> Plan | None:
    """Records in an array, by cases on a member that has few values."""
    splits = scope.tags()
    if not splits:
        return None
    return scope.plan(intervals([*scope.names, *scope.ghosts]), scope.ghosts, splits=splits)


def _combinations(scope: Scope) -> Plan | None:
    """What a check or a direction of travel is about, give or take a guard or a variable."""
    leading = [*scope.mined(Role.GOAL), *scope.travel(), *scope.mined()]
    trailing = [*scope.mined(Role.GUARD), *intervals(scope.names)]
    found: dict[Form, None] = {}
    for a, b, sign in product(leading, trailing, (1, -1)):
        if len(found) < MOST_COMBINATIONS:
            found[Form.primitive(a.plus(b, sign).coefficients)[0]] = None
    forms = [*scope.packed(octahedra, 4), *scope.mined(), *found]
    return scope.plan(forms, scope.names) if len(scope.names) > 2 else None


def _products(scope: Scope) -> Plan:
    """Products enter equalities only: their bounds are costly, and follow from the factors'."""
    forms = [form for form in _basic(scope) if not any(map(is_product, form.names))]
    return scope.plan(forms, scope.names)


GUARDS = Domain("guards", guards)
ARRAYS = Domain("arrays", _arrays, "widening")
OCTAGONS = Domain("octagons", _octagons, after="guards")
AUTO_DOMAINS = (
    GUARDS,
    ARRAYS,
    OCTAGONS,
    Domain("state variables", _states),
    Domain("tags", _tags, "widening", after="arrays"),
    Domain("floats", _floats, after="guards"),
    Domain("accumulators", _accumulators, needs_rates=True, after="guards"),
    Domain("congruences", _congruences, after="guards"),
    Domain("remainders", _remainders, after="congruences"),
    Domain("first iteration", _first_iteration, after="octagons"),
    Domain("phases", _phases, after="octagons"),
    Domain("combinations", _combinations, after="octagons"),
)
BLOCKS = Domain("blocks", _blocks, "widening")
PRODUCTS = Domain("products", _products)
EARLY_WIDENING = "early widening"
COARSE_DOMAINS = (
    Domain("guards", lambda scope: scope.plan(_basic(scope)), EARLY_WIDENING),
    Domain("octagons", lambda scope: scope.plan(_packed_octagons(scope)), EARLY_WIDENING),
)
"""They stand in for their namesakes, and end after a few rounds of each loop.

Nested loops with many paths have so many policies, and restart so often for a lost equality, that
the namesakes may not end within any budget. A fixpoint that has not ended proves nothing.
"""
ALL_PAIRS = Domain("octagons", _all_pairs, "widening")


@dataclass(frozen=True)
class Selection:
    """Which techniques may run."""

    domain: str = "auto"
    fixpoint: str = "auto"
    without: tuple[str, ...] = ()  # techniques to leave out, to measure what they are worth
    generator: Callable[[Cutpoint], Iterable[Form]] | None = None  # in place of a named domain's

    @property
    def automatic(self) -> bool:
        """Whether any technique may prove. A domain that is asked for by name must do so alone."""
        return self.domain == "auto"

    def among(self, domains: Iterable[Domain]) -> list[Domain]:
        """Those that may run, with the fixpoint that is asked for."""
        allowed = [domain for domain in domains if domain.name not in self.without]
        if self.fixpoint == "auto":
            return allowed
        return [replace(domain, fixpoint=self.fixpoint) for domain in allowed]

    def describing(self, has_checks: bool) -> list[Domain]:
        """The domains whose invariants are computed whether or not a check needs them."""
        if self.automatic:
            return self.among([GUARDS] if has_checks else [GUARDS, OCTAGONS])
        fixpoints = ("widening", "policy") if self.fixpoint == "auto" else (self.fixpoint,)
        name = "templates" if self.generator else self.domain
        return [Domain(name, self._plan, fixpoint) for fixpoint in fixpoints]

    def _plan(self, scope: Scope) -> Plan:
        if self.generator:
            return scope.plan(self.generator(scope.cutpoint))
        return scope.plan(scope.packed(DOMAINS[self.domain], UNPACKED))
