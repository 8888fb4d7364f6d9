"""Gives a point that heads no cycle a cutpoint, without cutting the paths through it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import Var
from absint.frontend.ir.program import Block, FlatProgram
from absint.frontend.ir.types import BOOL
from absint.frontend.order import components
from absint.frontend.passes.flow.graph import block_order

_FIRST_LABEL = 1 << 32  # beyond every label that another pass may know a range for


def add_sinks(
    program: FlatProgram, points: Mapping[str, Iterable[int]]
) -> tuple[FlatProgram, dict[str, dict[int, int]]]:
    """At each such point, control may also go to a block that halts. Gives these by label."""
    procedures, sinks = dict(program.procedures), {}
    for name, procedure in program.procedures.items():
        heads = {loop.head for loop in components(block_order(procedure.blocks))}
        blocks, fresh = dict(procedure.blocks), count(_FIRST_LABEL)
        found: dict[int, int] = {}
        for label in points.get(name, ()):
            if label in blocks and label not in heads:
                block, sink, rest = blocks[label], next(fresh), next(fresh)
                stops = Var(f"@stops:{name}:{label}", BOOL)
                choice = s.Havoc(stops, "whether a point is observed", None)
                blocks[label] = Block((choice,), s.Branch(stops, sink, rest), None, block.calls)
                blocks[sink] = Block((), s.Halt(), block.loop, block.calls)
                blocks[rest] = replace(block, loop=None)
                found[label] = sink
        procedures[name], sinks[name] = replace(procedure, blocks=blocks), found
    return replace(program, procedures=procedures), sinks
