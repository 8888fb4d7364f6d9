"""Every pass keeps the rules of the IR, and the verifier notices when one does not."""

from dataclasses import replace

import pytest

import absint
from absint.analysis import variants
from absint.analysis.reachability import search
from absint.cost import runs
from absint.cost.program import probes
from absint.cost.solving import straight, unwinding
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import Block, FlatProgram, Function, Procedure, Program
from absint.frontend.ir.sites import CheckKind, CheckSite
from absint.frontend.ir.types import FloatType, IntType, PointerType
from absint.frontend.ir.verifier import BrokenIR, verify
from absint.frontend.memory import flatten
from absint.frontend.passes import simplification, simplify, unroll
from absint.frontend.passes.flow.graph import tidy_program
from absint.frontend.passes.transforms import unrolling
from absint.frontend.source import Location
from absint.frontend.target import X86_64
from absint.optimizer.deadline import Deadline
from support import random_c, random_flat
from support.examples import EXAMPLES
from support.lowering import lowered
from support.memory_programs import memory_program

INT = IntType(32, True)
HERE = Location("a.c", 1)
x, y = e.Var("x", INT), e.Var("y", INT)
p, real = e.Var("p", PointerType(8)), e.Var("real", FloatType(8))
array = e.Array("a", INT, 4)


@pytest.fixture
def run_passes(monkeypatch):
    """Each pass hands its result to `tidy_program`, so that is where the verifier looks."""
    seen = []

    def verified(program, *arguments):
        seen.extend([program, tidy_program(program, *arguments)])
        verify(seen[-2])
        verify(seen[-1])
        return seen[-1]

    monkeypatch.setattr(simplification, "tidy_program", verified)
    monkeypatch.setattr(unrolling, "tidy_program", verified)

    def run(flat):
        plain = simplify(flat, list(CheckKind), Deadline())
        sliced = simplify(plain.program, [CheckKind.ASSERT], Deadline(), slice=True)
        unrolled = unroll(plain.program, Deadline(), budget=100)
        assert {plain.program, sliced.program, unrolled} <= set(seen)

    return run


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_examples(path, run_passes):
    run_passes(flatten(lowered(path.read_text(), kinds=set(CheckKind)), Deadline()))


@pytest.mark.parametrize("seed", range(4))
def test_random_programs(seed, run_passes):
    for text in (random_c.random_program(seed, seed % 2), memory_program(seed, seed % 2)):
        run_passes(flatten(lowered(text, kinds=set(CheckKind)), Deadline()))
    for each in range(5 * seed, 5 * seed + 5):
        run_passes(random_flat.random_program(each))


@pytest.mark.usefixtures("run_passes")
def test_the_passes_that_add_code(monkeypatch):
    """What adds counters, guesses or marks of reachability is verified where its result is used."""
    seen = set()

    def watch(module, name):
        consumer = getattr(module, name)

        def verified(program, *arguments, **options):
            verify(program)
            seen.add((module, name))
            return consumer(program, *arguments, **options)

        monkeypatch.setattr(module, name, verified)
        return module, name

    watched = {
        watch(search, "Image"),
        watch(runs, "Machine"),
        *(watch(module, "flatten") for module in (probes, variants)),
        *(watch(module, "simplify") for module in (probes, straight, unwinding, variants)),
    }
    source = """int main(void) {
        int n = __VERIFIER_nondet_int(), k = __VERIFIER_nondet_int(), sum = 0;
        assume(0 <= k && k <= n && n < 1000);
        for (int i = 0; i < 3; i++) if ((n + 3 * k) % 7 == i) sum += i;
        if (k > n) assert(sum < 0);
        assert(k <= n);
    }"""
    assert not absint.analyze(source=source).internal_errors
    absint.worst_case(source=source.replace("i < 3", "i < 3 || __VERIFIER_nondet_int()"))
    absint.worst_case(source=source)
    assert seen == watched


def blocks(*items):
    """One block for each list, whose last item is its terminator."""
    return {label: Block(tuple(each[:-1]), each[-1]) for label, each in enumerate(items)}


