"""A proof by every execution covers each order of evaluation."""

import pytest

from support.claims import analyse

ROWS = """#include <stdlib.h>
int *row(void) { int *p = malloc(2 * sizeof *p); if (!p) abort(); return p; }
int main(void) { int **rows = malloc(3 * sizeof *rows); if (!rows) return 0;
  for (int i = 0; i < 3; i++) rows[i] = row();
  for (int i = 0; i < 3; i++) { rows[i][%d] = i; free(rows[i]); } }
"""
# The second place is reached only after a decision, and only in one order of the first.
NESTED = """#include <assert.h>
#include <stdlib.h>
int n; int next(void) { return n++ %% 2; }
int main(void) { if (malloc(1) || next() - next() != %d) return 0;
  assert(next() - next() == %d); }
"""


@pytest.mark.parametrize(("column", "verdict"), [(1, "safe"), (2, "unsafe")])
def test_rows_from_an_allocator_that_may_abort(column, verdict):
    assert analyse(ROWS % column, effort=1000, checks=("all",)).verdict == verdict


@pytest.mark.parametrize("first", [-1, 1])
@pytest.mark.parametrize("second", [-1, 1])
def test_failure_in_one_combination_of_orders_is_not_proved(first, second):
    (check,) = (c for c in analyse(NESTED % (first, second)).checks if c.kind == "assert")
    assert check.status == "unknown"
