"""Edits of inputs that turn the program's own comparisons the other way.

An input that equals one operand of a comparison is likely to be that operand (Aschermann et al.,
"REDQUEEN: fuzzing with input-to-state correspondence", NDSS 2019).
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from absint.cost.program.instrument import GHOST
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import Block, Program
from absint.frontend.ir.sites import Choice
from absint.frontend.ir.types import IntType
from absint.frontend.ir.walk import subexpressions
from absint.frontend.run import Machine
from absint.frontend.run.search.genes import Gene
from absint.frontend.run.search.sampler import Sampler
from absint.work import FUEL_PER_UNIT, Meter

Operands = tuple[int, int]


class Comparisons:
    """A copy of a program that keeps the last operands of each comparison that it branches on."""

    def __init__(self, program: Program) -> None:
        self._pairs: list[tuple[e.Var, e.Var]] = []
        functions = {
            name: replace(function, blocks={n: self._logged(b) for n, b in function.blocks.items()})
            for name, function in program.functions.items()
        }
        ghosts = (*program.globals, *(variable for pair in self._pairs for variable in pair))
        self._machine = Machine(replace(program, functions=functions, globals=ghosts))

    def operands(self, choices: Sequence[Choice], fuel: float, meter: Meter) -> list[Operands]:
        outcome = self._machine.replay(choices, meter.deadline, fuel=fuel)
        meter.charge(outcome.fuel / FUEL_PER_UNIT)
        seen = outcome.globals
        pairs = ((seen[a], seen[b]) for a, b in self._pairs if a in seen and b in seen)
        return list(dict.fromkeys(pairs))

    def _logged(self, block: Block[s.Statement]) -> Block[s.Statement]:
        code: list[s.Statement] = []
        for each in block.instructions:
            if isinstance(each, s.Assume | s.Branch):
                for left, right in _compared(each.condition):
                    name = f"@compared:{len(self._pairs)}"
                    self._pairs.append(pair := (e.Var(f"{name}:0", GHOST), e.Var(name, GHOST)))
                    code += s.Assign(pair[0], left), s.Assign(pair[1], right)
            if not isinstance(each, s.Terminator):
                code.append(each)
        return replace(block, statements=tuple(code))


def _compared(condition: e.Expr) -> Iterator[tuple[e.Expr, e.Expr]]:
    for part in subexpressions(condition):
        if isinstance(part, e.Compare) and _is_total(part.left) and _is_total(part.right):
            yield part.left, part.right


def _is_total(expr: e.Expr) -> bool:
    """Whether it may be evaluated before the conditions that guard it."""
    for part in subexpressions(expr):
        if not isinstance(part, e.Var | e.Const | e.Wrap | e.Binary):
            return False
        if isinstance(part, e.Binary) and part.op not in ("+", "-", "*", "&", "|", "^"):
            divisor = part.right.value if isinstance(part.right, e.Const) else 0
            if divisor <= 0 or (part.op in ("<<", ">>") and divisor > GHOST.bits):
                return False
    return True


def flip(genes: Sequence[Gene], operands: Sequence[Operands], sampler: Sampler) -> list[Gene]:
    """Moves an input by the distance between the operands of one comparison."""
    edited = list(genes)
    integers = [at for at, gene in enumerate(genes) if isinstance(gene.type, IntType)]
    if not (integers and operands):
        return edited
    pairs = [*operands, *((b, a) for a, b in operands)]
    values = {genes[at].value for at in integers}
    copies = [pair for pair in pairs if pair[0] in values]
    old, new = sampler.pick(sampler.pick((copies or pairs, copies or pairs, pairs)))
    equal = [at for at in integers if genes[at].value == old] or integers
    distance = new - old + sampler.pick((0, 0, 1, -1))
    for at in sampler.pick((equal[-1:], equal[-1:], [sampler.pick(equal)], equal)):
        edited[at] = genes[at]._replace(value=genes[at].value + distance)
    return edited
