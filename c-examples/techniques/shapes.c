// needs: shapes
// Each node has one owner, so it is freed once and never used afterwards.
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

struct node {
    struct node *next;
    int value;
};

int main(void) {
    struct node *head = 0;
    while (__VERIFIER_nondet_int()) {
        struct node *node = malloc(sizeof *node);
        if (!node) break;
        node->next = head;
        node->value = 5;
        head = node;
    }
    int last = 1;
    while (head) {
        struct node *next = head->next;
        last = 100 / head->value;
        free(head);
        head = next;
    }
    return last;
}
