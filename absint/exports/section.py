"""One set of invariants in a certificate, and the check-sats that rest on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import z3

from absint.exports.script import Printer, comment
from absint.frontend.system import Cutpoint
from absint.optimizer.terms.build import apply, substitute
from absint.optimizer.terms.walk import constants
from absint.smt import Solver
from absint.work import Meter

LINEAR_WORK = 30_000
EXACT_WORK = 2_000


@dataclass(frozen=True)
class _Goal:
    label: str
    formulas: Sequence[z3.BoolRef]


class Section:
    """Nothing goes in that z3 has not found unsatisfiable."""

    def __init__(
        self,
        title: str,
        invariants: Mapping[Cutpoint, z3.BoolRef],
        printer: Printer,
        meter: Meter,
    ) -> None:
        self.title = title
        self.meter = meter
        self.assumed = 0
        """How many ranges of the pre-pass are taken on trust."""
        self.blocks: list[Block] = []
        self.symbols: dict[Cutpoint, z3.BoolRef] = {}
        """Each invariant as a call of its define-fun."""
        self._printer = printer
        self._definitions: list[tuple[Cutpoint, z3.FuncDeclRef, z3.BoolRef]] = []
        self._meanings: list[tuple[z3.FuncDeclRef, z3.BoolRef]] = []
        for cutpoint, body in invariants.items():
            meter.deadline.poll()
            terms = _parameters(cutpoint, body)
            self.symbols[cutpoint] = printer.call(
                meter.context, f"invariant.{cutpoint.name}", terms
            )
            function = self.symbols[cutpoint].decl()
            self._definitions.append((cutpoint, function, body))
            bound = [(term, z3.Var(position, term.sort())) for position, term in enumerate(terms)]
            self._meanings.append((function, substitute(body, bound)))

    def invariant(self, cutpoint: Cutpoint, values: Sequence[z3.ArithRef]) -> z3.BoolRef:
        return apply(self.symbols[cutpoint].decl(), values)

    def expanded(self, formula: z3.BoolRef) -> z3.BoolRef:
        return z3.substitute_funs(formula, *self._meanings) if self._meanings else formula

    def lines(self) -> list[str]:
        lines = []
        for cutpoint, function, body in self._definitions:
            self.meter.deadline.poll()
            if cutpoint.loop is not None:
                lines.append(comment(f"at the loop at {cutpoint.loop.location}"))
            terms = _parameters(cutpoint, body)
            lines.append(self._printer.definition(function, terms, body))
        for block in self.blocks:
            self.meter.deadline.poll()
            lines += block.lines(self._printer)
        return lines


def _parameters(cutpoint: Cutpoint, body: z3.BoolRef) -> list[z3.ExprRef]:
    """Only the lemmas about a Horn predicate speak of arrays."""
    mentioned = {term.get_id() for term in constants(body)} if cutpoint.arrays else set()
    arrays = [array for array in cutpoint.arrays if array.get_id() in mentioned]
    return [*(variable.term for variable in cutpoint.variables), *arrays]


class Block:
    """Goals that share what is `given`. A goal gets the `exact` facts only if it needs them."""

    def __init__(
        self,
        section: Section,
        title: str,
        given: Sequence[z3.BoolRef],
        exact: Sequence[z3.BoolRef] = (),
        linear: bool = True,
    ) -> None:
        self._section = section
        self._title = title
        self._given = [formula for formula in given if not z3.is_true(formula)]
        self._exact = list(exact)
        self._linear = linear
        self._solvers: dict[bool, Solver] = {}
        self._goals: list[_Goal] = []
        section.blocks.append(self)

    def refutes(self, formulas: Sequence[z3.BoolRef]) -> bool:
        return self._needs(formulas) is not None

    def add(self, label: str, formulas: Sequence[z3.BoolRef]) -> bool:
        """Adds a check-sat of the formulas, if it is unsat."""
        needs = self._needs(formulas)
        if needs is not None:
            self._goals.append(_Goal(label, [*needs, *formulas]))
        return needs is not None

    def lines(self, printer: Printer) -> list[str]:
        if not self._goals:
            return []
        formulas = [*self._given, *(formula for goal in self._goals for formula in goal.formulas)]
        declarations, texts = printer.terms(formulas)
        asserts = (f"(assert {text})" for text in texts)
        lines = ["", comment(self._title), "(push 1)", *declarations]
        lines += [next(asserts) for _ in self._given]
        for goal in self._goals:
            own = [next(asserts) for _ in goal.formulas]
            lines += [comment(goal.label), "(push 1)", *own, "(check-sat)", "(pop 1)"]
        return [*lines, "(pop 1)"]

    def _needs(self, formulas: Sequence[z3.BoolRef]) -> Sequence[z3.BoolRef] | None:
        """What makes the formulas unsatisfiable beyond the given ones; None if nothing does."""
        assumptions = [self._section.expanded(formula) for formula in formulas]
        for exact in (False, True) if self._exact else (False,):
            if self._solver(exact).decide(assumptions) is False:
                return self._exact if exact else ()
        return None

    def _solver(self, exact: bool) -> Solver:
        if exact not in self._solvers:
            work = EXACT_WORK if exact else LINEAR_WORK
            solver = self._section.meter.solver(work, linear=self._linear and not exact)
            solver.add(*map(self._section.expanded, self._given), *(self._exact if exact else ()))
            self._solvers[exact] = solver
        return self._solvers[exact]
