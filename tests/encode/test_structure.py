import pytest
import z3

from absint.frontend.encode import choices
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.paths import AccessPath, Element, Field
from absint.frontend.ir.sites import Declaration, Loop
from absint.frontend.source import Location
from absint.frontend.system import Reading
from support.flat_programs import (
    INT,
    UINT,
    block,
    check,
    choose,
    encoded,
    op,
    procedure,
    satisfiable,
)

HERE = Location("t.c", 3)
x, y, z = (e.Var(name, INT) for name in "xyz")
a = e.Array("a", INT, 100)


def straight(*statements):
    system = encoded(procedure([block(*statements, s.Halt())]))
    return system.fragments[system.entry]


def nodes_of(*roots):
    seen, pending = {}, list(roots)
    while pending:
        if (term := pending.pop()).get_id() not in seen:
            seen[term.get_id()] = term
            pending += term.children()
    return list(seen.values())


def test_a_diamond_is_one_ite_and_leaves_other_terms_alone():
    system = encoded(
        procedure(
            [
                block(s.Jump(1)),
                block(s.Branch(op(x, "<", y), 2, 3)),
                block(s.Assign(x, op(x, "+", 1)), s.Jump(3)),
                block(s.Jump(1)),
            ]
        )
    )
    head = system.cutpoints[1]
    (exit,) = system.fragments[head].exits
    values = {v.name: value for v, value in zip(head.variables, exit.values, strict=True)}
    assert z3.is_true(exit.guard) and not system.fragments[head].locals
    assert values["y"].eq(z3.Int("y"))
    assert not satisfiable(values["x"] != z3.Int("x") + z3.If(z3.Int("x") < z3.Int("y"), 1, 0))


@pytest.mark.parametrize(
    "fact",
    [
        op(op(x, "%", y), "<", y),
        op(op(x, "/", y), "<=", x),
        op(op(x, "*", y), ">=", x),
        op(op(op(x, "+", 1), "*", y), "==", op(op(y, "*", x), "+", y)),
        op(op(op(op(x, "/", y), "*", y), "+", op(x, "%", y)), "==", x),
        op(op(z, "*", z), ">=", z),
        op(op(x, "&", z), "<=", x),
        op(op(x, "|", y), ">=", y),
        op(op(op(x, "^", y), "^", 0), "==", op(y, "^", x)),
        op(op(z, "&", 7), "==", op(z, "mod", 8)),
        op(op(e.Wrap(UINT, op(z, "*", 4)), "%", 2), "==", 0),
        op(op(x, "!=", y), "||", op(e.Select(a, x), "==", e.Select(a, y))),
    ],
)
def test_linear_part_alone_proves(fact):
    fragment = straight(s.Assume(op(op(x, ">=", 0), "&&", op(y, ">", 0))), check(fact))
    (obligation,) = fragment.obligations
    assert not satisfiable(fragment.formula, obligation.fails)
    assert satisfiable(fragment.formula, obligation.passes)


def test_only_what_is_used_is_mentioned():
    fragment = straight(
        choose(x),
        choose(y),
        s.Assign(z, e.Wrap(INT, op(x, "*", y))),
        s.Havoc(z, "floating point", HERE),
        s.Havoc(y, "never used", HERE),
        check(op(x, "<", z)),
    )
    assert [read.term is None for read in fragment.reads] == [False, True]
    assert fragment.approximations == ("floating point at t.c:3",)
    assert len(fragment.locals) == 2 and not fragment.products


def test_text_needs_a_visible_declaration_in_the_same_activation():
    shown, hidden = Declaration("k", HERE), Declaration("k", HERE)
    loop = Loop("main", HERE, "while", {"k": shown})
    paths = [AccessPath(shown, (), ()), AccessPath(hidden, (), ())]
    paths.append(AccessPath(shown, (), (7,)))
    uses = [e.Var(f"v{n}", INT, path=path) for n, path in enumerate(paths)]
    uses.append(
        e.Select(e.Array("b", INT, 9, AccessPath(shown, (Field("b"), Element()))), e.Const(0))
    )
    body = block(*map(s.Assume, uses), s.Jump(1), loop=loop)
    head = encoded(procedure([block(s.Jump(1)), body])).cutpoints[1]
    assert head.loop is loop and head.context == ("main", ())
    assert {v.name: v.text for v in head.variables} == {
        "v0": "k",
        "v1": None,
        "v2": None,
        "@index": "k1",
        "@b": "k.b[k1]",
    }


