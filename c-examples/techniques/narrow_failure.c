// needs: bounded search
// Random inputs do not meet these equations.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int total = 0;
    for (int round = 0; round < 3; round++) {
        int x = __VERIFIER_nondet_int(), y = __VERIFIER_nondet_int();
        if (x < 0 || y < 0 || x > 100000 || y > 100000 || 17 * x - 23 * y != 4711 + total)
            return 0;
        total = x + y;
    }
    assert(total < 20000); // assert violated
    return 0;
}
