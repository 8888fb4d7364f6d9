"""A handler's cost is reported apart from the entry's."""

import json

import absint
from absint.reports.cost import as_json, as_text

SOURCE = """static unsigned n, sum;
void isr(void) { if (n < 4) n++; for (unsigned i = 0; i < n; i++) sum += i; }
int main(void) { unsigned k = n; while (k) k--; }
"""


def test_the_entry_pays_for_what_the_handler_leaves_and_not_for_the_handler():
    analysis = absint.worst_case(source=SOURCE, interrupts=["isr"])
    assert (analysis.lower, analysis.upper) == (10, 10)
    [handler] = analysis.handlers
    assert (handler.entry, handler.lower, handler.upper) == ("isr", 16, 16)
    assert [loop.bound for loop in handler.loops] == [4]
    assert "one run of the handler isr:" in as_text(analysis)
    assert json.loads(as_json(analysis))["handlers"][0]["upper"] == 16


def test_a_handler_has_a_worst_case_though_main_never_ends():
    source = SOURCE.replace("unsigned k = n; while (k) k--;", "for (;;) n = 0;")
    analysis = absint.worst_case(source=source, interrupts=["isr"])
    assert (analysis.upper, analysis.handlers[0].upper) == (None, 16)


def test_a_signal_handler_too():
    source = SOURCE.replace("isr(void)", "isr(int s)").replace(
        "unsigned k", "signal(2, isr); int k"
    )
    analysis = absint.worst_case(source=f"#include <signal.h>\n{source}")
    assert (analysis.upper, analysis.handlers[0].upper) == (11, 16)


def test_the_stack_holds_the_handler_as_well():
    assert absint.worst_case(source=SOURCE, interrupts=["isr"], stack=True).upper == 2
