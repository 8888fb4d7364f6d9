// needs: concrete runs
// The program has no input, so running it decides everything.
#include <assert.h>

int main(void) {
    long n = 77031;
    int steps = 0;
    for (; n != 1; steps++)
        n = n % 2 ? 3 * n + 1 : n / 2;
    for (int round = 0; round < 30000; round++)
        steps = (steps * 31 + round) % 1009;
    assert(steps != 1); // assert proved
    return 0;
}
