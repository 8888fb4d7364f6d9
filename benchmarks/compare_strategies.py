#!/usr/bin/env python3
"""Print a Markdown table of the optimizer's strategies on queries with many objectives.

    compare_strategies.py OUT/interval-30-real-a.smt2 OUT/interval-60-real-a.smt2 --timeout 5

Each strategy solves the objectives in three ways: one at a time with a new optimizer for each,
one at a time on one optimizer, and all at once. A cell has the processor seconds and SMT calls
for all queries, without start-up and parsing, or the objectives solved in time. Exits 1 if two runs
disagree on an optimum.
"""

import argparse
import re
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import z3

from absint.optimizer import STRATEGIES, Maximize, Minimize, Optimizer, Status, Value

Goals = list[Maximize | Minimize]
Batches = Iterator[tuple[Optimizer, Goals]]
OBJECTIVE = re.compile(r"^\((minimize|maximize) (.*)\)$", re.MULTILINE)
COMMAND = re.compile(r"^\((set-option|check-sat|get-objectives).*$", re.MULTILINE)


@dataclass(frozen=True)
class Query:
    formulas: list[z3.BoolRef]
    goals: Goals

    @staticmethod
    def read(path: Path) -> "Query":
        """Reads what make_queries.py and public_queries.py write: one objective a line."""
        text = COMMAND.sub("", path.read_text())
        senses = [Maximize if m[1] == "maximize" else Minimize for m in OBJECTIVE.finditer(text)]
        if not senses:
            sys.exit(f"{path}: no minimize or maximize")
        text = OBJECTIVE.sub(r"(assert (= \2 \2))", text)
        parsed = list(z3.parse_smt2_string(text, ctx=z3.Context()))
        terms = [equation.arg(0) for equation in parsed[-len(senses) :]]
        return Query(parsed[: -len(senses)], [s(t) for s, t in zip(senses, terms, strict=True)])

    def optimizer(self, strategy: str) -> Optimizer:
        optimizer = Optimizer(self.goals[0].term.ctx, strategy)
        optimizer.add(self.formulas)
        return optimizer


def from_scratch(query: Query, strategy: str) -> Batches:
    for goal in query.goals:
        yield query.optimizer(strategy), [goal]


def incrementally(query: Query, strategy: str) -> Batches:
    optimizer = query.optimizer(strategy)
    for goal in query.goals:
        yield optimizer, [goal]


def all_at_once(query: Query, strategy: str) -> Batches:
    yield query.optimizer(strategy), query.goals


WAYS: dict[str, Callable[[Query, str], Batches]] = {
    "From scratch": from_scratch,
    "Incrementally": incrementally,
    "All at once": all_at_once,
}


@dataclass
class Cell:
    """The totals of one strategy in one way."""

    objectives: int = 0
    solved: int = 0
    seconds: float = 0
    calls: int = 0

    def __str__(self) -> str:
        if self.solved < self.objectives:
            return f"{self.solved} of {self.objectives} in {self.seconds:.1f} s"
        return f"{self.seconds:.2f} s, {self.calls} calls"

    def measure(self, batches: Batches, count: int, limit: float, known: dict[int, Value]) -> None:
        """Add one query. `known` collects its optima, by the objective's position."""
        started, results = time.process_time(), []
        for optimizer, goals in batches:
            self.calls -= optimizer.statistics.smt_calls
            with interrupting(optimizer, started + limit - time.process_time()):
                results += optimizer.optimize(goals)
            self.calls += optimizer.statistics.smt_calls
            if time.process_time() >= started + limit:
                break
        self.seconds += time.process_time() - started
        solved = {i: r.value for i, r in enumerate(results) if r.status is not Status.INTERRUPTED}
        for index, value in solved.items():
            if known.setdefault(index, value) != value:
                sys.exit(f"objective {index + 1} is {known[index]} in one run, {value} in another")
        self.objectives += count
        self.solved += len(solved)


@contextmanager
def interrupting(optimizer: Optimizer, seconds: float) -> Iterator[None]:
    """Stop the optimizer after so much processor time, which other load does not change."""
    signal.signal(signal.SIGPROF, lambda *_: optimizer.interrupt())
    signal.setitimer(signal.ITIMER_PROF, max(seconds, 0.001), 0.05)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("queries", nargs="+", type=Path)
    parser.add_argument("--timeout", type=float, default=5, help="processor seconds for each run")
    parser.add_argument("--strategy", action="append", choices=STRATEGIES, help="default: all")
    args = parser.parse_args()
    print("| Strategy |", " | ".join(WAYS), "|")
    print("|---" * (1 + len(WAYS)) + "|")
    known: dict[Path, dict[int, Value]] = {path: {} for path in args.queries}
    for strategy in args.strategy or STRATEGIES:
        cells = [Cell() for _ in WAYS]
        for cell, way in zip(cells, WAYS.values(), strict=True):
            for path in args.queries:
                query = Query.read(path)  # In a new context, so that no run helps the next.
                cell.measure(way(query, strategy), len(query.goals), args.timeout, known[path])
        print(f"| `{strategy}` |", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
