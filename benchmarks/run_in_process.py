#!/usr/bin/env python3
"""Time the optimizer as a fixpoint calls it, with no start-up or parsing, beside z3's.

    run_in_process.py BOXED_QUERY.smt2... [--only-absint]

Times are processor seconds, z3's at the better of its two engines. The floor is what any method
that asks z3 must pay: one sat call, and one unsat call that shows the optima to be optimal.
Unsatisfiable queries stay out of the ratios. Exits 1 if an answer is missing or differs.
"""

import argparse
import statistics
import sys
import time
from collections import Counter
from fractions import Fraction

import z3

from absint.optimizer import Minimize, Optimizer, Status, Value

LIMIT = 60.0
Optima = list[Fraction | None]


def load(path: str) -> z3.Optimize:
    problem = z3.Optimize(ctx=z3.Context())
    problem.from_file(path)
    problem.set(priority="box")
    return problem


def run_z3(path: str, engine: str, limit: float) -> tuple[float, Optima] | None:
    """The time and the size of each optimum, None for an infinite one."""
    z3.set_param("smt.arith.solver", 2)
    problem = load(path)
    problem.set(optsmt_engine=engine, timeout=int(1000 * limit))
    start = time.process_time()
    answer = problem.check()
    seconds = time.process_time() - start
    z3.reset_params()
    if answer == z3.unknown:
        return None
    count = len(problem.objectives()) if answer == z3.sat else 0
    vectors = [z3.OptimizeObjective(problem, i, False).lower_values() for i in range(count)]
    return seconds, [None if v[0].as_long() else abs(Fraction(v[1].as_string())) for v in vectors]


def best_of_z3(path: str) -> tuple[float, Optima] | None:
    """The second engine gets only a little longer than the first one took."""
    start = time.perf_counter()
    first = run_z3(path, "basic", LIMIT)
    second = run_z3(path, "symba", 1.5 * (time.perf_counter() - start))
    return min(filter(None, (first, second)), key=lambda run: run[0], default=None)


def floor(problem: z3.Optimize, values: list[Value]) -> float:
    context, pairs = problem.ctx, zip(problem.objectives(), values, strict=True)
    better = [cost < z3.RealVal(v.finite, context) for cost, v in pairs if not v.infinity]
    start = time.process_time()
    solver = z3.SimpleSolver(ctx=context)
    solver.set("arith.solver", 2)
    solver.add(problem.assertions())
    solver.check()
    solver.check(z3.Or(*better, z3.BoolVal(False, context)))
    return time.process_time() - start


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("queries", nargs="+")
    parser.add_argument("--only-absint", action="store_true")
    args = parser.parse_args()
    rows, total, phases = [], Counter[str](), Counter[str]()
    for path in args.queries:
        problem = load(path)
        formulas, goals = list(problem.assertions()), list(map(Minimize, problem.objectives()))
        start = time.process_time()
        optimizer = Optimizer(problem.ctx)
        optimizer.add(formulas)
        optima = optimizer.optimize(goals, timeout=LIMIT)
        ours, work = time.process_time() - start, optimizer.statistics
        solved = all(optimum.status is not Status.INTERRUPTED for optimum in optima)
        values = [optimum.value for optimum in optima if optimum.value is not None]
        total.update(absint=ours, unsolved=not solved, smt=work.smt_calls, sat=work.sat_calls)
        phases.update(work.seconds)
        line = f"{path} absint {ours:.3f} s {'ok' if solved else 'timeout'}"
        if solved and not args.only_absint:
            theirs, sizes = best_of_z3(path) or (LIMIT, None)
            differs = sizes not in (None, [None if v.infinity else abs(v.finite) for v in values])
            total.update(z3=theirs, differing=differs)
            line += (
                f"  z3 {theirs:.3f} s {'timeout' if sizes is None else 'ok'}" + " DIFFERS" * differs
            )
            if values:
                rows.append((ours, theirs, floor(problem, values)))
        print(line, flush=True)
    count = len(args.queries)
    shares = (f"{name} {seconds / phases.total():.0%}" for name, seconds in phases.most_common())
    print(f"absint solved {count - total['unsolved']} of {count} in {total['absint']:.1f} s")
    print(f"calls for each: z3 {total['smt'] / count:.1f}, SAT solver {total['sat'] / count:.0f}")
    print("time by phase:", ", ".join(shares))
    if rows:
        ratio, limit = (statistics.geometric_mean(row[1] / row[k] for row in rows) for k in (0, 2))
        print(f"z3 took {total['z3']:.1f} s; answers differ on {total['differing']}")
        print(f"on {len(rows)} satisfiable: z3 / absint {ratio:.2f}x; z3 / floor {limit:.2f}x")
    return 1 if total["unsolved"] or total["differing"] else 0


if __name__ == "__main__":
    sys.exit(main())
