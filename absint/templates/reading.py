"""Reads the linear terms and comparisons out of z3 formulas. Only ever a source of guesses."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import z3

from absint.domains.forms import Form
from absint.optimizer.deadline import Deadline
from absint.optimizer.linear import Number
from absint.optimizer.terms.values import number_of
from absint.optimizer.terms.walk import Ast, fold, sort_kind

MOST_CASES = 24
MOST_COMBINED_CASES = 6
MOST_TERMS = 32
"""A longer sum is taken for one unknown, or reading a running total would be quadratic."""
WRAP_MODULUS = 256
"""A remainder by a power of two from here on is taken for a wrap-around that does not happen."""

_RELATIONS = {z3.Z3_OP_LE: "<=", z3.Z3_OP_GT: "<=", z3.Z3_OP_LT: "<", z3.Z3_OP_GE: "<"}
_EQUALITIES = (z3.Z3_OP_EQ, z3.Z3_OP_DISTINCT)


Cases = tuple[Form, ...]
"""What a term may be, by the choices of its `ite`s. `#` and a number name any other term."""


class Comparison(NamedTuple):
    """`difference` against zero, or the negation of that."""

    difference: Form
    relation: str  # "<=", "<" or "=="


def sums(left: Cases, right: Cases, factor: Number = 1) -> Cases:
    pairs = product(left[:MOST_COMBINED_CASES], right[:MOST_COMBINED_CASES])
    return tuple(dict.fromkeys(a.plus(b, factor) for a, b in pairs))[:MOST_CASES]


class TermReader:
    """Reads one fragment, each of its terms once."""

    def __init__(self, context: z3.Context, names: Mapping[int, str], deadline: Deadline) -> None:
        """`names` has the variables' names by the ids of their terms."""
        self._context = context
        self._names = names
        self._deadline = deadline
        self._cases: dict[int, Cases] = {}
        self._children: dict[int, list[int]] = {}
        self._definitions: dict[int, int] = {}
        self.comparisons: dict[int, tuple[Comparison, ...]] = {}
        self.remainders: dict[tuple[Form, int], None] = {}

    @property
    def size(self) -> int:
        return len(self._children)

    def read(self, term: z3.ExprRef) -> Cases:
        """The cases of a number, and none of a formula."""
        return fold(term, self._visit, self._cases, self._deadline, backwards=True)

    def comparisons_near(self, formulas: Iterable[z3.BoolRef], depth: int) -> list[Comparison]:
        """Those in the formulas, and in the definitions of their Booleans to this depth."""
        seen: dict[int, None] = {}
        pending = [formula.ast.value for formula in formulas]
        for _ in range(depth + 1):
            defined = []
            while pending:
                if (node := pending.pop()) not in seen:
                    seen[node] = None
                    if node in self._definitions:
                        defined.append(self._definitions[node])
                    elif node not in self.comparisons:
                        pending += self._children.get(node, ())
            pending = defined
        return [comparison for node in seen for comparison in self.comparisons.get(node, ())]

    def _visit(self, ast: Ast, decl: Ast | None, parts: list[Ast]) -> Cases:
        context = self._context
        children = self._children[ast.value] = [part.value for part in parts]
        kind = None if decl is None else z3.Z3_get_decl_kind(context.ref(), decl)
        if kind is None or kind in (z3.Z3_OP_AND, z3.Z3_OP_OR, z3.Z3_OP_NOT):
            return ()
        operands = [self._cases[child] for child in children]
        if kind in _RELATIONS or kind in _EQUALITIES:
            self._compare(ast.value, kind, operands)
        elif kind == z3.Z3_OP_ANUM:
            return (Form.number(number_of(z3.ExprRef(ast, context))),)
        elif sort_kind(ast, context) in (z3.Z3_INT_SORT, z3.Z3_REAL_SORT):
            key = z3.Z3_get_ast_id(context.ref(), ast)
            cases = self._evaluate(kind, operands)
            if cases and all(len(case.terms) <= MOST_TERMS for case in cases):
                return cases
            return (Form.variable(self._names.get(key, f"#{key}")),)
        return ()

    def _compare(self, node: int, kind: int, operands: list[Cases]) -> None:
        if len(operands) == 2 and all(operands):
            relation = _RELATIONS.get(kind, "==")
            differences = sums(operands[0], operands[1], -1)
            self.comparisons[node] = tuple(Comparison(d, relation) for d in differences if d.terms)
        elif kind == z3.Z3_OP_EQ:
            name, definition = sorted(self._children[node], key=lambda c: bool(self._children[c]))
            self._definitions.setdefault(name, definition)

    def _evaluate(self, kind: int, operands: list[Cases]) -> Cases:
        zero = (Form(),)
        numbers = [c[0].constant if len(c) == 1 and not c[0].terms else None for c in operands]
        match kind, numbers:
            case z3.Z3_OP_ITE, _:
                return tuple(dict.fromkeys(operands[1] + operands[2]))[:MOST_CASES]
            case z3.Z3_OP_ADD | z3.Z3_OP_SUB | z3.Z3_OP_TO_REAL, _:
                total = operands[0]
                for operand in operands[1:]:
                    total = sums(total, operand, -1 if kind == z3.Z3_OP_SUB else 1)
                return total
            case z3.Z3_OP_UMINUS, _:
                return sums(zero, operands[0], -1)
            case z3.Z3_OP_MUL, [factor, _] if factor is not None:
                return sums(zero, operands[1], factor)
            case z3.Z3_OP_MUL, [_, factor] if factor is not None:
                return sums(zero, operands[0], factor)
            case z3.Z3_OP_IDIV | z3.Z3_OP_DIV, [_, divisor] if divisor:
                return sums(zero, operands[0], 1 / Fraction(divisor))
            case z3.Z3_OP_MOD, [_, int(modulus)] if modulus > 1:
                if modulus >= WRAP_MODULUS and modulus.bit_count() == 1:
                    return operands[0]
                self.remainders |= {(case, modulus): None for case in operands[0] if case.terms}
        return ()
