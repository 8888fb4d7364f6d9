"""Programs that are extreme in one respect, by size. The assertion of each can fail."""

HEADER = "extern int __VERIFIER_nondet_int(void);\nextern void reach_error(void);\n"


def _program(body, before=""):
    start = "int main(void) {\nint x = __VERIFIER_nondet_int();\n"
    return f"{HEADER}{before}\n{start}{body}\nif (x == 0) reach_error();\nreturn 0;\n}}\n"


def _chain(first, link, n):
    return "\n".join([first, *(link.format(i=i + 1, before=i) for i in range(n))])


def huge_array(n):
    return _program(f"a[{n - 1}] = x; b[0] = a[{n - 1}]; x = b[0];", f"char a[{n}], b[{n}];")


def huge_local_array(n):
    return _program(f"char a[{n}] = {{0}}; a[{n - 1}] = 1; x = a[1];")


def huge_struct_copy(n):
    return _program("a = b; x = a.c[1];", f"struct s {{ int c[{n}]; }} a, b;")


def range_initialiser(n):
    return _program("x = a[1] - 7;", f"char a[] = {{ [0 ... {n}] = 7 }};")


def nested_range_initialiser(n):
    each = f"{{ [0 ... {n - 1}] = "
    return _program("x = a[1][1][1] - 7;", f"char a[{n}][{n}][{n}] = {each * 3} 7 }} }} }};")


def distant_initialiser(n):
    return _program("x = a[1];", f"char a[] = {{ [{n}] = 7 }};")


def long_initialiser(n):
    return _program("x = a[x & 7];", f"int a[] = {{ {', '.join(map(str, range(n)))} }};")


def long_string(n):
    return _program("x = s[x & 7] - 'a';", f'char s[] = "{"a" * n}";')


def silent_macro_bomb(n):
    """All its work is within one argument, so the preprocessor writes nothing meanwhile."""
    return _program(f"x = {'D(' * n}0{')' * n};", "#define D(a) a + a")


def call_tree(n):
    link = "int f{i}(int x) {{ return f{before}(f{before}(x)); }}"
    return _program(f"x = f{n}(x);", _chain("int f0(int x) { return x; }", link, n))


def call_chain(n):
    link = "int f{i}(int x) {{ return f{before}(x); }}"
    return _program(f"x = f{n}(x);", _chain("int f0(int x) { return x; }", link, n))


def nested_loops(n):
    return _program("while (x > 0) {" * n + "x--;" + "}" * n)


def nested_blocks(n):
    return _program("{" * n + "x = 0;" + "}" * n)


def nested_branches(n):
    return _program("if (x > 0) {" * n + "x--;" + "}" * n)


def else_chain(n):
    return _program(" else ".join(f"if (x == {i + 1}) x = 1;" for i in range(n)))


def nested_parentheses(n):
    return _program("x = " + "(x & " * n + "x" + ")" * n + ";")


def nested_conditionals(n):
    return _program("x = " + "x ? 1 : " * n + "0;")


def long_sum(n):
    return _program("x = " + "(x & 1) + " * n + "0;")


def nested_pointers(n):
    return _program(f"int {'*' * n}p = 0; x = p != 0;")


def nested_arrays(n):
    return _program(f"x = a{'[0]' * n};", f"int a{'[1]' * n};")


def nested_structs(n):
    link = "struct s{i} {{ struct s{before} m; }};"
    types = _chain("struct s0 { int m; };", link, n)
    return _program("a = b; x = *(int *)&a;", f"{types}\nstruct s{n} a, b;")


def doubling_structs(n):
    link = "struct s{i} {{ struct s{before} l, r; }};"
    types = _chain("struct s0 { char m; };", link, n)
    return _program("a = b; x = *(char *)&a;", f"{types}\nstruct s{n} a, b;")


def doubling_typedefs(n):
    link = "typedef t{before} (*t{i})(t{before}, t{before});"
    types = _chain("typedef int t0;", link, n)
    return _program("a = b; x = a != 0;", f"{types}\nt{n} a, b;\nextern t{n} a;")


def repeated_squaring(n):
    return _program("unsigned long u = x;" + "u *= u;" * n + "x = u != 0;")


def goto_chain(n):
    """Each label heads a cycle within that of the one before."""
    link = "l{i}: if (x == {i} && __VERIFIER_nondet_int()) goto l{before};"
    return _program(_chain("l0: ;", link, n))
