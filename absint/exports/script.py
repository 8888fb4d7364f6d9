"""Writes z3 terms as SMT-LIB that other solvers read."""

import re
from collections import Counter
from collections.abc import Sequence

import z3

from absint.escapes import visible
from absint.optimizer.terms.build import apply, predicate, substitute
from absint.optimizer.terms.walk import constants

_NOT_IN_SYMBOLS = re.compile(r"[^A-Za-z0-9_.]+")


def comment(text: str) -> str:
    """One line, whatever the text holds."""
    return f"; {visible(' '.join(text.splitlines()))}".rstrip()


class Printer:
    """Renames every constant, as the input's names may be reserved words or need quoting."""

    def __init__(self) -> None:
        self._taken: Counter[str] = Counter()
        self._renamed: dict[int, tuple[z3.ExprRef, z3.ExprRef]] = {}
        self._signatures: dict[int, tuple[str, str]] = {}  # the new name and the sort
        self._calls: dict[int, z3.BoolRef] = {}  # held, so that their addresses stay taken

    def call(self, context: z3.Context, name: str, terms: Sequence[z3.ExprRef]) -> z3.BoolRef:
        """A new predicate, applied to the terms. It keeps its name and is never declared."""
        call = apply(predicate(context, self._symbol(name), terms), terms)
        self._calls[call.ast.value] = call
        return call

    def definition(
        self, function: z3.FuncDeclRef, parameters: Sequence[z3.ExprRef], body: z3.ExprRef
    ) -> str:
        pairs = [self._pair(parameter) for parameter in parameters]
        bound = " ".join(f"({name} {sort})" for name, sort in map(self._signature, parameters))
        text = substitute(body, pairs).sexpr().replace("\n", "\n  ")
        return f"(define-fun {function.name()} ({bound}) Bool\n  {text})"

    def terms(self, terms: Sequence[z3.ExprRef]) -> tuple[list[str], list[str]]:
        """The declarations that the terms need, and the text of each term."""
        whole = apply(predicate(terms[0].ctx, "bundle", terms), terms)
        pairs = [self._pair(term) for term in constants(whole) if term.ast.value not in self._calls]
        signatures = (self._signature(old) for old, _ in pairs)
        declarations = [f"(declare-fun {name} () {sort})" for name, sort in signatures]
        return declarations, [term.sexpr() for term in substitute(whole, pairs).children()]

    def _pair(self, constant: z3.ExprRef) -> tuple[z3.ExprRef, z3.ExprRef]:
        if (key := constant.ast.value) not in self._renamed:
            stem, sort = constant.decl().name().partition("!")[0], constant.sort()
            name = self._symbol(f"v.{stem}")
            self._renamed[key] = constant, z3.Const(name, sort)
            self._signatures[key] = name, sort.sexpr()
        return self._renamed[key]

    def _signature(self, constant: z3.ExprRef) -> tuple[str, str]:
        return self._signatures[constant.ast.value]

    def _symbol(self, name: str) -> str:
        stem = _NOT_IN_SYMBOLS.sub("_", name)
        self._taken[stem] += 1
        return stem if self._taken[stem] == 1 else f"{stem}~{self._taken[stem]}"
