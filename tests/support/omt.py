"""Random optimisation problems, and a referee that checks optima with plain SMT calls."""

import random
from fractions import Fraction

import z3

from absint.optimizer import Maximize, Minimize, Optimizer, Status
from absint.optimizer.rows import Relation

HUGE = 10**30


def satisfiable(*formulas):
    solver = z3.SimpleSolver(ctx=formulas[0].ctx)
    solver.add(*formulas)
    answer = solver.check()
    assert answer != z3.unknown
    return answer == z3.sat


def number(term):
    return Fraction(term.as_string())


def confirm(formulas, goal, optimum):
    """Nothing better exists, the value is reached or approached, and the model agrees."""
    formula = z3.And(*formulas, z3.BoolVal(True, goal.term.ctx))
    sign = 1 if isinstance(goal, Maximize) else -1
    term = sign * (z3.ToReal(goal.term) if z3.is_int(goal.term) else goal.term)
    assert optimum.lower <= optimum.upper
    if optimum.status is Status.INFEASIBLE:
        better = [] if goal.beyond is None else [term > z3.RealVal(sign * goal.beyond)]
        assert not satisfiable(formula, *better)
        assert optimum.value is optimum.model is optimum.implicant is None
        return
    assert optimum.lower == optimum.value == optimum.upper
    assert z3.is_true(optimum.model.eval(formula, model_completion=True))
    value = z3.RealVal(sign * optimum.value.finite, goal.term.ctx)
    if optimum.status is Status.UNBOUNDED:
        assert optimum.value.infinity == sign
        assert satisfiable(formula, term > HUGE)
    elif optimum.status is Status.APPROACHED:
        assert optimum.value.epsilon == -sign
        assert not satisfiable(formula, term >= value)
        assert satisfiable(formula, term > value - z3.Q(1, HUGE, goal.term.ctx))
    else:
        assert optimum.status is Status.ATTAINED
        assert not satisfiable(formula, term > value)
        assert number(optimum.model.eval(goal.term, model_completion=True)) == optimum.value.finite


def solve(formulas, goals, strategy="auto", assumptions=()):
    """The optima, each confirmed."""
    optimizer = Optimizer(strategy=strategy)
    optimizer.add(formulas)
    results = optimizer.optimize(goals, assumptions, timeout=20)
    for goal, result in zip(goals, results, strict=True):
        confirm([*formulas, *assumptions], goal, result)
    return results


def rows_hold(implicant, variables, model):
    """Whether the rows that mention only `variables` are true in `model`."""
    point = {
        next(iter(implicant.linear(v).coefficients)): number(model.eval(v, model_completion=True))
        for v in variables
    }
    for coefficients, relation, constant, _ in implicant.rows:
        if point.keys() >= coefficients.keys():
            gap = sum(c * point[v] for v, c in coefficients.items()) - constant
            if not {Relation.LE: gap <= 0, Relation.LT: gap < 0, Relation.EQ: gap == 0}[relation]:
                return False
    return True


