"""Turns the findings on inlined clauses into answers that plain SMT calls have confirmed."""

from collections.abc import Mapping

import z3

from absint.frontend.horn import HornProblem
from absint.frontend.horn.edges import ties
from absint.frontend.horn.predicates import Predicate
from absint.frontend.horn.problem import LONGEST_DERIVATION, Derivation, divisors_are_not_zero
from absint.frontend.system import Cutpoint
from absint.horn.frames import Fact, Frames
from absint.horn.projection import negated, project
from absint.optimizer.terms.build import all_of, any_of, substitute
from absint.smt import Solver
from absint.work import Meter

WORK_PER_CALL = 5_000
WORK_FOR_DEFINITIONS = 1_500


def derivation(root: Fact, frames: Mapping[Predicate, Frames], meter: Meter) -> Derivation | None:
    """Values for each step, from the query down. None if z3 does not find them."""
    found: dict[tuple[Fact, tuple[int, ...]], tuple[Predicate, tuple[z3.ExprRef, ...]]] = {}
    solvers: dict[Fact, Solver] = {}
    pending: list[tuple[Fact, tuple[z3.ExprRef, ...]]] = [(root, ())]
    while pending:
        fact, values = pending.pop()
        clause = fact.edge.clause
        steps = list(zip(fact.premises, fact.edge.sources, clause.bodies, strict=True))
        if fact not in solvers:
            solver = solvers[fact] = meter.solver(WORK_PER_CALL, linear=False)
            atoms = filter(lambda atom: atom is not None, (*clause.bodies, clause.head))
            solver.add(*clause.constraints, *divisors_are_not_zero([*clause.constraints, *atoms]))
            for premise, source, atom in steps:
                pairs = zip(frames[source].variables, atom.children(), strict=True)
                solver.add(substitute(premise.formula, pairs))
        if len(found) > LONGEST_DERIVATION or not solvers[fact].check([*ties(clause.head, values)]):
            return None
        model = solvers[fact].model()
        for premise, source, atom in steps:
            point = tuple(model.eval(term, True) for term in atom.children())
            if (key := (premise, tuple(value.get_id() for value in point))) not in found:
                found[key] = source, point
                pending.append((premise, point))
    return list(reversed(found.values()))


def completed(
    problem: HornProblem, invariants: Mapping[Cutpoint, z3.BoolRef], meter: Meter
) -> dict[Cutpoint, z3.BoolRef] | None:
    """Gives each eliminated predicate just what its clauses derive. None if that takes too long."""
    context, limit, model = meter.context, meter.spent + WORK_FOR_DEFINITIONS, dict(invariants)
    for predicate, edges in reversed(problem.inlined.eliminated):
        cubes = [z3.BoolVal(True, context)] if edges is None else []
        variables = predicate.fresh_arguments()
        for edge in edges or ():
            parts = [*problem.premises(edge, model), *ties(edge.clause.head, variables)]
            solver, formula = meter.solver(WORK_PER_CALL, linear=False), all_of(context, parts)
            solver.add(formula, *map(negated, cubes))
            while (answer := solver.check()) and meter.spent < limit:
                cube = project(solver.model(), formula, edge.clause.variables)
                meter.charge(1 + len(cube) / 4)
                cubes.append(all_of(context, cube))
                solver.add(negated(cubes[-1]))
            if answer is not False:
                return None
        pairs = zip(variables, predicate.arguments, strict=True)
        model[predicate.cutpoint] = z3.simplify(substitute(any_of(context, cubes), pairs))
    return model
