"""Faults that users have reported against other analysers."""

import pytest

from support.claims import PRELUDE, analyse, proofs_alone, wrong_claims

VIOLATED = {
    "unsigned wrap makes a live branch look dead": """
        int main(void) {
          unsigned x = __VERIFIER_nondet_int();
          if (x > 10 && x + 5 < 5)
            assert(0); // fails
        }""",
    "casts inside a comparison": """
        int main(void) {
          int x = __VERIFIER_nondet_int();
          if ((unsigned char)x < 10 && (unsigned)x > 5u)
            assert(x > 5 && x < 10); // fails
        }""",
    "overflow hidden by constant folding": """
        int main(void) {
          return (2147483647 + 1) - 1 > 0; // fails
        }""",
    "an equality survives a write through an escaped pointer": """
        int *kept;
        void keep(int *p) { kept = p; }
        void bump(int n) { if (n) bump(n - 1); else ++*kept; }
        int main(void) {
          int x = __VERIFIER_nondet_int() % 100, y = x;
          keep(&x);
          bump(2);
          assert(x == y); // fails
        }""",
}
TWO_POINTERS_DEEP = """
    void unknown(int **);
    int main(void) {
      int x = 0, apart = 0, *p = &x, *q = &apart;
      unknown(&p);
      assert(*q == 0);
      assert(x == 0); // fails
    }"""


@pytest.mark.parametrize("name", VIOLATED)
def test_the_fault_is_found(name):
    source = PRELUDE + VIOLATED[name]
    analysis = analyse(source, effort=2000)
    violated = [check.line for check in analysis.checks if check.status == "violated"]
    assert [source.split("\n")[line - 1].endswith("// fails") for line in violated] == [True]


@pytest.mark.parametrize("domain", ["auto", "interval", "octagon"])
@pytest.mark.parametrize("name", VIOLATED)
def test_no_domain_proves_it_absent(name, domain):
    source = PRELUDE + VIOLATED[name]
    with proofs_alone():
        assert wrong_claims(source, analyse(source, domain=domain)) == []


def test_an_undefined_function_writes_two_pointers_deep():
    analysis = analyse(TWO_POINTERS_DEEP, checks=("assert",))
    assert [check.status for check in analysis.checks] == ["proved", "unknown"]
    assert analysis.undefined_functions == ("unknown",)
