// No octagon says how these three variables are tied.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n < 0 || n > 1000000)
        return 0;
    int i = n, j = n, rounds = 0;
    while (rounds < 1000000 && __VERIFIER_nondet_int()) { // invariant: 3 * i == 2 * j + n
        i += 2;
        j += 3;
        rounds++;
    }
    while (i > n) {
        i -= 2;
        j -= 3;
    }
    assert(j <= n); // assert proved
    return 0;
}
