"""Paths, lemmas and reuse in a `TransitionSystem`, and the system of a C program."""

import pytest
import z3

import absint
from absint.horn.session import Session

I, P = z3.Ints("i p")  # noqa: E741


def counter():
    system = absint.TransitionSystem()
    system.location("loop", [I, P])
    system.initial("loop", z3.And(I == 0, P == 0))
    system.transition("loop", "loop", z3.And(I < 9, (I + 1) % 2 == 0), [I + 1, P + 1])
    system.transition("loop", "loop", z3.And(I < 9, (I + 1) % 2 != 0), [I + 1, P])
    return system


def test_a_violation_has_its_path():
    system = counter()
    system.require("few", "loop", P < 2)
    path = system.solve().paths["few"]
    assert {state.location for state in path} == {"loop"}
    states = [tuple(value.as_long() for value in state.values) for state in path]
    assert states == [(i, i // 2) for i in range(len(states))] and states[-1][1] >= 2


def test_a_lemma_proves_what_the_domain_cannot():
    system = counter()
    system.require("below", "loop", P <= I)
    assert system.solve("interval", "policy").verdict == "unknown"
    system.assume("loop", P == I / 2)
    assert system.solve("interval", "policy").verdict == "safe"
    with pytest.raises(absint.InputError, match="mentions t"):
        system.assume("loop", z3.Int("t") > 0)


def test_an_extended_system_keeps_just_what_still_holds(monkeypatch):
    system, fixpoints, describe = counter(), [], Session.describe
    monkeypatch.setattr(Session, "describe", lambda self: fixpoints.append(describe(self)))
    system.require("small", "loop", I <= 9)
    assert system.solve("octagon").verdict == "safe"
    system.require("below", "loop", P <= I)
    system.transition("loop", "loop", True, [0, 0])
    assert system.solve("octagon").verdict == "safe" and len(fixpoints) == 1
    system.transition("loop", "loop", I == 9, [20, P])
    solution = system.solve("octagon")
    assert solution.properties == {"small": "violated", "below": "proved"} and len(fixpoints) == 2
    assert absint.abstract(solution.invariants["loop"], [I]).bounds[0].high == 20
    system.assume("loop", I < 10)
    assert system.solve("octagon").verdict == "safe"


def test_an_empty_system_is_safe():
    assert absint.TransitionSystem().solve("octagon", "policy").verdict == "safe"


@pytest.mark.parametrize(("claim", "answer"), [("s == 2 * i", z3.sat), ("s != 6", z3.unsat)])
def test_another_verifier_decides_the_fragments_of_a_program(claim, answer):
    source = f"""#include <assert.h>
    void f(int n) {{ int s = 0, i = 0; for (; i < n && i < 99; i++) s += 2; assert({claim}); }}"""
    program = absint.transition_system(source=source, entry="f", checks=["assert"])
    reached = {
        name: z3.Function(name, *(v.sort() for v in fragment.variables), z3.BoolSort())
        for name, fragment in program.fragments.items()
    }
    clauses = [reached[program.entry](*program.fragments[program.entry].variables)]
    for name, fragment in program.fragments.items():
        here = z3.And(reached[name](*fragment.variables), fragment.formula)
        for exit in fragment.exits:
            clauses.append(z3.Implies(z3.And(here, exit.guard), reached[exit.target](*exit.values)))
        clauses += [z3.Implies(z3.And(here, fails), False) for _, fails in fragment.failures]
    solver = z3.SolverFor("HORN")
    for clause in clauses:
        free = [v for v in z3.z3util.get_vars(clause) if v.decl().name() not in reached]
        solver.add(z3.ForAll(free, clause) if free else clause)
    assert solver.check() == answer
