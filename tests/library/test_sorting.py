import absint


def test_qsort_needs_even_a_single_element():
    source = """#include <stdlib.h>
    static int order(const void *a, const void *b) { return 0; }
    int main(void) { char c = 0; qsort(BASE, 1, 1, order); }"""
    assert absint.analyze(source=source.replace("BASE", "0")).verdict == "unsafe"
    assert absint.analyze(source=source.replace("BASE", "&c")).verdict == "safe"
