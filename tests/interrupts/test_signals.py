"""Signal handlers: when they may run, and what they do to the rest of the program."""

import pytest

import absint

HEAD = """#include <assert.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>
static int n, a[4];
static volatile sig_atomic_t flag;
static void bump(int s) { n = 4; }
static void raise_flag(int s) { flag = 1; }
static void leave(int s) { _exit(a[n]); }
"""
SET = "sigset_t s, old; sigemptyset(&s); sigaddset(&s, SIGINT);"
ACTION = "struct sigaction act = {0}; sigemptyset(&act.sa_mask);"
TWICE = "static void h(int s) { assert(!n); n = 1; n = 0; }"
ONCE = "static void h(int s) { assert(!n); n = 1; }"
CASES = [
    ("unsafe", "", "signal(SIGINT, bump); if (n < 4) a[n] = 1;"),
    ("safe", "", "signal(SIGINT, bump); int i = n; if (i < 4) a[i] = 1;"),
    ("safe", "", "a[n] = 1; signal(SIGINT, bump);"),
    ("safe", "", "signal(SIGINT, bump); signal(SIGINT, SIG_IGN); n = 0; a[n] = 1;"),
    ("safe", "", "signal(SIGKILL, bump); a[n] = 1;"),
    ("safe", "", "signal(SIGINT, raise_flag); while (!flag) pause(); a[flag] = 1;"),
    ("unsafe", "", "signal(SIGINT, raise_flag); a[4 * flag] = 1;"),
    ("unsafe", "", "signal(SIGINT, leave); n = 4; n = 0;"),
    ("safe", "", "signal(SIGINT, leave); n = 3; n = 0;"),
    (
        "safe",
        "",
        f"""{SET} signal(SIGINT, bump);
        for (;;) {{ sigprocmask(SIG_BLOCK, &s, &old); if (n < 4) a[n] = 1;
                    sigprocmask(SIG_SETMASK, &old, 0); }}""",
    ),
    ("unsafe", "", f"{SET} signal(SIGTERM, bump); sigprocmask(SIG_BLOCK, &s, 0); n = 0; a[n] = 1;"),
    (
        "unknown",
        "",
        f"""{SET} sigprocmask(SIG_BLOCK, &s, &old); signal(SIGINT, bump);
        sigsuspend(&old); a[n] = 1;""",
    ),
    ("unsafe", "", f"{ACTION} act.sa_handler = bump; sigaction(SIGINT, &act, 0); a[n] = 1;"),
    (
        "unsafe",
        "",
        """signal(SIGINT, bump); void (*old)(int) = signal(SIGINT, SIG_IGN);
        n = 0; signal(SIGINT, old); a[n] = 1;""",
    ),
    ("unsafe", "", "for (int i = 1; i < 4; i++) signal(i, bump); n = 0; a[n] = 1;"),
    ("safe", TWICE, "signal(SIGINT, h);"),
    ("unsafe", TWICE, "signal(SIGINT, h); signal(SIGTERM, h);"),
    ("safe", TWICE, f"{ACTION} act.sa_handler = h; sigaction(SIGINT, &act, 0);"),
    (
        "safe",
        TWICE,
        f"""{ACTION} act.sa_handler = h; sigfillset(&act.sa_mask);
        sigaction(SIGINT, &act, 0); sigaction(SIGTERM, &act, 0);""",
    ),
    (
        "unsafe",
        TWICE,
        f"{ACTION} act.sa_handler = h; act.sa_flags = SA_NODEFER; sigaction(SIGINT, &act, 0);",
    ),
    (
        "safe",
        ONCE,
        f"{ACTION} act.sa_handler = h; act.sa_flags = SA_RESETHAND; sigaction(SIGINT, &act, 0);",
    ),
    ("safe", "void h(int s) { signal(s, h); assert(s == SIGINT); }", "signal(SIGINT, h);"),
    ("unsafe", "void h(int s) { signal(SIGHUP, bump); }", "signal(SIGINT, h); a[n] = 1;"),
    (
        "safe",
        "void h(int s, siginfo_t *about, void *context) { n = about->si_code > 0; }",
        f"{ACTION} act.sa_sigaction = h; act.sa_flags = SA_SIGINFO; sigaction(2, &act, 0); a[n]++;",
    ),
    (
        "unsafe",
        "int *p; void h(int s) { int *q = p; p = 0; free(q); }",
        "int *q = p = calloc(1, 4); if (!q) return 0; signal(SIGINT, h); *q = 1;",
    ),
    (
        "unsafe",
        "int *p; void h(int s) { if (p) *p = 1; } void f(void) { int x; p = &x; }",
        "signal(SIGINT, h); f(); for (;;);",
    ),
]


@pytest.mark.parametrize(("verdict", "functions", "body"), CASES)
def test_verdict(verdict, functions, body):
    source = f"{HEAD}{functions}\nint main(void) {{ {body} }}"
    analysis = absint.analyze(source=source, effort=300 if verdict == "unknown" else 3000)
    assert (analysis.verdict, analysis.internal_errors) == (verdict, ())
