"""Each command and attribute, in both dialects."""

import pytest
import z3

from absint.optimizer import STRATEGIES
from support.scripts import declare, output, replies

X, XY, REALS = declare("Int", "x"), declare("Int", "x y"), declare("Real", "x y")
BYTE = declare("(_ BitVec 8)", "b c")
SOLVE = "(check-sat)(get-objectives)"
BOX = "(set-option :opt.priority box)"
TRADE = XY + "(assert (and (<= 0 x 2) (<= 0 y 2) (<= (+ x y) 2)))(maximize x)(maximize y)"
GROUP = X + "(assert-soft (> x 5) :id g :weight 3)(assert-soft (< x 2) :id g :weight 2)"

LIKE_Z3 = [
    REALS + "(assert (and (< (- 2.5) x 3) (<= (- (/ 1 3)) y 3.5)))" + BOX
    + "(maximize x)(minimize x)(maximize y)(minimize y)(maximize (+ y 1.5))" + SOLVE,
    REALS + "(assert (< 0 x 1))" + BOX + "(minimize x)(maximize (- x))(minimize (- x))" + SOLVE,
    XY + BOX + "(assert (<= (- 4) x 5))(minimize x)(maximize (- x y 3))(minimize y)" + SOLVE,
    BYTE + BOX + "(assert (bvult #x03 b))(maximize b)(minimize b)" + SOLVE,
    "(declare-const |a b| Real)(assert (= |a b| 2))(maximize (* 2   |a b|))" + SOLVE
    + "(get-model)(get-value (|a b| (+ |a b|  0.5)))(eval (- |a b|))",
    X + "(assert (= x 0))(assert-soft (> x 7) :weight 2.5 :id A)(assert-soft (> x 8))"
    + "(assert-soft (> x 8) :weight -2 :id B)" + SOLVE,
    X + "(assert (<= 0 x 9))(maximize (+" + " x" * 60 + "))" + SOLVE,
    "(set-logic QF_LRA)" + REALS + "(assert (<= x 1))(maximize (* 2 x))" + SOLVE,
    "(declare-fun f (Int) Int)(assert (= (f 1) 2))(check-sat)(get-model)(get-objectives)",
    X + '(push 2)(assert false)(check-sat)(pop 2)(check-sat)(exit)(check-sat)',
]  # fmt: skip


@pytest.mark.parametrize("script", LIKE_Z3)
def test_prints_what_z3_prints(script):
    ctx = z3.Context()
    try:
        expected = z3.Z3_eval_smtlib2_string(ctx.ref(), script)
    finally:
        z3.set_param("opt.priority", "lex")  # z3 keeps the option for the whole process
    assert "".join(reply + "\n" for reply in replies(script)) == expected


