// The output follows the input, but by at most 16 a round. An analysis that joins after each
// `if` loses its range; the best transformer of the whole loop body keeps it.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int output = 0;
    while (__VERIFIER_nondet_int()) { // invariant: -500 <= output && output <= 500
        int next = __VERIFIER_nondet_int();
        if (next < -500 || next > 500)
            continue;
        if (next - output > 16)
            next = output + 16;
        if (output - next > 16)
            next = output - 16;
        output = next;
    }
    assert(output <= 500); // assert proved
    assert(output <= 499); // assert violated
    return 0;
}
