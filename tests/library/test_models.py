import pytest

from absint.frontend.c.library import Argument, model
from absint.frontend.c.library.catalogue import _items
from absint.frontend.run import Ending
from absint.frontend.target import X86_64
from support.library import program, run


def test_every_written_model_lowers():
    names = [name for name in _items() if not name.startswith("__")]
    uses = "".join(f"use(__builtin_{name});" for name in names)
    declarations = "void use(void *);" + "".join(f"int __builtin_{name}();" for name in names)
    assert program(uses, declarations).undefined == ("use",)


@pytest.mark.parametrize("name", ["__isoc99_scanf", "getc_unlocked", "powf", "modf", "erf"])
def test_a_model_has_the_name_that_was_asked_for(name):
    arguments = (Argument("pointer", b"x"),) if "scanf" in name else None
    assert model(name, arguments, X86_64).ext[-1].decl.name == name


def test_what_has_no_model():
    pointer = (Argument("pointer"),)
    assert [model(name, pointer, X86_64) for name in ("unheard_of", "log", "scanf")] == [None] * 3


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
        ('char b[4]; scanf("%s", b);', [1, 4], "bounds"),
        ('char b[4]; scanf("%4s", b);', [1, 9], "bounds"),
        ("char b[4]; fgets(b, 5, stdin);", [], "bounds"),
        ("char *p = realloc(malloc(4), 2); p[2] = 0;", [], "bounds"),
        ("char *p = malloc(1); realloc(p, 2); *p = 0;", [], "bounds"),
        ("char *p = malloc(1); *p = 0;", [1], "null"),
        ('strlen(getenv("HOME"));', [1], "null"),
        ("abs(-2147483647 - 1);", [], "overflow"),
        ('int x = 0; scanf("%d", &x); assert(x != -7);', [1, -7], "assert"),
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
        ('char b[4]; scanf("%3s", b); assert(!b[3]);', [1, 9]),
        ('int x = 1, y = 2; scanf("%d %*d%d", &x, &y); assert(x == 5 && y == 2);', [1, 5]),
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
        "errno = 0; assert(errno == 0);",
    ],
)
def test_what_is_not_modelled_gives_no_counterexample(body):
    assert run(body).ending is Ending.INCONCLUSIVE


@pytest.mark.parametrize("call", ['printf("%s", 1)', 'printf("%d")', 'scanf("%d", 1)'])
def test_arguments_that_do_not_match_the_format_are_refused(call):
    assert "unsupported" in [site.kind for site in program(f"{call};").checks]


def test_exit_handlers_run_last_first():
    handlers = "int n; void first(void) { assert(n != 1); } void second(void) { n++; }"
    assert run("atexit(first); atexit(second);", before=handlers).site.function == "first"


def test_models_do_not_call_the_users_functions():
    own = 'size_t strlen(const char *s) { assert(0); return 0; } char b[4], c[] = "abc";'
    assert run("strcpy(b, c);", before=own).ending is Ending.FINISHED
