"""The form of the flat program: inlining, access paths, inputs and size."""

import pytest

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.memory import flatten
from absint.optimizer.deadline import Deadline, OutOfTime
from support.flat_paths import Paths
from support.flattening import flattened, lowered, statements

RECURSIVE = "int f(int n) { return n ? f(n - 1) : 0; } int main(void) { return f(9); }"


def paths_written(flat):
    targets = [x.target for x in statements(flat, s.Assign | s.Choose) if x.target]
    targets += [x.array for x in statements(flat, s.ArrayStore)]
    return {target.path.text for target in targets if target.path}


@pytest.mark.parametrize("depth", [0, 1, 4])
def test_recursion_is_inlined_to_the_depth_asked(depth):
    flat = flattened(RECURSIVE, recursion_depth=depth)
    assert set(flat.procedures) == {flat.start, "f"}
    assert max(len(b.calls) for b in flat.procedures[flat.start].blocks.values()) == depth + 1
    assert [p.path.text for p in flat.procedures["f"].parameters] == ["n"]


def test_exploding_call_tree_stays_within_the_budget():
    levels = "".join(f"void f{i + 1}(void) {{ f{i}(); f{i}(); }}" for i in range(60))
    text = f"unsigned n; void f0(void) {{ n++; }} {levels} int main(void) {{ f60(); }}"
    flat = flattened(text, budget=500)
    assert 1 < len(flat.procedures) < 30
    assert sum(len(p.blocks) for p in flat.procedures.values()) < 2000


def test_long_call_chain_needs_no_recursion():
    levels = "".join(f"int f{i + 1}(int *p) {{ return f{i}(p); }}" for i in range(1200))
    text = f"int f0(int *p) {{ return *p; }} {levels} int main(void) {{ int x = 1; f1200(&x); }}"
    paths = Paths(flattened(text)).explore()
    assert paths.finished == 1 and not paths.failed


def test_array_index_and_pointer_offset_need_no_division():
    flat = flattened("""int a[100];
        int main(void) { int i = 3; for (int *p = a; p != a + 100; p++) *p = a[i++]; }""")
    (store,) = statements(flat, s.ArrayStore)
    assert store.index.path.text == "(p - a)"
    assert store.array.path.text == "a[]" and store.array.length == 100
    (load,) = [x.value for x in statements(flat, s.Assign) if isinstance(x.value, e.Select)]
    assert isinstance(load.index, e.Var)


def test_only_what_is_read_gets_a_cell():
    flat = flattened("""struct { int x, unused; short a[4]; } s;
        int main(void) { s.unused = s.x = s.a[3] = 1; return s.x + s.a[3]; }""")
    assert paths_written(flat) == {"s.x", "s.a[3]"}


def test_large_array_read_at_few_places_becomes_cells():
    flat = flattened("int a[99]; int main(int i) { a[i] = 1; return a[7] + a[70]; }")
    assert paths_written(flat) == {"i", "a[7]", "a[70]"}


def test_deeply_nested_record_is_still_exact():
    types = "".join(f"struct s{i + 1} {{ struct s{i} in; }};" for i in range(100))
    text = f"""void assert(int); struct s0 {{ int n; }}; {types} struct s100 s;
        int main(void) {{ *(int *)&s += 2; assert(*(int *)&s == 2); }}"""
    paths = Paths(flattened(text)).explore()
    assert paths.finished == 1 and not paths.failed


def test_uninitialised_memory_is_chosen_at_its_offsets():
    flat = flattened("""int main(int i) { struct { int n; struct { char c; short h; } a[30]; } s;
        return s.n + s.a[i].h; }""")
    chosen = [
        (x.offset, x.stride, x.type.size) for x in statements(flat, s.Choose) if x.site.name == "s"
    ]
    assert sorted(chosen) == [(0, 0, 4), (6, 4, 2)]


def test_value_from_floating_point_names_its_line():
    flat = flattened("int main(void) { long double d = 1;\n return d + 1 > 2; }")
    (havoc,) = statements(flat, s.Havoc)
    assert (havoc.reason, havoc.location.line) == ("floating point", 2)


def test_deadline_is_polled():
    with pytest.raises(OutOfTime):
        flatten(lowered(RECURSIVE), Deadline(0))
