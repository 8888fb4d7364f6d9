"""Growing vectors, tagged unions and leaks."""

import pytest

from absint.frontend.shapes import ShapeAnalysis
from absint.optimizer.deadline import Deadline
from support.claims import PRELUDE, analyse, proofs_alone
from support.lowering import lowered

HEADER = f"#include <stdlib.h>\n{PRELUDE}\n#define ANY __VERIFIER_nondet_int()\n"
VECTOR = """int main(void) {
    char *data = 0; unsigned length = 0, room = 0;
    while (ANY && room < 1000) {
        if (length == room) {
            char *grown = malloc(room + 4);
            if (!grown) break;
            free(data);
            data = grown, room += GROWTH;
        }
        data[length++] = 1;
    }
    free(data);
}"""
LIST = """struct node { struct node *next; };
int main(void) {
    struct node *head = 0, *n;
    while (ANY && (n = malloc(sizeof *n))) n->next = head, head = n;
    while (CONDITION) n = head->next, free(head), head = n;
}"""
UNION = """struct item { int is_text; union { char code; const char *text; } u; };
int main(void) {
    struct item *item = 0;
    while (ANY) {
        free(item);
        if (!(item = malloc(sizeof *item))) return 0;
        item->is_text = ANY & 1;
        if (item->is_text) item->u.text = "abc"; else item->u.code = 7;
    }
    return item && TEST ? item->u.text[1] : 0;
}"""


@pytest.mark.parametrize(("growth", "verdict"), [("4", "safe"), ("5", "unknown")])
def test_a_vector_is_proved_only_if_it_fits_its_block(growth, verdict):
    with proofs_alone():
        analysis = analyse(HEADER + VECTOR.replace("GROWTH", growth), effort=1500)
    assert analysis.verdict == verdict


@pytest.mark.parametrize(("test", "verdict"), [("item->is_text", "safe"), ("ANY", "unknown")])
def test_a_member_of_a_union_is_known_by_its_tag(test, verdict):
    with proofs_alone():
        assert analyse(HEADER + UNION.replace("TEST", test), effort=300).verdict == verdict


def test_a_list_that_is_freed_does_not_leak():
    analysis = analyse(HEADER + LIST.replace("CONDITION", "head"), checks=("leak",))
    assert [(check.kind, check.status) for check in analysis.checks] == [("leak", "proved")]


def test_a_leak_counts_only_when_it_is_named():
    source = HEADER + LIST.replace("CONDITION", "head && head->next")
    assert analyse(source, checks=("all",)).verdict == "safe"
    assert analyse(source, checks=("all", "leak")).verdict == "unsafe"
    with proofs_alone():
        assert analyse(source, checks=("leak",)).verdict == "unknown"


def test_shapes_end_where_a_choice_of_pointers_narrows_the_index_of_its_store():
    program = lowered(f"""{HEADER} int main(void) {{
        int *a[4] = {{0}}, *p = malloc(4), *q = malloc(4), i = ANY & 3;
        a[i] = i < 2 ? p : q;
        free(q);
        return a[2] ? *a[2] : 0;
    }}""")
    analysis = ShapeAnalysis(program, (), Deadline())
    assert sum(analysis.run()) and analysis.failure is None
    assert {site.location.line for site in analysis.doubted} == {HEADER.count("\n") + 5}
