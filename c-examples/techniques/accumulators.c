// needs: accumulators
// Each pixel adds at most 255, so the total is bounded by the counters of both loops.
#include <assert.h>

unsigned char __VERIFIER_nondet_uchar(void);

int main(void) {
    int total = 0;
    for (int row = 0; row < 1080; row++)
        for (int column = 0; column < 1920; column++)
            total += __VERIFIER_nondet_uchar(); // overflow proved
    assert(total <= 255 * 1080 * 1920); // assert proved
    return 0;
}
