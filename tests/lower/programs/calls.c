#include <assert.h>
#include <stdarg.h>

int abs(int), atexit(void (*)(void));
void exit(int), *malloc(__SIZE_TYPE__);
struct trio { char a, b, c; };

long long add(const char *kinds, va_list list) {
    long long sum = 0;
    for (; *kinds; kinds++)
        sum += *kinds == 'i'   ? va_arg(list, int)
               : *kinds == 'l' ? va_arg(list, long long)
               : *kinds == 'd' ? (long long)va_arg(list, double)
               : *kinds == 'p' ? *va_arg(list, int *)
                               : va_arg(list, struct trio).c;
    return sum;
}

long long twice(const char *kinds, ...) {
    va_list first, second;
    va_start(first, kinds);
    va_copy(second, first);
    long long sum = add(kinds, first) + add(kinds, second);
    va_end(first), va_end(second);
    return sum;
}

int old(c, f, n) char c; float f; { return c + f + n; }
static int negate(int n) { return -n; }
int other_name(int) __attribute__((alias("negate")));
int (*pick(int which))(int) { return which ? negate : &abs; }
int (*const table[])(int) = {negate, abs};

int stage;
__attribute__((constructor)) void before(void) { stage = 1; }
void handler(void) { assert(stage++ == 2); }
__attribute__((destructor)) void after(void) { assert(stage == 3); }
void leave(void) { exit(0); }

int main(void) {
    int five = 5;
    assert(twice("idlpti", (char)1, 2.5f, 3ll, &five, (struct trio){0, 0, 6}, -1) == 32);
    assert(old(257, 1.5, 3) == 5 && later(2, 0) == 4 && other_name(3) == -3);
    assert(pick(1)(2) == -2 && (**pick(0))(-2) == 2 && table[1] == abs && table[0](1) == -1);
    assert(__func__[0] == 'm' && stage++ == 1);
    int *heap = malloc(2 * sizeof *heap), *stack = __builtin_alloca(sizeof(int));
    if (heap) heap[1] = *stack = 3, assert(heap[1] == *stack);
    atexit(handler);
    leave();
    assert(0);
}

int later(int n) { return 2 * n; }
