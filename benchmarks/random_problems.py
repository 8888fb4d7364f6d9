#!/usr/bin/env python3
"""Solve seeded random optimisation problems, and confirm each answer by plain SMT calls.

    random_problems.py [--first 0] [--count 20000] [--seconds S]

A problem depends on its seed alone. Ten seeds in a row share an optimizer, through push and pop,
and the next ten go to the next strategy. The referee is a solver of its own with z3's default
arithmetic. Exits 1 if an answer is wrong.
"""

import argparse
import math
import random
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

import z3
from make_queries import Block, num

from absint import optimizer as omt
from absint.optimizer import Maximize, Minimize, Optimum, Status

BATCH = 10
HUGE = 10**30
LIMIT = 5  # seconds for one problem
# A kind and how often it is drawn. The long ones reach the slices and the sub-sums.
KINDS = {"closed": 30, "real": 30, "int": 30, "mixed": 25, "definitions": 40, "theories": 20}
KINDS |= {"soft": 8, "lexicographic": 8, "minmax": 4, "pareto": 2, "sum": 2, "block": 1}
KINDS |= {"differences": 8, "copies": 12, "knapsack": 4}
AUTO_ONLY = ("sum", "block", "differences", "knapsack")  # only `auto` treats these specially
SORTS = {"closed": "RRR", "real": "RRR", "int": "III", "theories": "III", "mixed": "IRIR"}
THEORIES = """(declare-fun f (Int) Int) (declare-fun g (Int Bool) Int)
(declare-const a (Array Int Int)) (declare-const w (_ BitVec 3))"""


