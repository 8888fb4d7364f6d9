"""What some terms hold besides Booleans and linear arithmetic."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import z3

from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.walk import Ast, fold, sort_kind

_QUOTIENTS = frozenset((z3.Z3_OP_DIV, z3.Z3_OP_IDIV, z3.Z3_OP_MOD, z3.Z3_OP_REM))
_OF_STRINGS = frozenset((z3.Z3_OP_SEQ_LENGTH, z3.Z3_OP_SEQ_INDEX, z3.Z3_OP_STR_TO_INT))
_NEVER_LINEAR = frozenset((z3.Z3_OP_POWER, z3.Z3_OP_AGNUM, z3.Z3_OP_RECURSIVE))
OPEN_ENDED = frozenset((None, z3.Z3_OP_MUL, *_QUOTIENTS, *_OF_STRINGS, *_NEVER_LINEAR))
"""The operators under which a search may improve for ever. None stands for a quantifier."""
_PLAIN_SORTS = (z3.Z3_BOOL_SORT, z3.Z3_INT_SORT, z3.Z3_REAL_SORT)


@dataclass
class Features:
    quantified: bool = False
    nonlinear: bool = False
    strings: bool = False
    recursive: bool = False
    functions: bool = False
    sorts: set[int] = field(default_factory=set)
    """The kinds of sort of all subterms."""
    symbols: set[int] = field(default_factory=set)
    """The addresses of the uninterpreted constants and functions."""

    @property
    def arithmetic(self) -> bool:
        """Whether there are only Booleans and numbers."""
        return self.sorts.issubset(_PLAIN_SORTS) and not (self.functions or self.recursive)

    @property
    def open_ended(self) -> bool:
        """Whether a search by implicants may improve for ever."""
        return self.quantified or self.nonlinear or self.strings or self.recursive


def features_of(terms: Iterable[z3.ExprRef], deadline: Deadline | None = None) -> Features:
    found, varies = Features(), dict[int, bool]()

    def visit(ast: Ast, decl: Ast | None, parts: list[Ast]) -> bool:
        """Whether the term is more than an operation on numerals."""
        found.sorts.add(sort_kind(ast, term.ctx))
        if decl is None:
            found.quantified = True
            return True
        operator = z3.Z3_get_decl_kind(term.ctx_ref(), decl)
        varying = [varies[part.value] for part in parts]
        if operator == z3.Z3_OP_UNINTERPRETED:
            found.symbols.add(decl.value)
            found.functions |= bool(parts)
            return True
        found.recursive |= operator == z3.Z3_OP_RECURSIVE
        found.strings |= operator in _OF_STRINGS
        found.nonlinear |= (
            operator in (z3.Z3_OP_POWER, z3.Z3_OP_AGNUM)
            or (operator == z3.Z3_OP_MUL and sum(varying) > 1)
            or (operator in _QUOTIENTS and any(varying[1:]))
        )
        return any(varying)

    alive = list(terms)
    for term in alive:
        fold(term, visit, varies, deadline, into_binders=True)
    return found
