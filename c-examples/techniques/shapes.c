// needs: shapes
// Each node has one owner, so it is freed once and never used afterwards.
#include <assert.h>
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
    while (head) {
        struct node *next = head->next;
        assert(head->value == 5); // assert proved
        free(head);
        head = next;
    }
    return 0;
}
