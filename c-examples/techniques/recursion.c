// A summary relates the result to the arguments, whatever the depth.
#include <assert.h>

int __VERIFIER_nondet_int(void);

static int add(int a, int b) {
    return b == 0 ? a : add(a + 1, b - 1);
}

int main(void) {
    int a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int();
    if (a < 0 || a > 1000000 || b < 0 || b > 1000000)
        return 0;
    assert(add(a, b) == a + b); // assert proved
    return 0;
}
