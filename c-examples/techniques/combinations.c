// needs: combinations
// The proof rests on sent + waiting <= taken, which no line of the program states.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int taken = 0, sent = 0, waiting = 0;
    while (taken < 1000000) {
        int event = __VERIFIER_nondet_int();
        if (event == 0) {
            taken++;
            waiting++;
        } else if (event == 1 && waiting > 0) {
            waiting--;
            sent++;
        } else if (event == 2) {
            waiting = 0;
        } else if (event == 3) {
            taken++;
            sent = 0;
        }
    }
    assert(sent <= taken); // assert proved
    return 0;
}
