import pytest

from absint.frontend.c.library import find_function, units
from absint.frontend.c.library.catalogue import items
from absint.frontend.c.lower import lower
from absint.frontend.c.syntax import parse_text
from absint.frontend.run import Ending
from absint.frontend.target import X86_64
from absint.optimizer.deadline import Deadline
from support.library import program, run


@pytest.mark.parametrize("signals", [False, True])
def test_every_entry_lowers(signals):
    """Those of signals come apart, or each other function would count as a possible handler."""
    public = (i for i in items().values() if i.kind == "function" and not i.is_private)
    names = list({(i.template, i.binding.get("C")): i.name for i in public}.values())
    names = [name for name in names if ("sig" in name or "sysv" in name) == signals]
    heads = [units.resolved(units.prototype(find_function(name), "@")) for name in names]
    text = units.declarations(need for _, needs in heads for need in needs)
    for name, (head, _) in zip(names, heads, strict=True):
        text += f"{head.replace('@', name)};"
    text += f"void use(void *); int main(void) {{ {''.join(f'use({name});' for name in names)} }}"
    assert lower([parse_text(text)], "main", X86_64, Deadline()).undefined == ("use",)


@pytest.mark.parametrize(
    ("name", "entry"),
    [("__isoc99_scanf", "scanf"), ("getc_unlocked", "getc"), ("__builtin_memcpy", "memcpy")],
)
def test_other_names_of_a_function(name, entry):
    assert find_function(name).name == entry


@pytest.mark.parametrize(
    ("declaration", "call"),
    [
        ("int popcount(int);", "popcount(1)"),
        ("int difftime(double, double);", "difftime(1, 2)"),
        ("int read(void);", "read()"),
        ("struct node; int link(struct node *, struct node *);", "link(0, 0)"),
        ("int use_stream(void *);", "use_stream(0)"),
    ],
)
def test_a_function_of_the_program_is_not_the_librarys(declaration, call):
    assert program(f"{call};", declaration).undefined == (call.partition("(")[0],)


def test_each_call_outside_the_catalogue_is_reported():
    found = program("char b[2];\nfill(b);\nfill(b);", "void fill(char *);").assumptions
    text = "the sizes of the buffers given to fill were not checked"
    assert len({each.location.line for each in found if each.text == text}) == 2


@pytest.mark.parametrize(
    ("body", "inputs", "kind"),
    [
        ("char b[3]; memset(b, 0, 4);", [], "bounds"),
        ("char b[3], c[4]; memcpy(c, b, 4);", [], "bounds"),
        ('char b[3]; strcpy(b, "abc");', [], "bounds"),
        ('char b[4] = "ab"; strcat(b, "cd");', [], "bounds"),
        ('char b[2] = "ab"; strlen(b);', [], "bounds"),
        ('char b[2] = "ab"; printf("%s", b);', [], "bounds"),
        ('char b[4]; sprintf(b, "%d", 1000);', [], "bounds"),
        ('char b[4]; snprintf(b, 5, "%s", "long text");', [], "bounds"),
        ('char b[4]; scanf("%s", b);', [0, 1, 4], "bounds"),
        ('char b[4]; scanf("%4s", b);', [0, 1, 9], "bounds"),
        ("char b[4]; fgets(b, 5, stdin);", [], "bounds"),
        ("char *p = realloc(malloc(4), 2); p[2] = 0;", [], "bounds"),
        ("char *p = malloc(1); realloc(p, 2); *p = 0;", [], "bounds"),
        ("char *p = malloc(1); *p = 0;", [1], "null"),
        ('strlen(getenv("HOME"));', [1], "null"),
        ("abs(-2147483647 - 1);", [], "overflow"),
        ('int x = 0; scanf("%d", &x); assert(x != -7);', [0, 1, -7], "assert"),
        ("assert(getchar() != EOF);", [1], "assert"),
        ("assert(rand() != RAND_MAX);", [2**31 - 1], "assert"),
    ],
)
def test_faults_are_found_at_the_call(body, inputs, kind):
    outcome = run(body, inputs)
    assert outcome.ending is Ending.CHECK_FAILED
    assert (outcome.site.kind, outcome.site.location.file) == (kind, "t.c")


@pytest.mark.parametrize(
    ("body", "inputs"),
    [
        ('char b[2] = "ab"; printf("%.2s %f\\n", b, 1.0); puts("");', []),
        ('char b[4]; scanf("%3s", b); assert(!b[3]);', [0, 1, 9]),
        ('int x = 1, y = 2; scanf("%d %*d%d", &x, &y); assert(x == 5 && y == 2);', [0, 1, 5]),
        ("assert(rand() >= 0);", [-(2**31)]),
        ("assert(!calloc(-1UL, 2) && !malloc(-1));", []),
        ("char *p = malloc(1); if (!realloc(p, 2)) *p = 0;", [0, 1]),
        ("errno = 0; sqrt(2);", []),
    ],
)
def test_correct_calls_pass(body, inputs):
    assert run(body, inputs).ending is Ending.FINISHED


@pytest.mark.parametrize(
    "body",
    [
        'assert(printf("a") == 1);',
        'int x; assert(sscanf("1", "%d", &x) == 1);',
        'char b[9]; sprintf(b, "%f", 1.0); assert(b[0] == 49);',
        "assert(sqrt(4) == 2);",
    ],
)
def test_what_is_not_modelled_gives_no_counterexample(body):
    assert run(body).ending is Ending.INCONCLUSIVE


@pytest.mark.parametrize("call", ['printf("%s", 1)', 'printf("%d")', 'scanf("%d", 1)'])
def test_arguments_that_do_not_match_the_format_fail(call):
    assert run(f"{call};").site.kind == "library"


def test_exit_handlers_run_last_first():
    handlers = "int n; void first(void) { assert(n != 1); } void second(void) { n++; }"
    assert run("atexit(first); atexit(second);", before=handlers).site.function == "first"


def test_models_do_not_call_the_users_functions():
    own = 'size_t strlen(const char *s) { assert(0); return 0; } char b[4], c[] = "abc";'
    assert run("strcpy(b, c);", before=own).ending is Ending.FINISHED