CASES = {
    "lex is the default": (TRADE + SOLVE, "sat (x 2) (y 0)"),
    "box": (BOX + TRADE + SOLVE, "sat (x 2) (y 2)"),
    "config": ("(set-option :config opt.priority=box)" + TRADE + SOLVE, "sat (x 2) (y 2)"),
    "groups are minimised": (GROUP + SOLVE, "sat (g 2)"),
    "a group as a term": (GROUP + "(assert (> g 2))" + SOLVE, "sat (g 3)"),
    "an id leaves its name free": (
        GROUP + "(declare-const g Int)(assert (= g 9))" + SOLVE + "(get-value (g))",
        "sat (g 2) ((g 9))",
    ),
    "assuming": (
        X + "(declare-const p Bool)(assert (=> p (< x 2)))(maximize x)(check-sat-assuming (p))"
        "(get-objectives)(check-sat-assuming (p (> x 5)))(get-unsat-assumptions)" + SOLVE,
        "sat (x 1) unsat (p (> x 5)) sat (x oo)",
    ),
    "reset": (X + "(assert false)(maximize x)(reset)" + REALS + SOLVE, "sat"),
    "reset-assertions": (
        X + "(assert false)(push)(maximize x)(reset-assertions)(minimize x)" + SOLVE,
        "sat (x (* (- 1) oo))",
    ),
    "scoped names": (
        "(push)" + X + "(pop)(declare-const x Bool)(assert x)(check-sat)(get-model)",
        "sat ( (define-fun x () Bool true) )",
    ),
    "global names": (
        "(set-option :global-declarations true)(push)" + X + "(pop)(assert (= x 1))(check-sat)"
        "(get-model)",
        "sat ( (define-fun x () Int 1) )",
    ),
    "definitions": (
        X + "(define-fun twice ((n Int)) Int (* 2 n))(assert (! (< (twice x) 9) :named small))"
        "(maximize x)(check-sat)(get-value (small (twice x)))",
        "sat ((small true) ((twice x) 8))",
    ),
    "datatypes": (
        "(declare-datatype P ((pair (a Int) (b Int))))(declare-const p P)(assert (<= (a p) 3))"
        "(maximize (a p))" + SOLVE,
        "sat ((a p) 3)",
    ),
    "signed": (
        BOX + BYTE + "(assert (or (= b ((_ to_bv 8) (- 7))) (= b #x08)))"
        "(minimize b)(minimize b :signed)(maximize b)(maximize b :signed)" + SOLVE,
        "sat (b 8) (b (- 7)) (b 249) (b 8)",
    ),
    "strings": (
        '(declare-const s String)(assert (or (= s "b") (= s "ab")))(minimize s)' + SOLVE,
        'sat (s "ab")',
    ),
    "products": (XY + "(assert (and (<= 0 x) (<= 0 y) (= (+ x y) 9)))(maximize (* x y))" + SOLVE,
                 "sat ((* x y) 20)"),
    "echo keeps its quotes": ('(echo "a ""b""")', '"a ""b"""'),
    "keywords need no space": (
        "(set-option:produce-models true)" + X + "(assert-soft false:weight 2:id g)" + SOLVE,
        "sat (g 2)",
    ),
    "options": (
        "(set-option :colour blue)(set-option :smt.arith.solver 2)(set-option :random-seed 7)"
        "(get-option :random-seed)(set-option :produce-proofs true)(get-option :colour)",
        "unsupported 7 unsupported unsupported",
    ),
    "authors": ("(get-info :authors)", '(:authors "the absint project")'),
    "box models in turn": (
        BOX + X + "(assert (<= 1 x 9))(maximize x)(minimize x)"
        + "(check-sat)(eval x)" * 2 + "(check-sat)(check-sat)(eval x)",
        "sat 9 sat 1 unsat sat 9",
    ),
    "a core": (
        XY + "(assert (! (< x 2) :named low))(assert (! (> y 0) :named other))(push)"
        "(assert (! (> x 7) :named |too high|))(minimize x)(check-sat)(get-unsat-core)(pop)"
        "(check-sat-assuming ((< y 0)))(get-unsat-core)(assert false)(check-sat)(get-unsat-core)",
        "unsat (low |too high|) unsat (other (< y 0)) unsat ()",
    ),
    "an assignment": (
        X + "(assert (or (! (< (! (+ x 1) :named n) 0) :named a) (! (= x 4) :named b)))"
        "(maximize x)(check-sat-using smt)(get-assignment)(simplify (+ 1 2))",
        "sat ((a false) (b true)) 3",
    ),
    "success": (
        "(set-option :print-success true)" + X + "(assert (> x 0))(check-sat)(exit)",
        "success success success sat success",
    ),
    "information": (
        "(set-info :status sat)(push)(get-info :assertion-stack-levels)(get-option :opt.priority)",
        "(:assertion-stack-levels 1) lex",
    ),
    "a refusal is not the end": (
        "(push)(assert false)(check-sat)(get-model)(pop)(get-proof)(check-sat)",
        'unsat (error "line 1 column 32: model is not available") '
        '(error "line 1 column 48: get-proof is not supported") sat',
    ),
}  # fmt: skip

