"""A call that is not inlined keeps what is known of the objects that it cannot reach, only."""

import pytest

from absint.frontend.ir.sites import CheckKind
from absint.frontend.memory import flatten
from absint.frontend.passes import simplify
from absint.optimizer.deadline import Deadline
from support.flattening import lowered

PRELUDE = """#include <assert.h>
int input(void);
struct box { int value; int cells[100]; struct box *next; };
struct box *kept;
void set(struct box *b) {
    b->value = input();
    b->cells[input() & 63] = input();
    if (b->next) b->next->value = input();
    if (kept) kept->value = input();
}
"""


def is_proved(body):
    source = f"{PRELUDE}int main(void) {{ struct box a = {{0}}, b = {{0}}; set(&a); {body} }}"
    flat = flatten(lowered(source), Deadline(), budget=0)
    assert "set" in flat.procedures
    left = simplify(flat, [CheckKind.ASSERT], Deadline()).open_checks
    return all(site.kind is not CheckKind.ASSERT for site in left)


def test_call_keeps_the_objects_of_other_calls():
    assert is_proved("a.value = 5; set(&b); assert(a.value == 5);")
    assert is_proved("assert(b.cells[input() & 63] == 0); set(&b);")


@pytest.mark.parametrize(
    "call",
    ["set(&a);", "b.next = &a; set(&b);", "kept = &a; set(&b);", "set((struct box *)(long)&a);"],
)
def test_call_changes_what_it_reaches(call):
    assert not is_proved(f"a.value = 5; {call} assert(a.value == 5);")


def test_loop_at_the_bottom_of_a_large_call_tree_is_analysed_once():
    leaf = "int f0(int x) { int s = 0; while (s < x) s++; return s; }\n"
    tree = "".join(f"int f{n + 1}(int x) {{ return f{n}(f{n}(x)); }}\n" for n in range(19))
    flat = flatten(lowered(f"{leaf}{tree}int main(void) {{ return f19(3); }}"), Deadline())
    blocks = (block for each in flat.procedures.values() for block in each.blocks.values())
    assert sum(block.loop is not None for block in blocks) == 1