class Generator:
    """Problems of one kind: closed, real, int, mixed, program or theories."""

    def __init__(self, seed, kind):
        self.rng, self.kind = random.Random(seed), kind
        sorts = {"closed": "RRR", "real": "RRR", "mixed": "IRIR"}.get(kind, "III")
        if kind == "program" and seed % 2:
            sorts = "RRR"
        self.make = z3.Int if sorts[0] == "I" else z3.Real
        self.variables = [(z3.Int if s == "I" else z3.Real)(f"{s}{i}") for i, s in enumerate(sorts)]
        self.flags = list(z3.Bools("p q"))

    def term(self, depth=1):
        rng = self.rng
        draw = rng.random() if depth and self.kind != "closed" else 1
        if draw < 0.12:
            return z3.If(self.formula(depth - 1), self.term(depth - 1), self.term(depth - 1))
        if draw < 0.3:
            inner, divisor = self.term(depth - 1), rng.choice([2, 3, -4, 7])
            if z3.is_int(inner):
                return rng.choice([inner / divisor, inner % divisor, z3.Abs(inner)])
            return z3.ToInt(inner) if self.kind == "mixed" else inner / divisor
        if draw < 0.6 and self.kind == "theories":
            return self.foreign_term()
        chosen = rng.sample(self.variables[-6:], rng.choice([1, 1, 2, 2, 3]))
        return sum((rng.choice([1, 1, 1, -1, -1, 2, -3]) * v for v in chosen), rng.randint(-3, 3))

    def foreign_term(self):
        ints = z3.IntSort()
        array, pick = z3.Array("a", ints, ints), lambda: self.rng.choice(self.variables)
        return self.rng.choice(
            [
                z3.Function("f", ints, ints)(pick()),
                z3.Function("g", ints, z3.BoolSort(), ints)(pick() + 1, pick() < 2),
                array[pick()],
                z3.Store(array, pick(), pick())[pick()],
                z3.BV2Int(z3.BitVec("w", 3) + self.rng.randint(0, 7)),
            ]
        )

    def formula(self, depth=2):
        rng = self.rng
        if not depth or rng.random() < 0.3:
            left, right = self.term(min(depth, 1)), rng.randint(-9, 9)
            atoms = [left <= right, left >= right, left <= right + 5, left == right]
            if self.kind != "closed":
                atoms += [left < right, left > right, left != right, rng.choice(self.flags)]
                atoms.append(z3.Distinct(left, self.term(0), self.term(0)))
            return rng.choice(atoms)
        a, b = self.formula(depth - 1), self.formula(depth - 1)
        shapes = [z3.Or(a, b), z3.Or(a, b, self.formula(0)), z3.And(a, b)]
        if self.kind != "closed":
            shapes += [z3.Implies(a, b), a == b, z3.Xor(a, b), z3.If(self.formula(0), a, b)]
        return rng.choice(shapes)

    def statement(self):
        """Mostly a definition; at times one that is circular or whose guards overlap."""
        rng, index = self.rng, len(self.variables) + len(self.flags)
        target = self.make(f"v{index}") if rng.random() < 0.9 else rng.choice(self.variables)
        if rng.random() < 0.1:
            self.variables.append(target)
        test, then, other = self.formula(0), z3.Bool(f"t{index}"), z3.Bool(f"e{index}")
        formulas = [target == self.term()]
        if rng.random() < 0.6:
            opposite = z3.Not(test) if rng.random() < 0.8 else self.formula(0)
            reach = rng.choice([*self.flags, z3.BoolVal(True)])
            formulas = [then == z3.And(reach, test), other == z3.And(reach, opposite)]
            formulas += [z3.Implies(arm, target == self.term(0)) for arm in (then, other)]
            self.flags += [then, other]
        self.variables.append(target)
        return formulas

    def problem(self):
        rng = self.rng
        formulas = [v >= rng.randint(-12, 0) for v in self.variables if rng.random() < 0.8]
        formulas += [v <= rng.randint(0, 12) for v in self.variables if rng.random() < 0.8]
        for _ in range(rng.randint(2, 6) if self.kind == "program" else 0):
            formulas += self.statement()
        formulas += [
            self.formula() for _ in range(rng.randint(0, 1 if self.kind == "program" else 3))
        ]
        goals = [
            rng.choice([Maximize, Minimize])(
                self.term(), beyond=rng.choice([None, None, None, Fraction(rng.randint(-9, 9), 2)])
            )
            for _ in range(rng.randint(1, 4))
        ]
        return formulas, [self.formula(1) for _ in range(rng.randint(0, 1))], goals


def difference_problem(rng):
    """Formulas, assumptions and one goal, with enough atoms for z3's graph solvers."""
    integer = rng.random() < 0.5
    variables = [(z3.Int if integer else z3.Real)(f"d{i}") for i in range(rng.choice([3, 5, 12]))]
    flags = z3.Bools("p q r")

    def difference():
        a, b = rng.sample(variables, 2)
        return rng.choice([a - b, a - b, a - b, a, -a, 3 * a - 3 * b])

    def atom():
        bound = rng.randint(-12, 20)
        bound = bound if integer else z3.Q(bound, rng.choice([1, 1, 2, 7, 10**7 + 19]))
        term = difference()
        return rng.choice([term <= bound, term < bound, -term >= -bound, -term > -bound])

    def clause():
        a, b, c = atom(), atom(), rng.choice([atom(), atom(), *flags])
        shapes = [z3.Or(a, b, c), z3.Or(a, z3.Not(c)), z3.If(c, a, b), z3.Or(a, b == c)]
        return rng.choice([*shapes, z3.Or(a, z3.And(b, c)), z3.Or(a, z3.Xor(b, c))])

    formulas = [clause() for _ in range(rng.randint(16, 28))]
    formulas += [z3.And(v >= -30, v <= 30) for v in variables if rng.random() < 0.8]
    assumptions = rng.sample([clause(), atom(), flags[0], z3.Not(flags[1])], rng.randint(0, 2))
    beyond = rng.choice([None, None, Fraction(rng.randint(-9, 9), 2)])
    return (
        formulas,
        assumptions,
        [rng.choice([Maximize, Minimize])(difference() + 1, beyond=beyond)],
    )
