// needs: congruences
// The offset stays aligned, also when it wraps around.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    unsigned offset = 4, skipped = 0;
    while (__VERIFIER_nondet_int()) // invariant: offset % 4 == 0
        offset += __VERIFIER_nondet_int() ? 8 : 20;
    while (__VERIFIER_nondet_int())
        skipped += 4000;
    assert(offset + skipped != 1000001); // assert proved
    return 0;
}
