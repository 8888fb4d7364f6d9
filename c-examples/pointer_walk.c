// A pointer's offset is a variable like any other.
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n < 1 || n > 100000)
        return 0;
    int *cells = malloc(n * sizeof *cells);
    if (!cells)
        return 0;
    for (int *p = cells; p != cells + n; p++)
        *p = 0; // bounds proved
    cells[n] = 0; // bounds violated
    free(cells);
    return 0;
}
