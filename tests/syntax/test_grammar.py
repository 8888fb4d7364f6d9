import random
import re
import shutil
import subprocess
import sys

import pytest
from pycparser import CParser, c_ast, c_generator

from absint.frontend.c.syntax import nodes, parse_file, parse_text
from absint.frontend.source import InputError
from absint.optimizer.deadline import Deadline, OutOfTime
from support.syntax import GNU_SAMPLE, find, parse


def body(statements):
    return parse(f"void f(void) {{ {statements} }}").ext[0].body.block_items


def attribute_names(node):
    return [attribute.name for attribute in node.attributes]


@pytest.mark.skipif(not shutil.which("gcc"), reason="no gcc")
def test_the_sample_defines_the_functions_that_gcc_finds_in_it(tmp_path):
    listing = tmp_path / "prototypes"
    command = ["gcc", "-fsyntax-only", "-w", "-fpermissive", "-aux-info", listing, GNU_SAMPLE]
    subprocess.run(command, check=True)
    lines = sorted(map(int, re.findall(r":([0-9]+):[NO]F \*/", listing.read_text())))
    definitions = find(parse_file(GNU_SAMPLE), c_ast.FuncDef)
    assert lines
    assert sorted(each.decl.coord.line for each in definitions) == lines


def test_the_sample_has_every_extension_and_every_node_has_a_place():
    found = find(parse_file(GNU_SAMPLE))[1:]
    assert set(nodes.Extension.__subclasses__()) <= set(map(type, found))
    assert all(node.coord.line and node.coord.column for node in found)


@pytest.mark.parametrize(
    "text",
    [
        "int *const *volatile a[2][3], (*b)[4], *(*c(int, char *[]))(void);",
        "int x = 1 - 2 - 3 * 4 % 5 << 6 < 7 == 8 & 9 ^ 10 | 11 && 12 || 13 ? 1, 2 : 3 ? 4 : 5;",
        "typedef int T; int f(T a) { return (T) - a + (a) - sizeof(T) * sizeof a++ - -*&a; }",
        "void f(int a) { a = a += 1; if (a) if (a) a--; else ; else if (a) ; else return; }",
        "struct s { int a : 1, *b; } v[] = { [1].a = 1, { 2 } }; void g(int (*)(), int (int));",
    ],
)
def test_standard_c_reads_as_in_pycparser(text):
    show = c_generator.CGenerator().visit
    assert show(parse(text)) == show(CParser().parse(text))


def test_attributes_reach_what_they_qualify():
    first, second = parse(
        "__attribute__((weak)) struct s { int i; } __attribute__((__packed__))"
        ' a asm("x") __attribute__((aligned(2 * 4))), *__attribute__((unused)) b;'
    ).ext
    assert attribute_names(first) == ["weak", "asm", "aligned"]
    assert attribute_names(second) == ["weak", "unused"]
    assert first.attributes[2].args[0].op == "*"
    assert first.type.type is second.type.type.type
    assert attribute_names(first.type.type) == ["packed"]


def test_only_gnu_attributes_count_in_brackets():
    assert attribute_names(parse("[[packed, gnu::weak, x::y(+)]] int a;").ext[0]) == ["weak"]


def test_assembler_operands():
    (asm,) = body('asm goto ("a" "b" : [x] "=r"(o) : "m"(i), "r"(1) : "memory" : out);')
    assert (asm.template, asm.clobbers, asm.labels) == ("ab", ["memory"], ["out"])
    assert [operand.constraint for operand in asm.outputs + asm.inputs] == ["=r", "m", "r"]


@pytest.mark.parametrize(
    ("spelling", "kind"),
    [
        ("0x1e", "int"),
        ("0b1ull", "int"),
        ("1e3", "double"),
        ("0x.8p1f", "float"),
        ("2i", "imaginary"),
    ],
)
def test_numbers(spelling, kind):
    assert body(f"{spelling};")[0].type == kind


def test_adjacent_strings_keep_their_escapes_apart():
    assert body(r'"\1" L"23";')[0].value == r'L"\1" "23"'


def test_strict_standards_free_the_gnu_keywords():
    tree = parse("int asm, typeof, inline, restrict;", flags=("-std=c89",))
    assert [decl.name for decl in tree.ext] == ["asm", "typeof", "inline", "restrict"]


def test_float_types_may_be_defined():
    assert parse("typedef float _Float32; _Float32 x;").ext[0].name == "_Float32"


@pytest.mark.parametrize(
    "before", ["", "x;", "if (x)", "if (x) ; else", "for (;;)", "l:", "switch (x) case 1:"]
)
def test_a_pragma_precedes_its_loop(before, preprocessor):
    tree = parse(f'#define N\nvoid f(int x) {{ {before} _Pragma("loopbound max 2") while (x); }}')
    (block,) = [b for b in find(tree, c_ast.Compound) if isinstance(b.block_items[-1], c_ast.While)]
    assert block.block_items[-2].string == "loopbound max 2"


