// needs: phases
// The second counter waits for half the run, then keeps step.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int half = __VERIFIER_nondet_int();
    if (half < 0 || half > 1000000)
        return 0;
    int x = 0, y = half;
    while (x < 2 * half) { // invariant: (x <= half && y == half) || (x > half && y == x)
        x++;
        if (x > half)
            y++;
    }
    assert(y == 2 * half); // assert proved
    return 0;
}
