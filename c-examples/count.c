// Two counters that move together. The analysis relates them to each other and to n.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n < 0 || n > 1000)
        return 0;
    int i = 0, sum = 0;
    while (i < n) { // invariant: 0 <= i && i <= n && sum == 3 * i
        i++;
        sum += 3; // overflow proved
    }
    assert(sum == 3 * n); // assert proved
    return 0;
}
