// Unsigned arithmetic and narrowing conversions wrap, and the analysis follows them exactly.
#include <assert.h>

unsigned __VERIFIER_nondet_uint(void);

int main(void) {
    unsigned x = __VERIFIER_nondet_uint();
    unsigned char low = x;
    assert(low == x % 256); // assert proved
    assert((signed char)(low | 128) < 0); // assert proved
    assert(x + 1 > x); // assert violated
    return 0;
}
