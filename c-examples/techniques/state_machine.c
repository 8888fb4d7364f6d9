// needs: state variables
// What is known of the counters depends on the state.
#include <assert.h>

int __VERIFIER_nondet_int(void);

enum { IDLE, ASKED, GRANTED, BUSY, RELEASED };

int main(void) {
    int state = IDLE, asked = 0, served = 0, owner = 0;
    while (asked < 1000000) {
        if (!__VERIFIER_nondet_int())
            continue;
        switch (state) {
        case IDLE:
            asked++;
            state = ASKED;
            break;
        case ASKED:
            owner = asked;
            state = GRANTED;
            break;
        case GRANTED:
            assert(owner == served + 1); // assert proved
            served += 2;
            state = BUSY;
            break;
        case BUSY:
            served--;
            state = RELEASED;
            break;
        case RELEASED:
            state = IDLE;
        }
    }
    return 0;
}