def typed(*items):
    main = Function("main", "main", HERE, (x, p, real), INT, (), blocks(*items))
    return Program({"main": main}, "main", "main", (), (), X86_64, (), ())


def flat(*items):
    callee = Procedure("f", (e.Var("n", INT),), (INT,), blocks([s.Return((e.TRUE,))]))
    return FlatProgram({"main": Procedure("main", (x,), (), blocks(*items)), "f": callee}, "main")


def test_well_formed_programs_pass():
    diamond = [s.Branch(x, 1, 2)], [s.Load(y, p), s.Jump(3)], [s.Assign(y, x), s.Jump(3)]
    assert verify(typed(*diamond, [s.Return((y,))])) is None
    assert verify(flat([s.Invoke("f", (e.Select(array, y),), (y,)), s.Return()])) is None


STRAY = e.AddressOf(e.Object("stray", e.Storage.AUTOMATIC, 4, INT))
BROKEN = [
    (typed, s.Assign(y, p), "p is no IntType"),
    (typed, s.Assign(y, e.Binary("+", x, real)), "real is no IntType"),
    (typed, s.Assign(y, e.Ite(x, x, p)), "p is no IntType"),
    (typed, s.Assign(real, e.FloatOp("+", real.type, (real, x))), "x is no FloatType"),
    (typed, s.Load(y, e.Offset(x, x)), "x is no PointerType"),
    (typed, s.Store(p, real.type, x), "x is no FloatType"),
    (typed, s.Assume(e.NotNull(x)), "x is no PointerType"),
    (typed, s.Assign(y, y), "y may not be written yet"),
    (typed, s.Load(y, STRAY), "stray is not in scope"),
    (typed, s.Call(1, HERE, None, e.FunctionAddress("g"), ()), "g is not defined"),
    (typed, s.Check(CheckSite(CheckKind.ASSERT, HERE, "main", ""), x), "site is not listed"),
    (typed, s.Havoc(y, ""), "not typed IR"),
    (typed, s.Assign(y, e.Select(array, x)), "no arrays"),
    (flat, s.Load(y, x), "statement is not flat"),
    (flat, s.Assume(e.NotNull(e.Null())), "is not flat"),
    (flat, s.Havoc(real, ""), "real is not flat"),
    (flat, s.Assign(y, e.Binary("mod", x, x)), "no positive constant"),
    (flat, s.Assign(e.Var("x", INT), x), "x is also the name of another"),
    (flat, s.Invoke("f", (), (y,)), "0 operands stand for 1"),
    (flat, s.Invoke("f", (x,), ()), "no procedure"),
    (flat, s.Invoke("g", (), ()), "no procedure"),
]


@pytest.mark.parametrize(("level", "statement", "problem"), BROKEN)
def test_a_broken_statement_is_rejected(level, statement, problem):
    with pytest.raises(BrokenIR, match=f"main, block 0: .*{problem}"):
        verify(level([statement, s.Halt()]))


@pytest.mark.parametrize(
    ("program", "problem"),
    [
        (flat([s.Jump(7)]), "bad jump target 7"),
        (flat([s.Jump(1)], [s.Branch(x, 1, 0)]), "bad jump target 0"),
        (flat([s.Return((x,))]), "1 operands stand for 0"),
        (flat(), "main has no entry"),
        (replace(flat([s.Halt()]), start="other"), "other is not defined"),
        (typed([s.Return((p,))]), "p is no IntType"),
        (typed([s.Branch(x, 1, 2)], [s.Assign(y, x), s.Jump(2)], [s.Return((y,))]), "block 2: y"),
    ],
)
def test_a_broken_graph_is_rejected(program, problem):
    with pytest.raises(BrokenIR, match=problem):
        verify(program)


def test_procedures_share_no_variable():
    program = flat([s.Halt()])
    other = Procedure("f", (), (), blocks([s.Assume(x), s.Halt()]))
    with pytest.raises(BrokenIR, match="f, block 0: x"):
        verify(replace(program, procedures={**program.procedures, "f": other}))
