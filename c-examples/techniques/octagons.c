// needs: octagons, first iteration, phases, combinations
// The proof needs tank + boiler <= 1000, which no guard or check mentions. The other techniques
// named above have octagons among their templates.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int tank = 1000, boiler = 0;
    while (__VERIFIER_nondet_int()) { // invariant: tank + boiler <= 1000
        int drawn = __VERIFIER_nondet_int(), arrived = __VERIFIER_nondet_int();
        if (0 <= arrived && arrived <= drawn && drawn <= tank) {
            tank -= drawn;
            boiler += arrived;
        }
    }
    assert(boiler <= 1000); // assert proved
    return 0;
}
