"""absint leaves the z3 of the program that calls it as it was."""

import subprocess
import sys

import pytest
import z3

import absint
from absint.optimizer import STRATEGIES, Maximize, MaxSMT, Optimizer, Value

PROGRAM = "int main(void) { int i = 0; while (i < 9) i += 2; return 1 / i; }"


@pytest.fixture
def calls():
    """The names of z3's C functions that run in the test, however they were imported."""
    names = set()

    def note(frame, event, _):
        if event == "call" and frame.f_code.co_name.startswith("Z3_"):
            names.add(frame.f_code.co_name)

    earlier = sys.getprofile()
    sys.setprofile(note)
    yield names
    sys.setprofile(earlier)


def test_no_parameter_of_the_process_is_set_even_for_a_moment(calls):
    x, y = z3.Ints("x y")
    for strategy in STRATEGIES:
        optimizer = Optimizer(strategy=strategy, effort=10**7)
        optimizer.add(x + y <= 7, z3.Or(y >= 2, x < 0), y >= -9)
        results = optimizer.optimize([Maximize(x), MaxSMT(x > 9, y > 0)], timeout=600)
        assert [result.value for result in results] == [Value.of(5), Value.of(1)]
    assert absint.analyze(source=PROGRAM).verdict == "safe"
    assert {"Z3_solver_get_model", "Z3_get_decl_kind"} <= calls
    assert not calls & {"Z3_global_param_set", "Z3_global_param_reset_all", "Z3_update_param_value"}


def test_the_plain_values_load_without_z3():
    names = "deadline", "linear", "sexpressions"
    program = "".join(f"import absint.optimizer.{name}\n" for name in names)
    program += "import sys; assert 'z3' not in sys.modules and 'gmpy2' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)