OPTIMATHSAT_CASES = {
    "box is the default": (TRADE + SOLVE, "sat (x 2) (y 2)"),
    "groups are only terms": (GROUP + "(assert (<= x 3))(maximize x)" + SOLVE, "sat (x 3)"),
    "a group either way": (
        GROUP + "(minimize g)(maximize g)(minimize (+ g 1) :id h)" + SOLVE + "(get-value (g h))",
        "sat (g 2) (g 5) (h 3) ((g 2.0) (h 3.0))",
    ),
    "a group grows after its use": (
        GROUP + "(minimize g)(assert-soft (< x 0) :id g :weight (+ 2 2))" + SOLVE,
        "sat (g 3)",
    ),
    "the default group": (X + "(assert-soft false)(minimize I)" + SOLVE, "sat (I 1)"),
    "a declared group": (
        "(declare-const g Int)" + GROUP + "(assert (< g 3))(minimize x)" + SOLVE, "sat (x 6)"
    ),
    "a popped group": (
        X + "(push)(assert-soft false :id g)(minimize g)(pop)(assert-soft true :id g)(maximize g)"
        + SOLVE,
        "sat (g 0)",
    ),
    "an objective as a term": (
        XY + "(maximize (+ x y) :id sum)(assert (< sum 7))(minimize (- sum))" + SOLVE,
        "sat (sum 6) ((- sum) (- 6))",
    ),
    "each range is its objective's own": (
        X + "(minimize x :lower 2 :upper 9)(maximize x :lower 2 :upper 9)(maximize x)" + SOLVE,
        "sat (x 2) (x 9) (x oo)",
    ),
    "the worse end of a range is strict": (
        X + "(assert (>= x 5))(minimize x :upper 5)(check-sat)", "unsat"
    ),
    "a range of bit-vectors": (
        BYTE + "(minimize b :signed :lower (- 5))(maximize b :upper #x10)" + SOLVE,
        "sat (b (- 5)) (b 16)",
    ),
    "minmax": (
        REALS + "(assert (= (+ x y) 3))(minmax x y :id m)(maxmin x y)" + SOLVE,
        "sat (m (/ 3.0 2.0)) ((maxmin x y) (/ 3.0 2.0))",
    ),
    "signed maxmin": (
        BYTE + "(assert (= b (bvnot c)))(maxmin b c :signed :id s)(maxmin b c :id u)" + SOLVE,
        "sat (s (- 1)) (u 127)",
    ),
    "older spellings": (
        X + "(set-option :timeout 50.5)(get-option :timeout)(minimize x :local-lb 1)"
        "(maximize x :local-ub 4)(check-sat)(check-sat)(eval x)(set-model 1)(eval x)",
        "50.500 sat sat 1 4",
    ),
    "a declared id": (
        REALS + "(assert (>= y 2))(minimize (* 3 y) :id x)(minimize (+ x 1) :id bill)" + SOLVE,
        "sat (x 6) (bill 7)",
    ),
    "an id that its objective mentions": (
        X + "(minimize (+ x 1) :id x)(check-sat)",
        '(error "line 1 column 22: the id x is a constant of its own objective")',
    ),
    "all assignments": (
        X + "(assert (> x 0))(check-allsat ((> x 5) (> x 9)))",
        "(((not (> x 5)) (not (> x 9))) ((> x 5) (not (> x 9))) ((> x 5) (> x 9)))",
    ),
    "models of objectives": (
        TRADE + "(check-sat)(load-objective-model 1)(get-value (y))(load-objective-model 0)"
        "(get-value (y))(load-objective-model (- 1))(get-value (y))",
        "sat ((y 2)) ((y 0)) ((y 2))",
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", CASES)
def test_z3_dialect(name):
    script, expected = CASES[name]
    assert output(script) == expected


@pytest.mark.parametrize("name", OPTIMATHSAT_CASES)
def test_optimathsat_dialect(name):
    script, expected = OPTIMATHSAT_CASES[name]
    assert output(script, "optimathsat") == expected


@pytest.mark.parametrize(
    "setting",
    [{"strategy": name} for name in STRATEGIES]
    + [
        {"search": "linear"},
        {"search": "binary"},
        {"maxsmt": "lemma-lifting"},
        {"maxsmt": "linear"},
    ],
    ids=str,
)
def test_every_setting_gives_the_same_answers(setting):
    problem = "(assert-soft (> y 0) :weight 2)(assert-soft (> y 2))(maximize x)"
    script = XY + "(assert (and (<= 0 x) (<= 0 y) (<= (+ x y) 2)))" + problem + SOLVE
    assert output(script + BOX + SOLVE, **setting) == "sat ( 1) (x 1) sat ( 1) (x 2)"


def test_pareto_gives_one_point_for_each_check_and_then_starts_again():
    found = replies("(set-option :opt.priority pareto)" + TRADE + SOLVE * 3 + "(check-sat)" * 2)
    assert found[::2][:3] + found[6:] == ["sat", "sat", "sat", "unsat", "sat"]
    assert sorted(found[1:6:2]) == [f"(objectives\n (x {x})\n (y {2 - x})\n)" for x in range(3)]
