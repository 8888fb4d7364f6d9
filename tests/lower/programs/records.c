#include <assert.h>
#include <stddef.h>

struct point { int x, y; };
struct shape { char tag; struct point corner[2]; union { short s; unsigned char raw[4]; }; };
struct bits { int a : 3; unsigned b : 5, : 0, c : 32; unsigned long long d : 40; _Bool e : 1; };
struct text { int length; char data[]; } greeting = {2, "hi"};
struct node { struct node *next; int value; } ring[2] = {{&ring[1], 1}, {ring, 2}};
#pragma pack(2)
struct tight { char c; int i; };
#pragma pack()

struct shape elided[] = {'a', 1, 2, 3, 4, 5, 'b', {{6}}, [3].corner[1].y = 7, 8};
int sparse[] = {[4] = 1, 2, [1 ... 2] = 9, [2] = 3}, grid[][2] = {1, 2, 3};
char words[][3] = {"ab", "cde", {'f'}}, braced[] = {"xy"};
const char *names[] = {"one", "two" + 1};
union either { int whole; char part[4]; } last = {.whole = -1, .part[1] = 2};
struct shape again = {.corner = {{1, 2}}, .corner[0] = {5}};
int *literal = (int[]){4, 5}, *inner = &grid[1][1];
size_t distance = (size_t) & ((struct shape *)0)->corner[1];

struct point swap(struct point p) { p = (struct point){p.y, p.x}; return p; }
int corner_sum(int rows, int columns, int m[rows][columns]) {
    assert(sizeof *m == columns * sizeof(int));
    return m[0][0] + m[rows - 1][columns - 1];
}

int main(void) {
    assert(sizeof elided == 4 * sizeof(struct shape) && elided[0].s == 5 && elided[1].tag == 'b');
    assert(elided[1].corner[0].x == 6 && elided[3].corner[1].y == 7 && elided[3].raw[0] == 8);
    assert(sizeof sparse == 24 && sparse[5] == 2 && sparse[1] == 9 && sparse[2] == 3 && !*sparse);
    assert(sizeof grid == 16 && sizeof words == 9 && words[1][2] == 'e' && sizeof braced == 3);
    assert(*names[1] == 'w' && last.whole == 512 && again.corner[0].y == 0 && literal[1] == 5);
    assert(greeting.data[1] == 'i' && ring->next->next->value == 1 && inner[-1] == 3);
    assert(distance == 12 && offsetof(struct shape, raw[2]) == 22 && sizeof(struct tight) == 6);

    struct point p = {1, 2}, q = swap(p), both[2] = {p, [1] = q, [1].x = 9};
    assert(p.x == 1 && q.x == 2 && swap(q).y == 2 && both[0].y == 2 && (p.x ? q : p).y == 1);
    assert(both[1].x == 9 && !both[1].y && (p = q).x == 2 && ((union either)3).part[0] == 3);
    struct shape local = {.raw = {1, 1}, .tag = 3};
    assert(local.s == 257 && local.corner[1].x == 0);
    int calls = 0, once[3] = {[0 ... 2] = ++calls};
    assert(calls == 1 && once[2] == 1);

    struct bits f = {-1, 33, -1, -1, 4};
    assert(f.a == -1 && f.b == 1 && f.b - 2 < 0 && f.c > 0 && f.d + 1 == 0 && f.e);
    assert(sizeof(f.d + 1) == 8 && (f.a = 4) == -4 && f.b-- == 1 && --f.b == 31 && f.a == -4);

    int a[4] = {1, 2, 3}, *end = &a[4], *it = a;
    assert(end - it == 4 && 2[a] == 3 && *++it == 2 && it[2] == 0 && it < end && &*end == end);
    assert((char *)it - (char *)a == 4 && *(&a + 1) == end && (int *)(size_t)it == it);
    *it++ += 5;
    assert(a[1] == 7 && it == a + 2);

    int n = 3, m[2][n], (*row)[n] = m;
    typedef char buffer[n + 1];
    n = 10;
    m[0][0] = 1, row[1][2] = 2;
    assert(sizeof m == 24 && sizeof(buffer) == 4 && corner_sum(2, 3, m) == 3 && ++row - m == 1);
    return 0;
}
