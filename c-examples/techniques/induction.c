// needs: k-induction
// A delay line: what comes out went in four rounds ago, and was checked then.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int first = 1, second = 1, third = 1, fourth = 1;
    while (__VERIFIER_nondet_int()) {
        int sample = __VERIFIER_nondet_int();
        if (sample == 0)
            break;
        assert(fourth != 0); // assert proved
        fourth = third;
        third = second;
        second = first;
        first = sample;
    }
    return 0;
}
