"""Writes z3 terms as SMT-LIB that other solvers read."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import z3

from absint.frontend.z3_terms import substitute, subterms
from absint.reports.escapes import visible

_NOT_IN_SYMBOLS = re.compile(r"[^A-Za-z0-9_.]+")


def comment(text: str) -> str:
    """One line, whatever the text holds."""
    return f"; {visible(' '.join(text.splitlines()))}".rstrip()


class Printer:
    """Renames every constant, as the input's names may be reserved words or need quoting."""

    def __init__(self) -> None:
        self._taken: Counter[str] = Counter()
        self._renamed: dict[int, tuple[z3.ExprRef, z3.ExprRef]] = {}
        self._functions: dict[int, z3.FuncDeclRef] = {}  # held, so that their ids stay theirs

    def function(
        self, name: str, parameters: Sequence[z3.ExprRef], result: z3.SortRef
    ) -> z3.FuncDeclRef:
        """A new symbol, which keeps its name and is never declared."""
        function = z3.Function(self._symbol(name), *(p.sort() for p in parameters), result)
        self._functions[function.get_id()] = function
        return function

    def definition(
        self, function: z3.FuncDeclRef, parameters: Sequence[z3.ExprRef], body: z3.ExprRef
    ) -> str:
        pairs = [self._pair(parameter) for parameter in parameters]
        bound = " ".join(f"({new} {new.sort().sexpr()})" for _, new in pairs)
        text = substitute(body, pairs).sexpr().replace("\n", "\n  ")
        return f"(define-fun {function.name()} ({bound}) {function.range().sexpr()}\n  {text})"

    def terms(self, terms: Iterable[z3.ExprRef]) -> tuple[list[str], list[str]]:
        """The declarations that the terms need, and the text of each term."""
        held = list(terms)
        pairs = [
            self._pair(term)
            for term, parts in subterms(held)
            if not parts
            and z3.is_app_of(term, z3.Z3_OP_UNINTERPRETED)
            and term.decl().get_id() not in self._functions
        ]
        declarations = [f"(declare-fun {new} () {new.sort().sexpr()})" for _, new in pairs]
        return declarations, [term.sexpr() for term in _substituted(held, pairs)]

    def _pair(self, constant: z3.ExprRef) -> tuple[z3.ExprRef, z3.ExprRef]:
        if (key := constant.get_id()) not in self._renamed:
            stem = constant.decl().name().partition("!")[0]
            self._renamed[key] = constant, z3.Const(self._symbol(f"v.{stem}"), constant.sort())
        return self._renamed[key]

    def _symbol(self, name: str) -> str:
        stem = _NOT_IN_SYMBOLS.sub("_", name)
        self._taken[stem] += 1
        return stem if self._taken[stem] == 1 else f"{stem}~{self._taken[stem]}"


def _substituted(
    terms: Sequence[z3.ExprRef], pairs: Sequence[tuple[z3.ExprRef, z3.ExprRef]]
) -> list[z3.ExprRef]:
    """In one call, so that the cost is not the number of terms times that of the pairs."""
    bundle = z3.Function("bundle", *(term.sort() for term in terms), z3.BoolSort(terms[0].ctx))
    return list(substitute(bundle(*terms), pairs).children())