def test_an_invariant_of_the_ghosts_applies_at_every_index_read():
    body = block(s.Assume(op(op(x, ">=", 0), "&&", op(x, "<", 100))), s.Jump(2))
    test = block(check(op(e.Select(a, x), "==", x)), s.Jump(1))
    system = encoded(procedure([block(s.Jump(1)), body, test]))
    fragment = system.fragments[system.cutpoints[1]]
    (premise,), (obligation,) = fragment.premises, fragment.obligations
    _, index, element = premise.values
    assert satisfiable(fragment.formula, z3.Int("@a") == z3.Int("@index"), obligation.fails)
    instance = z3.Implies(premise.guard, element == index)
    assert not satisfiable(fragment.formula, instance, obligation.fails)


def test_the_range_of_a_short_array_is_not_claimed_beyond_its_end():
    short = e.Array("short", INT, 2)
    body = block(
        check(op(e.Select(short, e.Const(1)), "<", 6)), s.Assume(e.Select(a, x)), s.Jump(1)
    )
    system = encoded(procedure([block(s.Jump(1)), body]), ranges={1: {short: (0, 5)}})
    fragment = system.fragments[system.cutpoints[1]]
    assert not satisfiable(fragment.formula, fragment.obligations[0].fails)
    assert satisfiable(fragment.formula, z3.Int("@short") == 9)
    assert not satisfiable(fragment.formula, z3.Int("@short") == 9, z3.Int("@index") == 1)


def test_a_read_behind_very_many_writes_stays_exact():
    writes = [s.ArrayStore(a, e.Const(n + 1), e.Const(n)) for n in range(450)]
    fragment = straight(
        s.ArrayStore(a, e.Const(0), x), *writes, check(op(e.Select(a, e.Const(0)), "==", x))
    )
    assert not satisfiable(fragment.formula, *fragment.exact, fragment.obligations[0].fails)


def test_two_calls_share_one_exit_and_each_has_a_summary():
    n = e.Var("n", INT)
    calls = s.Invoke("f", (e.Const(3),), (x,)), s.Invoke("f", (x,), (y,))
    main = procedure([block(*calls, check(op(y, "==", 5)), s.Return())])
    loop = [block(s.Jump(1)), block(s.Branch(n, 1, 2)), block(s.Return((e.Const(1),)))]
    system = encoded(main, procedure(loop, "f", [n], [INT]))
    _, entry, head, end = system.cutpoints
    assert [v.name for v in head.variables] == ["n", "@entry:n"]
    assert [v.name for v in end.variables] == ["@entry:n", "@result:f:0"]
    assert end not in system.fragments
    fragment = system.fragments[system.entry]
    (exit,) = fragment.exits
    assert exit.target is entry
    known = [z3.Implies(p.guard, p.values[1] == p.values[0] + 1) for p in fragment.premises]
    reached = [v for v in range(7) if satisfiable(*known, exit.guard, exit.values[0] == v)]
    assert reached == [3, 4]
    assert not satisfiable(fragment.formula, *known, fragment.obligations[0].fails)


def test_formulas_grow_linearly_and_stay_shallow():
    def size(count):
        blocks = []
        for n in range(count):
            step = s.Assign(y, op(y, "+", x))
            blocks.append(block(choose(x), s.Branch(op(x, "<", y), 2 * n + 1, 2 * count)))
            blocks.append(block(check(e.Fits(INT, step.value)), step, s.Jump(2 * n + 2)))
        system = encoded(procedure([*blocks, block(check(y), s.Halt())]))
        fragment = system.fragments[system.entry]
        roots = [fragment.formula, *(o.fails for o in fragment.obligations)]
        assert max(z3.Z3_get_depth(root.ctx_ref(), root.ast) for root in roots) < 500
        return len(nodes_of(*roots))

    assert size(240) < 2.2 * size(120)


def test_choices_count_occurrences_and_place_array_elements():
    scalar, memory = choose(x), choose(a, offset=8, stride=4)
    readings = [
        Reading(scalar, None),
        Reading(scalar, 7, repeat=10),
        Reading(memory, {2: 2**32 - 1, -1: 5}),
        Reading(scalar, 8),
    ]
    assert [(c.occurrence, c.value, c.offset, c.repeat) for c in choices(readings)] == [
        (1, 7, None, 10),
        (0, -1, 16, 1),
        (11, 8, None, 1),
    ]
