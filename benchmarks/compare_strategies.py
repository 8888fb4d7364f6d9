#!/usr/bin/env python3
"""Print a Markdown table of the optimizer's strategies on queries with many objectives.

    compare_strategies.py OUT/interval-30-real-a.smt2 OUT/interval-60-real-a.smt2 --timeout 5

Each strategy solves the objectives in three ways: one at a time with a new optimizer for each,
one at a time on one optimizer, and all at once. A cell has the seconds and the SMT calls, without
start-up and parsing, or the objectives solved in time. Exits 1 if two runs disagree on an optimum.
"""

import argparse
import re
import sys
import time
from collections.abc import Callable, Iterator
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
        """Reads what make_queries.py writes: one command a line, objectives after assertions."""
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


def measure(batches: Batches, count: int, limit: float, known: dict[int, Value]) -> str:
    """One cell. `known` collects the optima, by the objective's position."""
    started = time.perf_counter()
    calls, results = 0, []
    for optimizer, goals in batches:
        remaining = started + limit - time.perf_counter()
        if remaining <= 0:
            break
        calls -= optimizer.statistics.smt_calls
        results += optimizer.optimize(goals, timeout=remaining)
        calls += optimizer.statistics.smt_calls
    seconds = time.perf_counter() - started
    solved = {i: r.value for i, r in enumerate(results) if r.status is not Status.INTERRUPTED}
    for index, value in solved.items():
        if known.setdefault(index, value) != value:
            sys.exit(f"objective {index + 1} is {known[index]} in one run and {value} in another")
    if len(solved) < count:
        return f"{len(solved)} of {count} in {limit:g} s"
    return f"{seconds:.2f} s, {calls} calls"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("queries", nargs="+", type=Path)
    parser.add_argument("--timeout", type=float, default=5, help="seconds for each cell")
    parser.add_argument("--strategy", action="append", choices=STRATEGIES, help="default: all")
    args = parser.parse_args()
    print("| Query | Strategy |", " | ".join(WAYS), "|")
    print("|---" * (2 + len(WAYS)) + "|")
    for path in args.queries:
        known: dict[int, Value] = {}
        for strategy in args.strategy or STRATEGIES:
            cells = []
            for way in WAYS.values():
                query = Query.read(path)  # In a new context, so that no run helps the next.
                cells.append(measure(way(query, strategy), len(query.goals), args.timeout, known))
            print(f"| {path.stem} | `{strategy}` |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
