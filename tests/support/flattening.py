"""From C text to a flat program."""

from absint.frontend.c.lower import lower
from absint.frontend.c.options import COptions
from absint.frontend.c.syntax import parse_text
from absint.frontend.ir.verifier import verify
from absint.frontend.memory import flatten
from absint.frontend.target import target_of
from absint.optimizer.deadline import Deadline


def lowered(text, entry="main", data_model="LP64"):
    unit = parse_text(text, "test.c", COptions(target_of(data_model)), Deadline())
    return lower([unit], entry, target_of(data_model), Deadline())


def flattened(text, entry="main", **options):
    verify(flat := flatten(lowered(text, entry), Deadline(), **options))
    return flat


def statements(flat, kind):
    blocks = (block for p in flat.procedures.values() for block in p.blocks.values())
    return [x for block in blocks for x in block.statements if isinstance(x, kind)]
