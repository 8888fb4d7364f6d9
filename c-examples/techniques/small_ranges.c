// needs: state variables
// The delay doubles with each retry, so no linear form relates the two.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int retries = 0, delay = 1;
    while (__VERIFIER_nondet_int()) {
        if (__VERIFIER_nondet_int())
            continue;
        if (retries < 7) {
            retries++;
            delay += delay;
        } else {
            retries = 0;
            delay = 1;
        }
    }
    assert(delay <= 128); // assert proved
    return 0;
}
