// needs: unrolling
// A short loop whose effect is no linear function of its counter.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int seed = __VERIFIER_nondet_int();
    if (seed < 0 || seed > 1000)
        return 0;
    int total = seed;
    for (int i = 0; i < 150; i++)
        total += i * i % 7 * (i & 5);
    assert(total - seed == 723); // assert proved
    return 0;
}
