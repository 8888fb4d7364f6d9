"""Predicates as cutpoints. A Bool argument is a variable that is 0 or 1."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import z3

from absint.frontend.horn.clauses import Clause
from absint.frontend.horn.script import Declaration
from absint.frontend.system import Cutpoint, Exit, Variable
from absint.optimizer.terms.walk import addresses

_TAKEN = frozenset(
    re.findall(
        r"\S+",
        """! _ as exists forall let match par lambda BINARY DECIMAL HEXADECIMAL NUMERAL STRING
        assert echo exit pop push reset true false not and or xor => = distinct ite + - * / ^ div
        mod rem abs <= < >= > to_real to_int is_int select store const root-obj""",
    )
)


@dataclass(frozen=True, eq=False)
class Predicate:
    """Its parts are made on first use, since inlining leaves few of a large script's predicates."""

    number: int
    declaration: Declaration
    uses: Sequence[Clause]  # in which it occurs

    @cached_property
    def parameters(self) -> tuple[z3.ExprRef, ...]:
        """Constants with the script's names and sorts."""
        function = self.declaration.function
        names = enumerate(_parameter_names(function, self.uses))
        return tuple(z3.Const(name, function.domain(position)) for position, name in names)

    @cached_property
    def cutpoint(self) -> Cutpoint:
        function, variables, arrays = self.declaration.function, [], []
        for position, parameter in enumerate(self.parameters):
            name, text = f"{function.name()}#{self.number}.{position}", parameter.decl().name()
            if isinstance(parameter, z3.BoolRef):
                variables.append(Variable(name, z3.Int(name, function.ctx), 0, 1, (0, 1), text))
            elif _is_array(parameter):
                arrays.append(z3.Const(name, parameter.sort()))
            else:
                variables.append(Variable(name, z3.Const(name, parameter.sort()), text=text))
        return Cutpoint(function.name(), tuple(variables), tuple(arrays))

    @cached_property
    def arguments(self) -> tuple[z3.ExprRef, ...]:
        """The parameters as terms over the cutpoint."""
        scalars = (v.term >= 1 if v.type_range else v.term for v in self.cutpoint.variables)
        arrays = iter(self.cutpoint.arrays)
        return tuple(next(arrays if _is_array(each) else scalars) for each in self.parameters)

    def fresh_arguments(self) -> list[z3.ExprRef]:
        function = self.declaration.function
        return [z3.FreshConst(function.domain(position)) for position in range(function.arity())]

    def exit(self, guard: z3.BoolRef, arguments: Sequence[z3.ExprRef]) -> Exit:
        values = tuple(_as_number(term) for term in arguments if not _is_array(term))
        return Exit(self.cutpoint, guard, values, tuple(filter(_is_array, arguments)))

    def applied(self, invariant: z3.BoolRef, arguments: Sequence[z3.ExprRef]) -> z3.BoolRef:
        """An invariant of the cutpoint, said of these arguments."""
        exit, cutpoint = self.exit(invariant, arguments), self.cutpoint
        own = (*(variable.term for variable in cutpoint.variables), *cutpoint.arrays)
        return z3.substitute(invariant, *zip(own, (*exit.values, *exit.arrays), strict=True))

    def readable(self, invariant: z3.BoolRef, arguments: Sequence[z3.ExprRef]) -> z3.BoolRef:
        """As `applied`, with Bool arguments as formulas again where they stand alone."""
        body = self.applied(invariant, arguments)
        if any(map(z3.is_bool, arguments)):
            body = z3.simplify(body, ite_extra_rules=True, push_ite_arith=True, pull_cheap_ite=True)
        return body

    def definition(self, invariant: z3.BoolRef) -> str:
        body = self.readable(invariant, self.parameters)
        bound = " ".join(f"({p.sexpr()} {p.sort().sexpr()})" for p in self.parameters)
        return f"(define-fun {self.declaration.spelling} ({bound}) Bool\n  {_indented(body)})"


def _parameter_names(function: z3.FuncDeclRef, uses: Sequence[Clause]) -> Iterable[str]:
    """Those of the first application to distinct variables, preferably in a body."""
    for clause, atom in [
        *((c, body) for c in uses for body in c.bodies),
        *((c, c.head) for c in uses),
    ]:
        if atom is not None and atom.decl().eq(function):
            names = dict.fromkeys(clause.names.get(address, "") for address in addresses(atom))
            if len(names) == function.arity() and all(map(_is_usable, names)):
                return names
    return [f"x{position}" for position in range(function.arity())]


def _is_usable(name: str) -> bool:
    """z3 prints a reserved word without its bars, and a parameter would hide an operator."""
    return bool(name) and name not in _TAKEN and not re.search(r"^[-+]?\d|![0-9]+$|[\\|]", name)


def _is_array(term: z3.ExprRef) -> bool:
    return isinstance(term, z3.ArrayRef)


def _as_number(term: z3.ExprRef) -> z3.ArithRef:
    if z3.is_true(term) or z3.is_false(term):
        return z3.IntVal(int(z3.is_true(term)), term.ctx)
    return z3.If(term, 1, 0) if z3.is_bool(term) else term


def _indented(body: z3.BoolRef) -> str:
    text = str(body.sexpr())
    return text if "|" in text else text.replace("\n", "\n  ")  # a quoted name may span lines
