"""Reads the linear terms and comparisons out of z3 formulas. Only ever a source of guesses."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

import z3

from absint.domains.forms import Form
from absint.optimizer.deadline import Deadline
from absint.optimizer.linear import Number, exact

MOST_CASES = 24
MOST_COMBINED_CASES = 6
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
    """Visits each node of one fragment once, without recursion."""

    def __init__(self, context: z3.Context, names: Mapping[int, str], deadline: Deadline) -> None:
        """`names` has the variables' names by the ids of their terms."""
        self._context = context.ref()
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
        context = self._context
        root = z3.Z3_get_ast_id(context, term.ast)
        pending: list[tuple[int, Any, bool]] = [(root, term.ast, False)]
        while pending:
            node, ast, entered = pending.pop()
            if entered:
                self._finish(node, ast)
            elif node not in self._children:
                if len(self._children) % 1024 == 0:
                    self._deadline.poll()
                arity = z3.Z3_get_app_num_args(context, ast) if z3.Z3_is_app(context, ast) else 0
                arguments = [z3.Z3_get_app_arg(context, ast, i) for i in range(arity)]
                children = self._children[node] = [z3.Z3_get_ast_id(context, a) for a in arguments]
                pending.append((node, ast, True))
                pending += [(c, a, False) for c, a in zip(children, arguments, strict=True)]
        return self._cases.get(root, ())

    def comparisons_near(self, formulas: Iterable[z3.BoolRef], depth: int) -> list[Comparison]:
        """Those in the formulas, and in the definitions of their Booleans to this depth."""
        seen: dict[int, None] = {}
        pending = [formula.get_id() for formula in formulas]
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

    def _finish(self, node: int, ast: Any) -> None:
        context, children = self._context, self._children[node]
        if not z3.Z3_is_app(context, ast):
            return
        kind = z3.Z3_get_decl_kind(context, z3.Z3_get_app_decl(context, ast))
        if kind in (z3.Z3_OP_AND, z3.Z3_OP_OR, z3.Z3_OP_NOT):
            return
        operands = [self._cases.get(child, ()) for child in children]
        if kind in _RELATIONS or kind in _EQUALITIES:
            self._compare(node, kind, operands)
        elif kind == z3.Z3_OP_ANUM:
            value = exact(Fraction(z3.Z3_get_numeral_string(context, ast)))
            self._cases[node] = (Form.number(value),)
        elif z3.Z3_get_sort_kind(context, z3.Z3_get_sort(context, ast)) in (
            z3.Z3_INT_SORT,
            z3.Z3_REAL_SORT,
        ):
            symbol = Form.variable(self._names.get(node, f"#{node}"))
            self._cases[node] = self._evaluate(kind, operands) or (symbol,)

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
