// needs: first iteration
// The first step is of any size. From then on the position only moves forward.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int n = __VERIFIER_nondet_int(), lead = __VERIFIER_nondet_int(), lag = __VERIFIER_nondet_int();
    if (n < 1 || n > 1000000 || lead < -1000 || lead > 1000 || lag < -1000 || lag > 1000)
        return 0;
    int position = 0, speed = lead, drag = lag, left = n;
    while (left > 0) {
        position += 3 * speed - 2 * drag;
        speed = __VERIFIER_nondet_int() ? 5 : 7;
        drag = 1;
        left--;
    }
    assert(position >= 3 * lead - 2 * lag); // assert proved
    return 0;
}
