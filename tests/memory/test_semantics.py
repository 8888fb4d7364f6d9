"""In each program, exactly the lines marked `// may fail` have a check that can fail."""

import pytest

from support.flat_paths import Paths
from support.flattening import flattened

PRELUDE = """\
void *malloc(unsigned long); void free(void *); int __VERIFIER_nondet_int(void);
void *memset(void *, int, unsigned long); void *memcpy(void *, const void *, unsigned long);
void assert(int); void __VERIFIER_assume(int); int scanf(const char *, ...);
#define any __VERIFIER_nondet_int
"""

PROGRAMS = {
    "equality does not survive a callee's write through an escaped pointer": """
        int *kept; void keep(int *p) { kept = p; } void poke(void) { *kept += 1; }
        int main(void) { int x = any() % 9, y = x; keep(&x);
          assert(x == y);
          poke();
          assert(x == y + 1);
          if (any()) assert(x == y); // may fail
        }""",
    "undefined function remembers a pointer": """
        void keep(int *); void later(void);
        int main(void) { int x, y, z = 1, *p = &z; keep(&x); x = y = 0; later();
          assert(y == 0 && *p == 1);
          assert(x == y); // may fail
        }""",
    "undefined function writes two pointers deep": """
        struct outer { int **inner; }; void touch(struct outer *, const char *);
        int main(void) { int x = 1, other = 1, *p = &x, *q = &other; struct outer o = {&p};
          const char *text = "a"; touch(&o, text);
          assert(*q == 1 && text[0] == 'a');
          assert(x == 1); // may fail
          assert(p == &x); // may fail
        }""",
    "undefined function calls back any number of times": """
        int calls, other; void tick(int by) { if (calls < 5 && by == 77) calls++; }
        void run(void (*)(int));
        int main(void) { run(tick);
          assert(other == 0 && calls <= 5);
          assert(calls < 2); // may fail
        }""",
    "undefined function calls back all that it can reach": """
        int a, b, c; void f(void) { a = 1; } void g(void) { b = a; } void h(void) { c = 2 * a; }
        void (*table[])(void) = {f, g, h}; void run(void (**)(void));
        int main(void) { run(table);
          assert(b <= a && c != 1);
          assert(b == 0); // may fail
        }""",
    "call through an unknown pointer is undefined code": """
        void (*find(void))(int *);
        int main(void) { int x = 0; void (*f)(int *) = find(); if (f) f(&x);
          assert(x == 0); // may fail
        }""",
    "punning through a union": """
        union u { unsigned word; int sword; unsigned char bytes[4]; float real; };
        int main(void) { union u u; u.word = 0xff000102; u.bytes[1] = 0;
          assert(u.word == 0xff000002 && u.sword < 0 && u.bytes[3] == 255);
          u.real = 1;
          assert(u.word == 0xff000002); // may fail
        }""",
    "punning through char *": """
        int main(void) { int x = 0, y = x, big[40] = {0}; char *p = (char *)&x; p[1] = 1;
          assert(x == 256);
          ((char *)big)[9] = 1;
          assert(big[2] == 256 && big[3] == 0);
          if (any()) assert(x == y); // may fail
        }""",
    "pointer rebuilt from its bytes or its address": """
        int main(void) { int x = 0, y = 0, *p = &x, *q;
          for (int i = 0; i < sizeof p; i++) ((char *)&q)[i] = ((char *)&p)[i];
          *q = 1; // may fail
          assert(x == 0); // may fail
          unsigned long address = (unsigned long)&y; y = 0;
          assert(address != 0 && address == (unsigned long)&y);
          *(int *)address = 1; // may fail
          assert(y == 0); // may fail
        }""",
    "pointer walks an array": """
        int main(void) { int a[100], n = any(), *p; __VERIFIER_assume(97 <= n && n <= 99);
          for (p = a + 97; p != a + n; p++) *p = 0;
          *p = 0;
          p[1] = 0; // may fail
        }""",
    "index into a member leaves the other members alone": """
        struct s { int *p; char text[40]; int n; } s;
        int main(void) { int x = 1, i = any(); s.p = &x; s.n = 7;
          s.text[i] = 1; // may fail
          assert(*s.p == 1 && s.n == 7 && s.text[i] == 1);
        }""",
    "single allocation is exact": """
        int main(void) { int n = any(); if (n < 1 || n > 99) return 0;
          int *p = malloc(n * sizeof *p); if (!p) return 0;
          p[n - 1] = 4; assert(p[n - 1] == 4);
          p[1] = 0; // may fail
          if (any()) free(p);
          p[0] = 0; // may fail
        }""",
    "allocations in a loop are different objects": """
        int main(void) { int *old = 0, *p = 0;
          for (int i = 0; i < 2; i++) { old = p; p = malloc(8); if (!p) return 0; p[1] = i; }
          if (any()) assert(old == p); // may fail
          if (any()) assert(old[1] == p[1]); // may fail
          if (any()) p[2] = 0; // may fail
        }""",
    "locals of a recursive function are different objects": """
        void f(int *up, int n) { int mine = n, own[2] = {n, n}; if (n) f(&mine, n - 1);
          assert(own[1] == n);
          if (up) assert(*up == mine); // may fail
        }
        int main(void) { f(0, 1); }""",
    "recursion passes globals, cells and tables": """
        int depth, big[40]; const int table[40] = {1, 2, 3};
        void f(int *sum, int n) { *sum += table[n]; depth++; big[n] = 1; if (n) f(sum, n - 1); }
        int main(void) { int sum = 0; f(&sum, 2);
          assert(sum == 6 && depth == 3);
          if (any()) assert(big[depth - 2] == 0); // may fail
        }""",
    "pointer that is set after its declaration has one target": """
        void undefined(int *);
        int main(void) { int x, y, *p; undefined(&y); y = 0; p = &x; *p = 1; assert(x > y); }""",
    "arbitrary pointers may alias each other and what has escaped": """
        int *find(int *);
        int main(void) { int x, mine = 0, *own = &mine, *p = find(&x), *q = find(0); x = 0;
          *p = 1; // may fail
          *q = 2; // may fail
          assert(*own == 0 && p != own);
          assert(x == 0); // may fail
          assert(p != &x); // may fail
          assert(p != q); // may fail
          assert(*p == 1); // may fail
        }""",
    "floating point rounds": """
        int main(int c) { float f = 16777216; f = f + 1;
          assert(f == 16777216);
          if (c > 1) assert(f > 16777216); // may fail
        }""",
    "jump past a declaration finds no old value": """
        void f(int first) { if (!first) goto use; int x[1] = {1};
          use: assert(x[0] == 1); // may fail
        }
        int main(void) { for (int i = 1; i >= 0; i--) f(i); }""",
    "library input writes only its element": """
        int main(void) { int a[50] = {0}, i = any(); if (i < 1 || i > 49) return 0;
          scanf("%d", &a[i]);
          assert(a[0] == 0);
          assert(a[i] == 0); // may fail
        }""",
    "variable arguments and a flexible array member": """
        struct row { int n; short cells[]; };
        int second(int n, ...) { __builtin_va_list list; __builtin_va_start(list, n);
          __builtin_va_arg(list, long); return *__builtin_va_arg(list, int *); }
        int main(void) { int x = 5, n = any(); if (n < 1 || n > 99) return 0;
          struct row *r = malloc(sizeof *r + n * sizeof(short)); if (!r) return 0;
          r->n = n; r->cells[n - 1] = second(2, 1L, &x);
          assert(r->cells[r->n - 1] == 5);
          r->cells[1] = 0; // may fail
        }""",
    "pointer to the enclosing record": """
        struct in { int v; }; struct out { long tag; struct in in; } all[30];
        int main(void) { int i = any(); if (i < 0 || i > 29) return 0;
          struct in *p = &all[i].in; all[i].tag = 3;
          struct out *o = (struct out *)((char *)p - (unsigned long)&((struct out *)0)->in);
          assert(o->tag == 3 && o == all + i);
        }""",
    "walk from an arbitrary pointer ends where it should": """
        int *find(void);
        int main(void) { int *start = find(), n = 0;
          for (int *p = start; p < start + 3; p++) n++;
          for (int *p = start; p != start + 3; p++) n++;
          assert(n == 6);
        }""",
    "integer zero written over a pointer": """
        int main(void) { int x; union { int *p; long n; } u; u.p = &x; u.n = 0;
          assert(u.p == &x); // may fail
        }""",
    "fill and copy of part of an array": """
        int a[50], b[50];
        int main(void) { int n = any(); if (n < 1 || n > 40) return 0;
          memset(a, 255, n * sizeof *a); memcpy(b, a, sizeof a);
          assert(b[n - 1] == -1 && b[n] == 0);
          memset(a + 45, 1, 5);
          assert(a[45] == 0x01010101 && a[47] == 0);
          assert(a[46] == 0); // may fail
        }""",
}


def failing_lines(text, entry="main"):
    paths = Paths(flattened(PRELUDE + text, entry)).explore()
    assert paths.finished
    return sorted({site.location.line for site in paths.failed})


def marked_lines(text):
    lines = (PRELUDE + text).splitlines()
    return [number for number, line in enumerate(lines, 1) if "// may fail" in line]


@pytest.mark.parametrize("name", PROGRAMS)
def test_checks_that_may_fail(name):
    assert failing_lines(PROGRAMS[name]) == marked_lines(PROGRAMS[name])


@pytest.mark.parametrize(
    "start",
    [
        "void f(int *p) {",
        "struct s { int *p; }; void f(struct s s) { int *p = s.p;",
        "extern int *p; void f(void) {",
    ],
)
def test_pointer_from_the_caller_of_the_entry_may_lead_to_a_global(start):
    text = f"int g, a[2]; {start}"
    text += """ int mine = 0; g = a[0] = 0;
          *p = 1; // may fail
          assert(mine == 0);
          assert(g == 0); // may fail
          assert(a[0] == 0); // may fail
        }"""
    assert failing_lines(text, "f") == marked_lines(text)