class Writer:
    """Writes one problem as text, which z3 reads faster than its Python operators build terms."""

    def __init__(self, rng: random.Random, kind: str) -> None:
        self.rng, self.kind = rng, kind
        self.lines = [THEORIES] if kind == "theories" else []
        self.sorts = SORTS.get(kind) or rng.choice(["III", "RRR", "IRR"][: 2 + (kind == "copies")])
        self.numbers = [self.declare("Int" if sort == "I" else "Real") for sort in self.sorts]
        self.flags = [self.declare("Bool") for _ in range(2)]

    def declare(self, sort: str) -> str:
        name = f"{sort[0]}{len(self.lines)}"
        self.lines.append(f"(declare-const {name} {sort})")
        return name

    def term(self, depth: int = 1) -> str:
        rng = self.rng
        if self.kind == "differences":
            x, y = rng.sample(self.numbers, 2)
            shift = f"(/ {rng.randint(1, 9)} 6)" if self.sorts == "RRR" else 0
            return f"(- {x} {rng.choice([y, y, 0])} {shift})"
        draw = rng.random() if depth and self.kind != "closed" else 1
        if draw < 0.12:
            return f"(ite {self.formula(0)} {self.term(0)} {self.term(0)})"
        if draw < 0.25:
            inner, divisor = self.term(0), num(rng.choice([2, 3, -4, 7]))
            if self.sorts == "RRR":
                return rng.choice([f"(/ {inner} {divisor})", f"(abs {inner})"])
            whole = inner if self.sorts == "III" else f"(to_int (/ {inner} 2))"
            return rng.choice([f"({op} {whole} {divisor})" for op in ("div", "mod")] + [whole])
        if draw < 0.6 and self.kind == "theories":
            x, y, z = rng.choices(self.numbers, k=3)
            reads = [f"(select a {x})", f"(select (store a {x} {y}) {z})"]
            return rng.choice([f"(f {x})", f"(g (+ {x} 1) (< {y} 2))", "(bv2nat w)", *reads])
        chosen = rng.sample(self.numbers[-6:], rng.choice([1, 1, 2, 2, 3]))
        parts = (f"(* {num(rng.choice([1, 1, 1, -1, -1, 2, -3]))} {v})" for v in chosen)
        return f"(+ {' '.join(parts)} {num(rng.randint(-3, 3))})"

    def formula(self, depth: int = 2) -> str:
        rng, closed = self.rng, self.kind == "closed"
        if not depth or rng.random() < 0.3:
            if not closed and rng.random() < 0.1:
                return rng.choice(self.flags)
            relations = ["<=", ">=", "<=", ">=", "=", "<", ">", "distinct"][: 8 - 3 * closed]
            relation = rng.choice(["<=", "<", ">"] if self.kind == "differences" else relations)
            return f"({relation} {self.term(min(depth, 1))} {num(rng.randint(-9, 9))})"
        connective = rng.choice(["or", "or", "and", "=>", "=", "xor", "ite"][: 7 - 4 * closed])
        parts = (self.formula(depth - 1) for _ in range(3 if connective == "ite" else 2))
        return f"({connective} {' '.join(parts)})"

    def define(self) -> None:
        """Mostly a definition; at times one that is circular or whose guards overlap."""
        rng = self.rng
        fresh = self.declare("Int" if self.sorts == "III" else "Real")
        target = fresh if rng.random() < 0.9 else rng.choice(self.numbers)
        if rng.random() < 0.1:
            self.numbers.append(target)
        if rng.random() < 0.4:
            self.lines.append(f"(assert (= {target} {self.term()}))")
        else:
            test, reach = self.formula(0), rng.choice([*self.flags, "true", "true"])
            for guard in (test, f"(not {test})" if rng.random() < 0.8 else self.formula(0)):
                arm = self.declare("Bool")
                self.lines.append(f"(assert (= {arm} (and {reach} {guard})))")
                self.lines.append(f"(assert (=> {arm} (= {target} {self.term(0)})))")
                self.flags.append(arm)
        self.numbers.append(target)

    def copy(self) -> None:
        """A new variable that is, by cases, an earlier one, an offset of one, or a constant."""
        rng, arms = self.rng, []
        fresh = self.declare("Int" if rng.choice(self.sorts) == "I" else "Real")
        for _ in range(rng.randint(2, 3)):
            x, y, z = rng.choices(self.numbers[-5:], k=3)
            c = num(rng.randint(-4, 4))
            value = rng.choice([x, x, x, c, f"(+ {x} {c})", f"(+ {x} {y})"])
            test = rng.choice(["<", "<=", ">", ">=", "=", "distinct"])
            guard = rng.choice([f"({test} {z} {c})", f"({test} {z} {y})", *self.flags])
            ways = rng.choice([["="], ["<=", ">="], ["<=", ">="], ["<="], [">"]])
            arms.append(f"(and {guard} {' '.join(f'({w} {fresh} {value})' for w in ways)})")
        self.lines.append(f"(assert (or {' '.join(arms)}))")
        self.numbers.append(fresh)

    def knapsack(self) -> tuple[list[str], list[str]]:
        """Weighted sums of conditions, under pseudo-Boolean constraints and clauses."""
        rng = self.rng
        items = [self.declare("Bool") for _ in range(12)] + [self.formula(1), self.formula(0)]
        items = [rng.choice([item, item, f"(not {item})"]) for item in items]

        def total() -> str:
            parts = (f"(ite {i} {num(rng.randint(-2, 9))} {rng.choice([0, 0, 1])})" for i in items)
            return f"(+ {' '.join(parts)} {rng.choice(['0', '0', self.numbers[0]])})"

        self.lines.append(f"(assert (<= (- 5) {self.numbers[0]} 5))")
        self.lines.append(f"(assert ({rng.choice(['<=', '<', '=', '>='])} {total()} 25))")
        for _ in range(rng.randint(0, 4)):
            some, k = " ".join(rng.sample(items, 4)), rng.randint(1, 3)
            weights = " ".join(str(rng.randint(1, 3)) for _ in range(4))
            heads = [f"(_ {name} {k + 1} {weights})" for name in ("pble", "pbge", "pbeq")]
            atom = f"({rng.choice([*heads, f'(_ at-most {k})', f'(_ at-least {k})', 'or'])} {some})"
            self.lines.append(f"(assert {rng.choice([atom, atom, f'(not {atom})'])})")
        return self.lines, [total()]

    def problem(self) -> tuple[list[str], list[str]]:
        """The commands, and the terms to optimise."""
        rng, kind = self.rng, self.kind
        if kind == "block":
            block = Block(rng, 30, rng.choice(["Int", "Real"]))
            ends = rng.sample(block.run(block.entry, "true", 110, 0), 4)
            return block.lines, [*ends, f"(+ {ends[0]} {ends[1]})", f"(- {ends[2]} {ends[3]})"]
        if kind == "differences":
            sort = "Int" if self.sorts == "III" else "Real"
            self.numbers += [self.declare(sort) for _ in range(rng.choice([0, 2, 9]))]
            pairs = ((self.formula(1), self.formula(1)) for _ in range(rng.choice([8, 16])))
            self.lines += [f"(assert (or {a} {b}))" for a, b in pairs]
            for _ in range(rng.choice([0, 20])):
                gap, low = f"(- {' '.join(rng.sample(self.numbers[:4], 2))})", rng.randint(-9, 9)
                below, above = rng.choice(["<", "<="]), rng.choice([">", ">="])
                high = num(low + rng.randint(0, 3))
                self.lines.append(
                    f"(assert (or ({below} {gap} {num(low)}) ({above} {gap} {high})))"
                )
            for _ in range(rng.randint(0, 2)):
                x, y = rng.sample(self.numbers, 2)
                other = rng.choice([y, y, y, "0", f"(* 2 {y})", f"(ite {self.flags[0]} {y} 1)"])
                self.lines.append(f"(assert (= {x} (+ {other} {rng.randint(0, 2)})))")
        if kind == "knapsack":
            return self.knapsack()
        for v in self.numbers:
            bounds = (f"(>= {v} {num(rng.randint(-12, 0))})", f"(<= {v} {rng.randint(0, 12)})")
            always = kind in ("pareto", "lexicographic")
            self.lines += [f"(assert {bound})" for bound in bounds if always or rng.random() < 0.8]
        if kind == "copies":
            for _ in range(rng.randint(3, 8)):
                self.copy()
            return self.lines, rng.choices(self.numbers, k=6)
        for _ in range(rng.randint(2, 5) if kind == "definitions" else 0):
            self.define()
        self.lines += [f"(assert {self.formula()})" for _ in range(rng.randint(1, 2))]
        if kind == "sum":
            arms = [(self.formula(0), self.term(0)) for _ in range(rng.choice([9, 12, 26]))]
            constant = rng.random() < 0.5
            parts = (f"(ite {c} {rng.randint(0, 9) if constant else t} 1)" for c, t in arms)
            return self.lines, [f"(+ {' '.join(parts)})"]
        if kind == "soft":
            return self.lines, [self.formula(rng.randint(0, 1)) for _ in range(rng.randint(2, 7))]
        return self.lines, [
            self.term() for _ in range(1 if kind == "differences" else rng.randint(1, 3))
        ]


