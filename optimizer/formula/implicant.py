"""Picks the literals that make a formula true under a valuation."""

from collections.abc import Iterable, Mapping, Sequence

from absint.optimizer.formula.graph import Kind, Node
from absint.optimizer.formula.valuation import Valuation
from absint.optimizer.rows import Relation

_FLAG, _ATOM, _AND, _IFF, _, _VARIABLE, _, _FLOOR, _FOREIGN = Kind


class Selection:
    """A growing implicant. It never evaluates what is known to be true, so it reads few values.

    `attached` gives the conjuncts that must be justified as soon as a flag or variable is used.
    What is picked for a literal depends on the valuation alone, so fewer roots give a subset.
    """

    def __init__(self, valuation: Valuation, attached: Mapping[int, Sequence[int]]) -> None:
        self.valuation = valuation
        self._attached = attached
        self.variables: list[int] = []
        self.atoms: list[int] = []
        """Literals with a row. A disequality is replaced by its side in the model."""
        self.flags: list[int] = []
        self.foreign: list[int] = []
        """The foreign nodes that are used. A Boolean one is a literal."""
        self.forced = True
        """Whether there was no choice, so that the implicant is the whole of its roots."""
        self._seen: set[int] = set()

    def ignore(self, literals: set[int]) -> None:
        """Take these literals as justified already."""
        self._seen |= literals

    def justify(self, roots: Iterable[int]) -> None:
        """Extend the implicant so that it implies true literals and defines variables."""
        values, seen, attached = self.valuation, self._seen, self._attached
        graph = values.graph
        nodes, rows = graph.nodes, graph.rows
        pending = list(roots)
        while pending:
            literal = pending.pop()
            if literal in seen:
                continue
            seen.add(literal)
            node = nodes[literal if literal > 0 else -literal]
            kind, children = node[0], node[1]
            if kind is _VARIABLE:
                self.variables.append(literal)
                pending += attached.get(literal, ())
            elif kind is _AND or kind is _FLOOR:
                if literal > 0:
                    pending += children
                    continue
                self.forced = False
                if len(children) == 2:
                    pending.append(-children[1] if values[children[0]] else -children[0])
                else:
                    pending.append(self._false_child(children))
            elif kind is _ATOM:
                if literal < 0 and rows[-literal][1] is Relation.EQ:
                    self.forced = False
                    below, above = graph.sides(-literal)
                    literal = below if values[below] else above
                self.atoms.append(literal)
                pending += children
            elif kind is _FLAG:
                self.flags.append(literal)
                pending += attached.get(abs(literal), ())
            else:
                self.forced = False
                pending += self._reasons(literal, node)

    def _reasons(self, literal: int, node: Node) -> Sequence[int]:
        values, children = self.valuation, node.children
        if node.kind is _FOREIGN:
            self.foreign.append(literal)
            return self._arguments(node)
        sign = 1 if values[children[0]] else -1
        second = sign * children[1] if node.kind is _IFF else children[1 if sign > 0 else 2]
        return sign * children[0], second if literal > 0 else -second

    def _false_child(self, children: tuple[int, ...]) -> int:
        for child in children[:-1]:
            if not self.valuation[child]:
                return -child
        return -children[-1]

    def _arguments(self, node: Node) -> list[int]:
        """What a foreign term needs: the truth of Boolean arguments, and the others defined."""
        values = self.valuation
        arguments = [v for operand in node.operands for v in operand.coefficients]
        for child in node.children:
            opaque = values.graph.is_foreign_term(child)
            arguments.append(child if opaque or values[child] else -child)
        return arguments
