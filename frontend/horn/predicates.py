"""Predicates as cutpoints. A Bool argument is a variable that is 0 or 1."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import z3

from absint.frontend.horn.clauses import Clause
from absint.frontend.horn.script import Declaration
from absint.frontend.system import Cutpoint, Exit, Variable


@dataclass(frozen=True, eq=False)
class Predicate:
    declaration: Declaration
    cutpoint: Cutpoint
    parameters: tuple[z3.ExprRef, ...]  # constants with the script's names and sorts
    arguments: tuple[z3.ExprRef, ...]  # the same, as terms over the cutpoint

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


def to_predicate(number: int, declaration: Declaration, uses: Sequence[Clause]) -> Predicate:
    """`uses` are the clauses in which it occurs."""
    function = declaration.function
    variables, arrays, parameters, arguments = [], [], [], []
    for position, text in enumerate(_parameter_names(function, uses)):
        sort, name = function.domain(position), f"{function.name()}#{number}.{position}"
        parameters.append(z3.Const(text, sort))
        if sort.kind() == z3.Z3_BOOL_SORT:
            variables.append(Variable(name, z3.Int(name, sort.ctx), 0, 1, (0, 1), text))
            arguments.append(variables[-1].term >= 1)
            continue
        arguments.append(z3.Const(name, sort))
        if sort.kind() == z3.Z3_ARRAY_SORT:
            arrays.append(arguments[-1])
        else:
            variables.append(Variable(name, arguments[-1], text=text))
    cutpoint = Cutpoint(function.name(), tuple(variables), tuple(arrays))
    return Predicate(declaration, cutpoint, tuple(parameters), tuple(arguments))


def _parameter_names(function: z3.FuncDeclRef, uses: Sequence[Clause]) -> Iterable[str]:
    """Those of the first application to distinct variables, preferably in a body."""
    for clause, atom in [*((c, c.body) for c in uses), *((c, c.head) for c in uses)]:
        if atom is not None and atom.decl().eq(function):
            names = dict.fromkeys(clause.names.get(term.get_id(), "") for term in atom.children())
            if len(names) == function.arity() and "" not in names:
                return names
    return [f"x{position}" for position in range(function.arity())]


def _is_array(term: z3.ExprRef) -> bool:
    return isinstance(term, z3.ArrayRef)


def _as_number(term: z3.ExprRef) -> z3.ArithRef:
    if z3.is_true(term) or z3.is_false(term):
        return z3.IntVal(int(z3.is_true(term)), term.ctx)
    return z3.If(term, 1, 0) if z3.is_bool(term) else term


def _indented(body: z3.BoolRef) -> str:
    text = str(body.sexpr())
    return text if "|" in text else text.replace("\n", "\n  ")  # a quoted name may span lines
