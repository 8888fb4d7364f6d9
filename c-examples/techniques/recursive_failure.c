// needs: bounded recursion
// Only rare inputs fail, and a summary of the recursion does not tell which.
#include <assert.h>

int __VERIFIER_nondet_int(void);

static int mix(int depth, int seed) {
    if (depth == 0)
        return seed;
    int salt = __VERIFIER_nondet_int();
    if (salt != 3 * seed + 1117)
        return 0;
    return mix(depth - 1, salt - 2 * depth);
}

int main(void) {
    int seed = __VERIFIER_nondet_int();
    if (seed < 0 || seed > 1000000)
        return 0;
    assert(mix(3, seed) % 100003 != 54321); // assert violated
    return 0;
}
