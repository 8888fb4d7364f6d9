#include <assert.h>

int log_[8], logged;
int note(int n) { return log_[logged++] = n; }
int pair(int a, int b) { return 10 * a + b; }
int counter(void) { static int n = 3; return n++; }
int shared;
int bump(void) { return ++shared; }
int factorial(int n) { return n ? n * factorial(n - 1) : 1; }

int classify(unsigned char c) {
    switch (c) {
        int inner;
    case 0: inner = 4; return inner;
    case 1 ... 9: c += 10;
    default: c++; break;
    case 200: { case 201: return -1; }
    }
    return c;
}

int duff(int count) {
    int total = 0, n = (count + 3) / 4;
    switch (count % 4) {
    case 0: do { total++;
    case 3: total++;
    case 2: total++;
    case 1: total++;
            } while (--n > 0);
    }
    return total;
}

int keeps_value_past_declaration(void) {
    int round = 0;
again:
    if (round) goto after;
    int x = 7;
after:
    if (!round++) goto again;
    return x;
}

int main(void) {
    assert(pair(note(1), note(2)) == 12 && log_[0] == 2 && log_[1] == 1);
    assert(pair(bump(), shared) == 10 && shared - bump() == -1);
    logged = 0, shared = 0;
    log_[shared] = bump();
    assert(log_[0] == 1);
    shared += bump();
    assert(shared == 4 && counter() == 3 && counter() == 4 && factorial(5) == 120);
    assert(classify(0) == 4 && classify(3) == 14 && classify(50) == 51 && classify(201) == -1);
    assert(duff(7) == 7 && duff(8) == 8 && keeps_value_past_declaration() == 7);

    int sum = 0, i = 100;
    for (int i = 0;; i++) {
        if (i == 2) continue;
        switch (i) { case 3: continue; case 4: break; }
        if (i > 5) break;
        sum += i;
    }
    do { if (++sum < 15) continue; } while (0);
    assert(sum == 11 && i == 100);
    goto inside;
    while (i < 103) { sum++; inside: i++; }
    assert(sum == 13);
#define FIRST_ABOVE(n) ({ __label__ done; int k = 0; for (;; k++) if (k > (n)) goto done; done: k; })
    assert(FIRST_ABOVE(2) + FIRST_ABOVE(3) == 7);
    assert((i > 0 ? (sum = 1, 2) : i < 0 ? bump() : 0) == 2 && sum == 1);
    i ? (void)sum++ : (void)sum--;
    { extern int shared; typedef char i; assert(sizeof(i) == 1 && shared == 4 && sum == 2); }
    __asm__ volatile("" ::: "memory");
    return 0;
}
