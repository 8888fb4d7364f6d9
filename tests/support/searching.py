"""Horn clauses as a short way to write transition systems, and a driver for the searches."""

import z3

from absint.frontend.horn import read_horn
from absint.optimizer.deadline import Deadline
from absint.work import Meter


def horn(text):
    return read_horn(text, "t.smt2", z3.main_ctx(), Deadline())


def loop(start, step, *queries, sort="Int"):
    """One predicate over x and y; `step` relates them to X and Y. Query i is on line i + 4."""
    bound = " ".join(f"({name} {sort})" for name in "xyXY")
    clauses = [f"(=> {start} (p x y))", f"(=> (and (p x y) {step}) (p X Y))"]
    clauses += [f"(=> (and (p x y) {query}) false)" for query in queries]
    asserts = [f"(assert (forall ({bound}) {clause}))" for clause in clauses]
    return horn("\n".join([f"(declare-fun p ({sort} {sort}) Bool)", *asserts]))


def findings(search, system, invariants=None, steps=150, stop=True, awaited=()):
    """What the search reports within so many steps. With `stop`, a candidate closes its site.

    It gets up to ten times the steps while one of the `awaited` sites is open.
    """
    sites = {each.site for fragment in system.fragments.values() for each in fragment.obligations}
    meter = Meter(system.context, Deadline())
    found = []
    for step, item in enumerate(search(system, sites, invariants or {}, meter), 1):
        found += [item] if item else []
        if stop and hasattr(item, "site"):
            sites.remove(item.site)
        if step >= (steps if sites.isdisjoint(awaited) else 10 * steps):
            break
    return found
