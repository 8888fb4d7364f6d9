"""Invalid C gets a message with its place."""

import pytest

from absint.frontend.source import InputError
from support.lowering import lowered

INVALID = {
    "return x;": "'x' is not declared",
    "int a; int a;": "'a' is declared twice",
    "struct s { int a; } v; v.b;": "struct s has no member 'b'",
    "int n; n.b;": "int has no members",
    "struct t *p; p->a;": "struct t is incomplete",
    "struct t v;": "incomplete type struct t",
    "void v;": "incomplete type void",
    "int n; *n;": "a pointer is needed",
    "int n; n();": "int cannot be called",
    "1 = 2;": "cannot be assigned to",
    "const int c = 1; c++;": "read-only",
    "&3;": "has no address",
    "1.0 % 2;": "invalid operands of %",
    "int a[2]; a[1.0];": "an integer is needed",
    "struct s { int a; } v; if (v);": "a scalar is needed",
    "struct s { int a; } v; int n = v;": "cannot convert struct s to int",
    "int f(int); f(1, 2);": "'f' takes 1 argument, not 2",
    "goto nowhere;": "the label 'nowhere' is not defined",
    "l: l:;": "defined twice",
    "break;": "nothing to break",
    "case 1:;": "outside any switch",
    "switch (1) { case 1: case 0 ... 2:; }": "the case 1 appears twice",
    "int n = 1; switch (1) { case n:; }": "an integer constant is needed",
    "int a[1 << 30][1 << 30][8];": "too large",
    "int a[-1];": "negative",
    "int a[2] = {[2] = 1};": "the index 2 is outside",
    "int a[2] = 1;": "invalid initialiser",
    "int n = 1; static int k = n; return k;": "must be constant",
    "int n = 1; goto in; { int v[n]; in:; }": "variable-length",
    "struct { int a : 33; } v;": "cannot have the width 33",
    "long char c;": "is not a type",
    '_Static_assert(0, "no");': 'static assertion failed: "no"',
    "_Generic(1, char: 0);": "no association for int",
    "99999999999999999999;": "too large",
}


@pytest.mark.parametrize("body", INVALID)
def test_invalid_code(body):
    with pytest.raises(InputError) as caught:
        lowered(f"int main(void) {{\n{body}\n}}")
    assert INVALID[body] in caught.value.message
    assert str(caught.value).startswith("a.c:2:")


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["void g(void) {} void f(void) {}"], "'main' is not defined; choose one of f, g"),
        (["int main() {}", "int main() {}"], "b.c:1:5: 'main' is defined twice, first at a.c:1:5"),
        (["int n = 1;", "int n = 2;"], "'n' is defined twice"),
        (["int n; long n;"], "'n' is declared as int and as long"),
        (["int n;", "void n(void);"], "'n' is declared elsewhere as a variable"),
    ],
)
def test_units_that_do_not_link(texts, message):
    with pytest.raises(InputError, match=message):
        lowered(*texts)
