// Control flow by switch and goto, a static local, and a division that the input can break.
#include <assert.h>
#include <stdio.h>

static int next_id(void) {
    static unsigned char id;
    return ++id;
}

int main(void) {
    int depth = 0, words = 0;
more: // invariant: 0 <= depth && depth <= 8
    switch (getchar()) {
    case '(':
        if (depth < 8)
            depth++;
        goto more;
    case ')':
        depth -= depth > 0;
        goto more;
    case 'a' ... 'z':
        words = next_id();
        goto more;
    }
    assert(depth <= 8 && words <= 255); // assert proved
    return words / depth; // division violated
}
