"""The ranges of the pre-pass on a program that keeps all its checks, for others to confirm."""

from collections.abc import Mapping
from dataclasses import dataclass

from absint.domains.values.intervals import Interval
from absint.frontend.ir.expressions import Array
from absint.frontend.ir.program import FlatProgram
from absint.frontend.passes.flow.graph import tidy_program
from absint.frontend.passes.flow.liveness import Liveness
from absint.frontend.passes.ranges.evaluation import Ranges
from absint.frontend.passes.ranges.procedures import ProgramRanges
from absint.frontend.passes.result import Simplified
from absint.frontend.passes.transforms.rewriting import rewrite
from absint.optimizer.deadline import Deadline


@dataclass(frozen=True, slots=True, eq=False)
class Annotated:
    program: FlatProgram
    ranges: Mapping[str, Mapping[int, Ranges]]  # an entry or head that is absent is never reached
    results: Mapping[str, tuple[Interval, ...] | None]  # None if the procedure never returns

    def for_encoding(self, scalar_ranges: bool, deadline: Deadline) -> Simplified:
        """Without `scalar_ranges`, the encoder knows no more of a scalar than its type."""
        procedures = self.program.procedures
        ranges = {
            name: {
                label: {p: r for p, r in known.items() if scalar_ranges or isinstance(p, Array)}
                for label, known in states.items()
            }
            for name, states in self.ranges.items()
        }
        results = {
            name: (scalar_ranges and self.results[name])
            or tuple((t.low, t.high) for t in p.results)
            for name, p in procedures.items()
        }
        live = {name: Liveness(p.blocks, deadline) for name, p in procedures.items()}
        return Simplified(self.program, ranges, results, live, (), {})


def annotate(flat: FlatProgram, deadline: Deadline) -> Annotated:
    flat = tidy_program(flat, deadline)
    analysis = ProgramRanges(flat, deadline, {})
    ranges = {
        name: {}
        if summary.arguments.ranges is None
        else rewrite(summary, analysis.results, lambda *_: None)[1]
        for name, summary in analysis.summaries.items()
    }
    results = {name: summary.results.ranges for name, summary in analysis.summaries.items()}
    return Annotated(flat, ranges, results)
