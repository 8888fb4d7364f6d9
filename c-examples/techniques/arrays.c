// needs: arrays
// Every cell below the index has been filled, then copied.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int source[100000], copy[100000];

int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n < 0 || n > 100000)
        return 0;
    for (int i = 0; i < n; i++)
        source[i] = 2 * i;
    for (int i = 0; i < n; i++)
        copy[i] = source[i];
    for (int i = 0; i < n; i++)
        assert(copy[i] == 2 * i); // assert proved
    return 0;
}
