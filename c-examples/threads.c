// What is not modelled gives no proof: the other thread may write `shared` at any time.
#include <assert.h>

int pthread_create(unsigned long *, const void *, void *(*)(void *), void *);

static int shared;

static void *writer(void *argument) {
    shared = 2;
    return argument;
}

int main(void) {
    unsigned long thread;
    pthread_create(&thread, 0, writer, 0);
    shared = 1;
    assert(shared == 1); // assert unknown
    return 0;
}
