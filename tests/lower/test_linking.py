"""Several units, names without a definition, and the entry."""

import pytest

from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import Choice
from absint.frontend.run import Ending, replay
from support.lowering import lowered, statements


def finishes(*texts, **options):
    return replay(lowered(*texts, **options), ()).ending is Ending.FINISHED


def inputs(program):
    return [(each.site.kind, each.site.name) for each in statements(program, s.Input)]


def test_statics_stay_apart_and_externals_are_shared():
    assert finishes(
        """static int n = 1; int common; extern int table[]; static int f(void) { return n; }
        int g(void);
        int main(void) { assert(f() == 1 && g() == 2 && common == 3 && table[2] == 6); }""",
        """static int n = 2; int common, table[] = {4, 5, 6}; static int f(void) { return n; }
        int g(void) { common = 3; return f(); }""",
    )


def test_a_strong_definition_replaces_a_weak_or_inline_one():
    assert finishes(
        """__attribute__((weak)) int f(void) { return 1; } __attribute__((weak)) int n = 1;
        inline int g(void) { return 5; } int main(void) { assert(f() + n + g() == 9); }""",
        "int f(void) { return 2; } int n = 2; extern inline int g(void) { return 5; }",
    )


def test_an_assembler_label_names_the_definition():
    assert finishes(
        'int f(void) __asm__("g"); int main(void) { assert(f() == 2); }',
        "int g(void) { return 2; }",
    )


def test_records_cross_units():
    shared = "typedef struct { int x, y; } P; P flip(P);"
    assert finishes(
        shared + "int main(void) { assert(flip((P){1, 2}).x == 2); }",
        shared + "P flip(P p) { return (P){p.y, p.x}; }",
    )


def test_a_call_without_a_prototype_is_fitted_to_the_definition():
    program = lowered("int main(void) { f(1); f(1, 2, 3); }", "int f(int a, int b) { return a; }")
    calls = [call for call in statements(program, s.Call) if call.callee.name == "f"]
    assert [len(call.arguments) for call in calls] == [2, 2]
    assert inputs(program) == [("uninitialised", "mismatched call")]


def test_only_what_the_entry_reaches_is_lowered():
    program = lowered(
        """int used, unused, big[9]; void dead(void) { unused = big[1] / gone(); }
        void pointed(void) { used++; } void (*hook)(void) = pointed;
        int main(void) { return sizeof(big) + sizeof(dead(), 1) + !hook; }"""
    )
    assert set(program.functions) == {program.start, "main", "pointed"}
    assert {variable.name for variable in program.globals} == {"used", "hook"}
    assert program.statics == () and program.undefined == ()
    assert [(each.name, each.kind) for each in program.externals] == [("gone", "function")]


def test_an_undefined_function_gets_its_pointers_but_not_strings():
    program = lowered('int main(void) { int x = 0; return f("text", &x, 3, (long)&x); }')
    [escape] = statements(program, s.Escape)
    assert [pointer.object.declaration.name for pointer in escape.pointers] == ["x", "x"]
    assert program.undefined == ("f",) and inputs(program) == [("external", "f")]


def test_unknown_code_may_write_the_variables_that_the_program_does_not_define():
    program = lowered("extern int optind; int own; int main(void) { f(); return optind | own; }")
    escaped = [pointer for escape in statements(program, s.Escape) for pointer in escape.pointers]
    assert [pointer.object.name for pointer in escaped] == ["optind"]


def test_the_entry_may_be_a_static_function_of_the_first_unit():
    texts = ("static void f(void) {}", "void f(void) { assert(0); }")
    assert finishes(*texts, entry="f", entry_in_first=True) and not finishes(*texts, entry="f")


def test_a_noreturn_function_ends_the_execution():
    assert finishes("_Noreturn void die(void); int main(void) { die(); assert(0); }")


@pytest.mark.parametrize("declaration", ["int f(int *);", "int f();"])
def test_a_pointer_to_an_undefined_function_has_a_stub(declaration):
    program = lowered(declaration + "int main(void) { int x, (*p)() = f; return p(&x); }")
    assert program.functions["f"].internal


def test_arbitrary_values():
    program = lowered(
        """extern int outside; volatile int port;
        int f(short n) { int unset, self = self; return port | outside | __VERIFIER_nondet_int(); }
        """,
        entry="f",
    )
    assert sorted(inputs(program)) == [
        *[("nondet", "__VERIFIER_nondet_int"), ("parameter", "n")],
        *[("uninitialised", "self"), ("uninitialised", "unset"), ("volatile", "port")],
    ]
    [outside] = program.statics
    assert (outside.arbitrary.kind, outside.arbitrary.name) == ("global", "outside")


def test_a_copy_reads_volatile_members_anew():
    text = "struct { int a; volatile int b; } x, y; int main(void) { x = y; }"
    assert inputs(lowered(text)) == [("volatile", "y")]


def test_a_skipped_declaration_leaves_an_arbitrary_value():
    for body in ("goto in; { int x = 1; in: return x; }", "goto in; int x = 1; in: return x;"):
        assert inputs(lowered(f"int main(void) {{ {body} }}")) == [("uninitialised", "x")]


def test_arbitrary_globals_spare_constants():
    text = "int n = 1; const int k[1] = {2}; int main(void) { return n | k[0]; }"
    program = lowered(text, arbitrary_globals=True)
    assert inputs(program) == [("global", "n")] and program.statics[0].arbitrary is None


def test_main_gets_a_valid_argument_vector():
    program = lowered("int main(int c, char **v) { assert(c > 0 && v[0] && !v[c]); }")
    assert {site.function for site in program.checks} == {"main"}
    assert replay(program, ()).ending is Ending.ASSUMPTION_FAILED
    [count] = [each for each in statements(program, s.Input) if each.site.name == "c"]
    choice = Choice(count.site, (), 0, count.target.type, 2)
    assert replay(program, [choice]).ending is Ending.FINISHED
