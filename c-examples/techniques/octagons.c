// The proof needs low <= high, which no guard or check mentions.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int low = 0, high = 0;
    while (high < 1000000 && __VERIFIER_nondet_int()) {
        high++;
        if (__VERIFIER_nondet_int())
            low++;
    }
    while (high > 0) {
        high--;
        low--;
    }
    assert(low <= 0); // assert proved
    return 0;
}
