// A queue in a struct, used through pointers. Its indices never leave the array.
#include <assert.h>

int __VERIFIER_nondet_int(void);

enum { CAPACITY = 64 };

typedef struct {
    int items[CAPACITY];
    int head, count;
} Queue;

static void put(Queue *queue, int item) {
    if (queue->count < CAPACITY)
        queue->items[(queue->head + queue->count++) % CAPACITY] = item; // bounds proved
}

static int take(Queue *queue) {
    if (queue->count == 0)
        return 0;
    int item = queue->items[queue->head]; // bounds proved
    queue->head = (queue->head + 1) % CAPACITY;
    queue->count--;
    return item;
}

int main(void) {
    static Queue queue;
    for (;;) { // invariant: 0 <= queue.count && queue.count <= 64 && queue.head <= 63
        if (__VERIFIER_nondet_int())
            put(&queue, __VERIFIER_nondet_int());
        else
            take(&queue);
        assert(queue.count <= CAPACITY); // assert proved
    }
}
