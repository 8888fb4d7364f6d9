"""Random input for a preprocessor."""

NUMBERS = """
    0 1 2 3 4 9 63 64 65 0u 1u 7U 010 0x10 0b11 1L 2ull 2147483648 4294967295 0x7fffffffffffffff
    0x8000000000000000 0xffffffffffffffff 18446744073709551615u 'a' '\\377' '\\0' '\\n'
    'ab' L'\\xffffffff'
    u'a' U'a' UNDEFINED ONE MINUS defined(ONE) defined(UNDEFINED) HAS_ONE __LINE__ TWICE(3)
"""
OPERATORS = "+ - * / % << >> < <= > >= == != & | ^ && || ,"
CONDITION_MACROS = """\
#define ONE 1
#define MINUS -9
#define HAS_ONE defined ONE
#define TWICE(x) x + x
"""
OBJECTS, FUNCTIONS = "ABC", "fgh"
WORDS = [*OBJECTS, *FUNCTIONS, "z", "1", "0x1e", "1.f", "+", "-", '"s\\n"', "'\"'", "__COUNTER__"]


def expression(rng, depth=3):
    def inner():
        return expression(rng, depth - 1)

    choice = rng.random()
    if depth == 0 or choice < 0.1:
        return rng.choice(NUMBERS.split())
    if choice < 0.25:
        return f"{rng.choice('-~!+')} {inner()}"
    if choice < 0.4:
        return f"{inner()} ? {inner()} : {inner()}"
    if choice < 0.55:
        return f"({inner()})"
    return f"{inner()} {rng.choice(OPERATORS.split())} {inner()}"


def conditions(rng):
    """Directives that show the sign, the signedness and some bits of one expression."""
    value = f"({expression(rng)})"
    tests = [value, f"{value} < 0", f"{value} * 0 - 1 < 0", f"{value} & 1", f"{value} % 7 > 2"]
    lines = (f"#if {test}\nyes{n}\n#else\nno{n}\n#endif\n" for n, test in enumerate(tests))
    return CONDITION_MACROS + "".join(lines)


def phrase(rng, extra=(), depth=2):
    parts = []
    for _ in range(rng.randrange(4)):
        choice = rng.random()
        if choice < 0.3 and depth:
            arguments = (phrase(rng, extra, depth - 1) for _ in range(rng.choice([1, 2, 2, 2])))
            parts.append(f"{rng.choice([*FUNCTIONS, *FUNCTIONS, ''])}({','.join(arguments)})")
        else:
            parts.append(rng.choice(extra if extra and choice < 0.7 else WORDS))
        parts.append(rng.choice([" ", " ", " ", "/**/", " \\\n", ""]))
    return "".join(parts)


def definition(rng):
    if rng.random() < 0.35:
        return f"#define {rng.choice(OBJECTS)} {phrase(rng, ['A ## B', 'f', 'g'])}\n"
    extra = ["x", "x", "y", "#x", "# y", "x ## y", "z##x", "x##1", "x ## y ## x"]
    parameters = rng.choice(["x, y...", "x,...", "x,..."])
    if parameters == "x,...":
        extra = [each.replace("y", "__VA_ARGS__") for each in extra]
        extra += [", ## __VA_ARGS__", "__VA_OPT__(x z)", "#__VA_OPT__(x)", "z ## __VA_OPT__(x)"]
    return f"#define {rng.choice(FUNCTIONS)}({parameters}) {phrase(rng, extra)}\n"


def macros(rng):
    """Definitions, uses, and directives that change what the uses mean."""
    lines = [definition(rng) for _ in range(5)]
    for _ in range(6):
        name = rng.choice(OBJECTS + FUNCTIONS)
        lines += [f"{phrase(rng, ['__LINE__', 'f', 'A'])} ;\n"]
        lines += rng.choice(
            [
                definition(rng),
                f"#undef {name}\n",
                f'#pragma push_macro("{name}")\n{definition(rng)}#undef {name}\n{name}\n',
                f'#pragma pop_macro("{name}")\n',
                f"#ifdef A\n#elifdef {name}\n1\n#elifndef B\n2\n#else\n3\n#endif\n",
            ]
        )
    return "".join(lines)