class Trial:
    """One problem, its answers and their confirmation."""

    def __init__(self, seed: int, kind: str, referee: z3.Solver) -> None:
        self.rng, self.kind, self.referee = random.Random(seed), kind, referee
        lines, terms = Writer(self.rng, kind).problem()
        carriers = [f"(assert (let ((t {term})) (= t t)))" for term in terms]
        parsed = list(z3.parse_smt2_string("\n".join([*lines, *carriers])))
        self.formulas = parsed[: -len(terms)]
        self.terms = [carrier.arg(0) for carrier in parsed[-len(terms) :]]

    def run(self, optimizer: omt.Optimizer) -> Iterator[str]:
        """The outcome for each goal. Raises AssertionError at a wrong one."""
        rng = self.rng
        self.referee.add(self.formulas)
        asserted = len(self.formulas) - rng.randint(0, 2)
        optimizer.add(self.formulas[:asserted])
        assumed = self.formulas[asserted:]
        goals = [self.goal(term) for term in self.terms] if self.kind != "soft" else []
        if self.kind in ("soft", "minmax", "lexicographic", "pareto"):
            yield getattr(self, self.kind)(optimizer, assumed)
            return
        rounds = rng.randint(1, 2) if rng.random() < 0.1 else None
        optima = optimizer.optimize(goals, assumed, timeout=LIMIT, rounds=rounds)
        for goal, optimum in zip(goals, optima, strict=True):
            self.confirm(goal, optimum)
            yield optimum.status.value + (" by rounds" if rounds and self.cut(optimum) else "")
        if optima[0].status is Status.ATTAINED and rng.random() < 0.15:
            sense, value = type(goals[0]), optima[0].value
            limit = value.finite + Fraction(rng.randint(0, 2), 2 if sense is Maximize else -2)
            (again,) = optimizer.optimize(
                [sense(goals[0].term, limit=limit)], assumed, timeout=LIMIT
            )
            assert self.cut(again) or again.value == value, "a true limit changed the optimum"

    def goal(self, term: z3.ArithRef) -> Maximize | Minimize:
        beyond = Fraction(self.rng.randint(-9, 9), 2) if self.rng.random() < 0.25 else None
        return self.rng.choice([Maximize, Minimize])(term, beyond=beyond)

    def soft(self, optimizer: omt.Optimizer, assumed: Sequence[z3.BoolRef]) -> str:
        weights = [1, 1, 2, 5, 30, 0, -3, Fraction(1, 2)]
        members = [omt.Soft(formula, self.rng.choice(weights)) for formula in self.terms]
        method = self.rng.choice(["cores", "lemma-lifting", "linear"])
        (optimum,) = optimizer.optimize(
            [omt.MaxSMT(*members, method=method)], assumed, timeout=LIMIT
        )
        penalty = z3.Sum([z3.If(s.formula, 0, z3.RealVal(s.weight)) for s in members])
        self.confirm(Minimize(penalty), optimum)
        return optimum.status.value

    def minmax(self, optimizer: omt.Optimizer, assumed: Sequence[z3.BoolRef]) -> str:
        (optimum,) = optimizer.optimize([omt.MinMax(*self.terms)], assumed, timeout=LIMIT)
        worst = self.terms[0]
        for term in self.terms[1:]:
            worst = z3.If(term > worst, term, worst)
        self.confirm(Minimize(worst), optimum)
        return optimum.status.value

    def lexicographic(self, optimizer: omt.Optimizer, assumed: Sequence[z3.BoolRef]) -> str:
        goals = [self.rng.choice([Maximize, Minimize])(term) for term in self.terms]
        search = self.rng.choice(["hybrid", "linear", "binary"]) if goals[0].term.is_int() else None
        order = omt.Lexicographic(*goals, search=search or "hybrid")
        (optimum,) = optimizer.optimize([order], assumed, timeout=LIMIT)
        for goal, part in zip(goals, optimum.parts, strict=True):
            self.confirm(goal, part)
            if part.status is not Status.ATTAINED:
                break
            self.referee.add(goal.term == z3.RealVal(part.value.finite))
        return optimum.status.value

    def pareto(self, optimizer: omt.Optimizer, assumed: Sequence[z3.BoolRef]) -> str:
        (optimum,) = optimizer.optimize([omt.Pareto(*map(Maximize, self.terms))], assumed, LIMIT)
        if optimum.status is Status.INFEASIBLE:
            assert not self.satisfiable(), "a model exists"
        elif optimum.status is Status.ATTAINED:
            gaps = [
                t - z3.RealVal(v.finite) for t, v in zip(self.terms, optimum.value, strict=True)
            ]
            assert self.satisfiable(*(gap == 0 for gap in gaps)), "the point is not reached"
            assert not self.satisfiable(*(gap >= 0 for gap in gaps), z3.Sum(gaps) > 0), "dominated"
        return optimum.status.value

    def confirm(self, goal: Maximize | Minimize, optimum: Optimum) -> None:
        term = z3.ToReal(goal.term) if goal.term.is_int() else goal.term
        rising = isinstance(goal, Maximize)
        gain = term if rising else -term
        low, high = (optimum.lower, optimum.upper) if rising else (-optimum.upper, -optimum.lower)
        if optimum.status is Status.INFEASIBLE:
            least = goal.beyond and (goal.beyond if rising else -goal.beyond)
            wanted = [] if least is None else [gain > z3.RealVal(least)]
            assert not self.satisfiable(*wanted), "a model exists"
            return
        assert low == high or (self.cut(optimum) and low < high), "the bounds disagree"
        if high.infinity < 1:
            most = z3.RealVal(high.finite)
            better = [] if high.infinity else [gain >= most if high.epsilon < 0 else gain > most]
            assert not self.satisfiable(*better), "a better model exists"
        if optimum.value is None:
            assert self.cut(optimum), "there is no value"
            return
        assert (optimum.value if rising else -optimum.value) == low, "the value is not the bound"
        assert goal.beyond is None or low > omt.Value.of(goal.beyond * (1 if rising else -1))
        holds = z3.And(self.formulas)
        if low.infinity or low.epsilon:
            near = HUGE if low.infinity else low.finite - Fraction(1, HUGE)
            assert self.satisfiable(gain > z3.RealVal(near)), "the value is not approached"
        else:
            holds = z3.And(holds, gain == z3.RealVal(low.finite))
        assert z3.is_true(optimum.model.eval(holds, True)), "the model is wrong"

    def satisfiable(self, *formulas: z3.BoolRef) -> bool:
        answer = self.referee.check(*formulas)
        if answer == z3.unknown:
            raise TimeoutError
        return answer == z3.sat

    @staticmethod
    def cut(optimum: Optimum) -> bool:
        return optimum.status is Status.INTERRUPTED


