// needs: acceleration
// The failure is over a million iterations deep, and needs exactly one input.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int n = __VERIFIER_nondet_int(), fuel = 9000000;
    if (n < 0 || n > 2000000)
        return 0;
    for (int i = 0; i < n; i++)
        fuel -= 7;
    assert(fuel != 358031); // assert violated
    return 0;
}
