"""Turns the needed part of a graph into z3 terms, through the C API: z3's operators are slow."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import z3
from z3 import z3core as api

from absint.frontend.encode.terms.graph import (
    FALSE,
    TRUE,
    Formula,
    Graph,
    Linear,
    Operand,
    Sort,
    Symbol,
    number,
    single,
)
from absint.optimizer.deadline import Deadline

Ast = Any  # a raw pointer


class Emitter:
    """Builds each node once, and records in `mentioned` the symbols that it meets."""

    def __init__(self, graph: Graph, context: z3.Context, deadline: Deadline) -> None:
        self.mentioned: list[int] = []
        self._graph = graph
        self._context = context
        self._deadline = deadline
        self._ref = context.ref()
        self._owner = z3.AstVector(ctx=context)  # holds a reference to every raw pointer
        integer = z3.IntSort(context)
        self._sorts: dict[Sort, z3.SortRef] = {
            "int": integer,
            "real": z3.RealSort(context),
            "bool": z3.BoolSort(context),
            "array": z3.ArraySort(integer, integer),
        }
        self._built: dict[Operand, Ast] = {
            TRUE: self._keep(api.Z3_mk_true(self._ref)),
            FALSE: self._keep(api.Z3_mk_false(self._ref)),
        }

    def formula(self, formula: Formula) -> z3.BoolRef:
        return z3.BoolRef(self._ast(formula), self._context)

    def conjunction(self, parts: Sequence[Formula]) -> z3.BoolRef:
        asts = [self._ast(part) for part in dict.fromkeys(parts) if part != TRUE]
        if len(asts) < 2:
            return z3.BoolRef(asts[0] if asts else self._built[TRUE], self._context)
        return z3.BoolRef(self._many(api.Z3_mk_and, asts), self._context)

    def integer(self, form: Linear) -> z3.ArithRef:
        wrapper = z3.ArithRef if form.terms else z3.IntNumRef
        return wrapper(self._in_sort(form, self._ast(form), False), self._context)

    def real(self, form: Linear) -> z3.ArithRef:
        wrapper = z3.ArithRef if form.terms else z3.RatNumRef
        return wrapper(self._in_sort(form, self._ast(form), True), self._context)

    def array(self, node: int) -> z3.ArrayRef:
        return z3.ArrayRef(self._ast(node), self._context)

    def constant(self, node: int) -> z3.ExprRef:
        match self._graph.symbols[node].sort:
            case "int":
                return self.integer(single(node))
            case "real":
                return self.real(single(node))
            case "bool":
                return self.formula(node)
        return self.array(node)

    def require(self, item: Operand) -> None:
        """Builds a term ahead of its use, so that its symbols count as mentioned."""
        self._ast(item)

    def has_built(self, node: int) -> bool:
        return node in self._built

    def _ast(self, root: Operand) -> Ast:
        built = self._built
        pending: list[tuple[Operand, Sequence[Operand] | None]] = [(root, None)]
        while pending:
            item, parts = pending.pop()
            if parts is not None:
                asts = [built[part] for part in parts]
                is_mixed = self._graph.reals and any(map(self._graph.is_real, parts))
                build = partial(self._build_mixed, parts) if is_mixed else self._build
                built[item] = build(item, asts)
                if not len(built) % 1024:
                    self._deadline.poll()
            elif item not in built:
                parts = self._parts(item)
                pending.append((item, parts))
                pending.extend([(part, None) for part in parts if part not in built])
        return built[root]

    def _parts(self, item: Operand) -> Sequence[Operand]:
        if isinstance(item, Linear):
            if len(item.terms) == 1 and not item.constant:
                node, coefficient = item.terms[0]
                return (node,) if coefficient == 1 else (number(coefficient), node)
            summands: list[Operand] = [t[0] if t[1] == 1 else Linear((t,)) for t in item.terms]
            return [*summands, number(item.constant)] if summands and item.constant else summands
        op, operands, _, _ = self._graph.nodes[abs(item)]
        if item > 0:
            return operands
        match op, operands:
            case "and", (int(left), int(right)):
                return (-left, -right)
            case "<=", (form, Linear(_, bound)):
                return (form, number(bound + 1))
        return (-item,)

    def _build(self, item: Operand, parts: list[Ast]) -> Ast:
        ref = self._ref
        if isinstance(item, Linear):
            if not parts:
                sort = self._sorts["int"].ast
                return self._keep(api.Z3_mk_numeral(ref, str(item.constant), sort))
            if len(parts) == 1:
                return parts[0]
            is_sum = item.constant or len(item.terms) > 1
            return self._many(api.Z3_mk_add if is_sum else api.Z3_mk_mul, parts)
        op = self._graph.nodes[abs(item)].op
        if op == "and":
            return self._many(api.Z3_mk_and if item > 0 else api.Z3_mk_or, parts)
        if item < 0:
            return self._keep((api.Z3_mk_ge if op == "<=" else api.Z3_mk_not)(ref, *parts))
        if op in _FIXED_ARITY:
            return self._keep(_FIXED_ARITY[op](ref, *parts))
        if op == "symbol":
            self.mentioned.append(item)
            return self._declare(self._graph.symbols[item])
        if op == "everywhere":
            return self._keep(api.Z3_mk_const_array(ref, self._sorts["int"].ast, *parts))
        return parts[0] if op == "sum" else self._many(api.Z3_mk_mul, parts)

    def _build_mixed(self, parts: Sequence[Operand], item: Operand, asts: list[Ast]) -> Ast:
        """Of a term with a real operand."""
        op = "sum" if isinstance(item, Linear) else self._graph.nodes[abs(item)].op
        is_real = op not in ("select", "store", "everywhere", "*")
        first = int(op == "ite")  # its condition is no number
        pairs = zip(parts[first:], asts[first:], strict=True)
        asts[first:] = [self._in_sort(part, ast, is_real) for part, ast in pairs]
        if op not in ("div", "mod"):
            return self._build(item, asts)
        ref, (dividend, divisor) = self._ref, asts
        exact = self._keep(api.Z3_mk_div(ref, dividend, divisor))
        quotient = self._keep(api.Z3_mk_real2int(ref, exact))
        if op == "div":
            return quotient
        whole = self._many(api.Z3_mk_mul, [divisor, self._keep(api.Z3_mk_int2real(ref, quotient))])
        return self._many(api.Z3_mk_sub, [dividend, whole])

    def _in_sort(self, part: Operand, ast: Ast, real: bool) -> Ast:
        if real == self._graph.is_real(part):
            return ast
        if isinstance(part, Linear) and not part.terms:
            sort = self._sorts["real"].ast
            return self._keep(api.Z3_mk_numeral(self._ref, str(part.constant), sort))
        return self._keep((api.Z3_mk_int2real if real else api.Z3_mk_real2int)(self._ref, ast))

    def _declare(self, symbol: Symbol) -> Ast:
        name = api.Z3_mk_string_symbol(self._ref, symbol.name)
        return self._keep(api.Z3_mk_const(self._ref, name, self._sorts[symbol.sort].ast))

    def _many(self, make: Callable[..., Ast], parts: Sequence[Ast]) -> Ast:
        return self._keep(make(self._ref, len(parts), (z3.Ast * len(parts))(*parts)))

    def _keep(self, ast: Ast) -> Ast:
        api.Z3_ast_vector_push(self._ref, self._owner.vector, ast)
        return ast


_FIXED_ARITY: dict[str, Callable[..., Ast]] = {
    "<=": api.Z3_mk_le,
    "==": api.Z3_mk_eq,
    "same": api.Z3_mk_eq,
    "ite": api.Z3_mk_ite,
    "div": api.Z3_mk_div,
    "mod": api.Z3_mk_mod,
    "select": api.Z3_mk_select,
    "store": api.Z3_mk_store,
    "array ite": api.Z3_mk_ite,
}