def run_batch(batch: int, outcomes: Counter[str], strategies: list[str], kinds: list[str]) -> None:
    strategy = strategies[batch % len(strategies)]
    optimizer, referee = omt.Optimizer(strategy=strategy), z3.SimpleSolver()
    referee.set(rlimit=5_000_000, timeout=5000)
    for seed in range(batch * BATCH, (batch + 1) * BATCH):
        # Other theories change the optimizer's solver for good, so a batch is of one kind.
        (kind,) = random.Random(batch).choices(kinds, [KINDS[kind] for kind in kinds])
        if kind in AUTO_ONLY and seed % BATCH == 0:
            optimizer = omt.Optimizer()
        optimizer.push()
        referee.push()
        try:
            found = list(Trial(seed, kind, referee).run(optimizer))
        except TimeoutError:
            found = ["referee unknown"]
        except AssertionError as error:
            found = ["WRONG"]
            print(f"seed {seed}, {kind}, {optimizer.strategy}: WRONG: {error}", flush=True)
        if "interrupted" in found:
            print(f"seed {seed}, {kind}, {optimizer.strategy}: not solved", flush=True)
        outcomes.update([*found, f"strategy {optimizer.strategy}", f"kind {kind}", "problems"])
        optimizer.pop()
        referee.pop()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=20_000)
    parser.add_argument("--seconds", type=float, default=math.inf, help="stop early after these")
    parser.add_argument("--strategy", action="append", choices=omt.STRATEGIES, help="default: all")
    parser.add_argument("--kind", action="append", choices=KINDS, help="default: all")
    args = parser.parse_args()
    z3.z3.Z3_DEBUG = False  # its checks of arguments take longer than these problems
    end = time.monotonic() + args.seconds
    outcomes: Counter[str] = Counter()
    for batch in range(args.first // BATCH, (args.first + args.count) // BATCH):
        if time.monotonic() < end:
            run_batch(batch, outcomes, args.strategy or [*omt.STRATEGIES], args.kind or [*KINDS])
    print(", ".join(f"{name} {count}" for name, count in sorted(outcomes.items())))
    print(f"{outcomes['WRONG']} wrong, {time.process_time():.0f} s of CPU")
    return 1 if outcomes["WRONG"] else 0


if __name__ == "__main__":
    sys.exit(main())
