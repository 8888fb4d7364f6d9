// needs: remainders
// The stride depends on the parity of the input.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    unsigned mode = __VERIFIER_nondet_int(), x = 0;
    while (__VERIFIER_nondet_int())
        x += mode % 2 ? 4 : 6;
    while (__VERIFIER_nondet_int())
        x += mode % 2 ? 8 : 12;
    assert(mode % 2 == 0 || x != 1000002); // assert proved
    return 0;
}
