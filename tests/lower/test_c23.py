"""C23 is read, and older programs keep the names that it has made keywords."""

import pytest

from absint.frontend.run import Ending, replay
from absint.frontend.source import InputError
from support.lowering import lowered

HOLDS = [
    ("bool yes = true;", "yes && !false && sizeof true == 1 && _Generic(false, bool: 1)"),
    ("int x, *p = nullptr; nullptr_t none;", "!p && none == nullptr && &x != nullptr"),
    ("int x;", "_Generic(nullptr, void *: 0, nullptr_t: 1) && sizeof *(x ? nullptr : &x) == 4"),
    ('static_assert(sizeof(int) == 4); static_assert(true, "text");', "1"),
    ("alignas(32) char c; thread_local int t = 2;", "alignof(c) == 32 && alignof(int) == 2 * t"),
    ("const int c = 1; typeof(c) d; typeof_unqual(c) e;", "_Generic(&d, const int *: ++e)"),
    ("constexpr int n = 3; int a[n];", "({ constexpr int m = n + 1; enum { E = m }; E; }) == 4"),
    ("bool b;", "({ auto x = 1.5; auto p = &b; sizeof x + sizeof *p; }) == 9"),
    ("[[nodiscard, gnu::noinline]] int f([[maybe_unused]] int x) { return 1; }", "f(0)"),
    ("enum small : unsigned char { A = 255 }; enum : long { B };", "sizeof A + sizeof B == 9"),
    ("enum e : short; enum e x; enum e : short { C = -1 };", "sizeof x == 2 && (enum e)65535 == C"),
    ("enum e { A }; struct { enum e : 2; int x; } s;", "_Generic(s.x, enum e: 0, int: 1)"),
    ("int n = 3;", "({ int x = {}, v[n] = {}; struct { int m; } s = {}; x + v[2] + s.m; }) == 0"),
    ("#define N 1'0 /* it's */\n#if N == 0b10'10\nint ok = N;\n#endif", "ok == 10"),
    ("double d = 1'0.2'5e0'1;", "d == 102.5 && 0xff'ff == 65'535 && sizeof \"1'0\" == 4"),
    ("int first(...) { __builtin_va_list l; __builtin_va_start(l, 0); return 1; }", "first(2)"),
    ("", "u8'a' == 97 && _Generic(u8'a', unsigned char: 1)"),
    # Older programs:
    ("typedef int bool; enum { false, true = 2 };", "sizeof(bool) == 4 && true == 2"),
    ("typedef unsigned char bool;", "(bool)2 == 2"),
    ("typedef enum { false, true } bool;", "sizeof(bool) == 4"),
    ("#define bool long\n#define true 5", "sizeof(bool) == 8 && true == 5"),
    ("int nullptr = 1, constexpr = 2; struct { int alignas; } s;", "nullptr + constexpr == 3"),
    ("int alignof(int bool) { return bool; }", "alignof(7) == 7"),
    ("typedef char nullptr_t;", "({ auto x = 1.5; x; }) == sizeof(nullptr_t)"),
]


@pytest.mark.parametrize(("declarations", "condition"), HOLDS)
def test_it_holds(declarations, condition):
    outcome = replay(lowered(f"{declarations}\nint main(void) {{ assert({condition}); }}"), ())
    assert outcome.ending is Ending.FINISHED, outcome.reason


def test_a_function_marked_noreturn_does_not_return():
    text = "[[noreturn]] void die(void); int main(void) { die(); assert(0); }"
    assert replay(lowered(text), ()).ending is Ending.FINISHED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bool b;\nint x = ;", "a.c:2:9: syntax error"),
        ("typedef int bool;\nint x = ;", "a.c:2:9: syntax error"),
        ("static_assert(false);", "static assertion failed"),
        ("enum e : char { BIG = 300 };", "the value of 'BIG' does not fit char"),
        ("enum e : float { A };", "cannot have the underlying type float"),
    ],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=message):
        lowered(f"{text}\nint main(void) {{}}")
