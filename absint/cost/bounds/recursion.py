"""Bounding a procedure that calls itself at most once per activation, as if it were a loop."""

from dataclasses import dataclass

from absint.cost.bounds.ranking import Iteration, Ranking
from absint.cost.bounds.state.paths import Path
from absint.cost.bounds.state.tally import Account
from absint.cost.bounds.stepper import Stepper
from absint.domains.values.symbols import Form, Symbol
from absint.frontend.graphs import reachable
from absint.frontend.ir.expressions import Var
from absint.frontend.ir.program import Procedure
from absint.frontend.ir.statements import Invoke
from absint.frontend.passes.flow.graph import edges
from absint.frontend.passes.ranges.evaluation import Ranges, range_of


def calls_itself_once(procedure: Procedure) -> bool:
    """Whether no path has two calls of the procedure itself."""
    blocks = procedure.blocks
    calls = {
        label: sum(isinstance(x, Invoke) and x.procedure == procedure.name for x in b.statements)
        for label, b in blocks.items()
    }
    graph = edges(blocks)
    return all(
        count == 1 and not any(map(calls.get, reachable(graph, graph[label])))
        for label, count in calls.items()
        if count
    )


def bind(call: Invoke, stepper: Stepper, parameters: tuple[Var, ...], account: Account) -> Path:
    """The path on which the callee starts."""
    path = stepper.path.bare(account)
    for parameter, argument in zip(parameters, call.arguments, strict=True):
        path.ranges[parameter], form = stepper.value(argument)
        path.set_form(parameter, form)
    return path


@dataclass(frozen=True, slots=True)
class Activation:
    """Any one activation below `entry`. Its own call is not followed, but noted in `calls`."""

    entry: Path
    start: Path
    heads: dict[Var, Symbol]
    calls: list[Path]
    fresh: int  # the first serial after `heads`

    @staticmethod
    def below(entry: Path, parameters: tuple[Var, ...], ranges: Ranges) -> "Activation":
        for parameter in parameters:
            entry.form(parameter)
        start = entry.bare(entry.account)
        heads = {
            p: Symbol(next(entry.serials), range_of(p, ranges), tracked=True) for p in parameters
        }
        for parameter, symbol in heads.items():
            start.ranges[parameter], start.forms[parameter] = symbol.range, Form.variable(symbol)
        return Activation(entry, start, heads, [], next(entry.serials))

    def ranking(self) -> Ranking | None:
        return Iteration(self.entry, self.heads, self.fresh, self.calls).ranking()

    def total(self, ranking: Ranking, each: Account) -> Account:
        """Of all activations, given what one costs at most. No charge may be negative."""
        return tuple(t.repeat(0, ranking.iterations + 1) for t in each)