def test_a_misplaced_pragma_does_not_move_to_the_next_loop():
    items = body('do ; _Pragma("loopbound max 2") while (1 + _Pragma("x") 1); for (;;);')
    assert [type(item) for item in items] == [c_ast.DoWhile, c_ast.For]


def test_pragma_pack():
    steps = ["(2)", "(push, a, 1)", "(push, 4)", "(3)", "(pop, a)", "(pop)", "()"]
    tree = parse("".join(f"#pragma pack{step}\nstruct {{ int i; }};\n" for step in steps))
    limits = [[a.args[0].value for a in s.attributes] for s in find(tree, c_ast.Struct)]
    assert limits == [["2"], ["1"], ["4"], ["4"], ["2"], ["2"], []]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("int x\nint y;", "t.c:2:1: syntax error: expected ';' before 'int'"),
        ("int f() {\n  return 1 + ;", "t.c:2:14: syntax error: expected an expression before ';'"),
        ("int f() {", "t.c:1:10: syntax error: expected '}' at the end of the file"),
        ("size_t n;", "t.c:1:1: unknown type name 'size_t'"),
        ("void f() { flag b; }", "t.c:1:12: unknown type name 'flag'"),
        ("struct s {}\nint f();", "t.c:1:1: two types in one declaration: is a ';' missing?"),
        ("int x = 08;", "t.c:1:9: invalid number '08'"),
        ("int x = @;", "t.c:1:9: stray '@' in the program"),
        ('char *s = "a;', "t.c:1:11: missing closing quote"),
        ("int x; /* a", "t.c:1:8: unterminated comment"),
        ("\nint \0x;", "t.c:2: stray '\\x00' in the program"),
    ],
)
def test_errors(text, message):
    with pytest.raises(InputError) as caught:
        parse(text)
    assert str(caught.value) == message


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("x + " * 10_000 + "x;", c_ast.BinaryOp),
        ("x ? 1 : " * 10_000 + "x;", c_ast.TernaryOp),
        ("if (x) ; else " * 10_000 + ";", c_ast.If),
        ("switch (x) {" + "case 1: " * 10_000 + "; }", c_ast.Case),
    ],
    ids=["sum", "conditional", "else-if", "cases"],
)
def test_chains_have_no_limit(text, kind):
    assert len(find(body(text)[0], kind)) == 10_000


@pytest.mark.parametrize(
    ("start", "opening", "middle", "closing"),
    [
        ("", "(", "1", ")"),
        ("", "1||1&&1|1^1&1==1<1<<1+1*(", "1", ")"),
        ("", "{", "", "}"),
        ("", "({", "1", ";})"),
        ("", "!", "1", ""),
        ("", "x=", "1", ""),
        ("", "", "x", "[0]"),
        ("", "1?", "1", ":1"),
        ("", "if (1) ", "", ""),
        ("", "void g() {", "", "}"),
        ("", "struct {", "int x", ";} x"),
        ("", "typeof(", "int", ")"),
        ("int ", "*", "x", ""),
        ("int ", "(", "x", ")"),
        ("int x = ", "{", "1", "}"),
    ],
)
def test_nesting_works_up_to_a_limit(start, opening, middle, closing):
    def nested(depth):
        return body(f"{start}{opening * depth}{middle}{closing * depth};")

    limit = sys.getrecursionlimit()
    assert nested(nodes.MAX_NESTING // 2 - 5)
    with pytest.raises(InputError, match="nesting is deeper than the limit"):
        nested(nodes.MAX_NESTING + 1)
    assert sys.getrecursionlimit() == limit


def test_the_deadline_stops_parsing():
    with pytest.raises(OutOfTime):
        parse_text("int x;", deadline=Deadline.after(0))


def test_mutated_programs_parse_or_are_refused():
    generator = random.Random(1)
    lines = GNU_SAMPLE.read_text(encoding="utf-8").splitlines()
    split = re.compile(r"\w+|\S").findall
    words = split("\n".join(lines))
    refused = 0
    for _ in range(800):
        index = generator.randrange(len(lines))
        line = lines[index]
        start, end = generator.choice([m.span() for m in re.finditer(r"\w+|\S|$", line)])
        new = " ".join(generator.choices(words, k=generator.randrange(3)))
        line = line[:start] + new + line[generator.choice([start, end, end, len(line)]) :]
        prefix = "typedef int T;" + ("void f() {" if line.startswith(" ") else "")
        try:
            parse(prefix + line + "}" * line.startswith(" "))
        except InputError as error:
            assert error.location.line
            refused += 1
    assert 250 < refused < 780
