// needs: products
// The sum of the first n odd numbers is a square.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n < 0 || n > 40000)
        return 0;
    int sum = 0;
    for (int i = 0; i < n; i++)
        sum += 2 * i + 1;
    assert(sum == n * n); // assert proved
    return 0;
}
