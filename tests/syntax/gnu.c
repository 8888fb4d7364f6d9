/* GNU C that gcc 12 accepts. */
;
typedef int T, __attribute__((mode(QI))) byte, vector __attribute__((vector_size(16)));
struct __attribute__((packed)) a { char c; int i __attribute__((aligned(2))), : 3, b : 2;; } one;
struct empty {} nothing = {};
struct open { union { int x; float y; }; T T; int last };
enum __attribute__((packed)) colour { RED __attribute__((deprecated)) = 1, GREEN, };
typedef union { int *i; long *l; } either __attribute__((__transparent_union__));
extern int renamed(const char *__restrict, ...) __asm__("" "other") __attribute__((nonnull(1), ));
void (__attribute__((noreturn)) *__attribute__((unused)) const handler)(int (T), int (*)[*]);
__extension__ typedef __signed__ long long wide;
__thread int local; _Atomic(int) counter; _Alignas(8) _Atomic long total;
_Float128 quad = 1.0f128; _Complex _Float32 z32; __complex__ double z = 1.0 + 2.0i;
int $dollar, größe = 0b101, digraphs<:2:> = <% 1 %>;
[[gnu::aligned(8), deprecated("old")]] int bracketed;
asm(".globl marker");
implicit; static also = 1, *pointer;
old(a, b) char *b; { return a + *b; }
int (*chooser(int T))(int) { return T * 2 ? 0 : 0; }
_Static_assert(sizeof(int[3]) == 12, "size");

int sum(int n, int v[static const n], ...) {
    __label__ again;
    __builtin_va_list list;
    static void *targets[] = { &&again, &&T };
    int ranges[9] = { [0 ... 3] = 1, [5] 2 };
    struct open o = { last: 1, .x = 2 };
    __auto_type copy = n;
    typeof(copy) same = copy ?: 1;
    __typeof__(int *) p = (int[]){ 1, 2 };
    int nested(int k) { return k + n; }
    __builtin_va_start(list, v);
    n += __builtin_va_arg(list, int) + __builtin_offsetof(struct open, last);
    n += __builtin_choose_expr(__builtin_types_compatible_p(T, int), 1, 2.0);
    n += __alignof__(n) + _Alignof(long) + __alignof__ n + sizeof (T){ 1 } + sizeof L"a" "b";
    n += ({ int t = __real__ z; t + __imag__ z; }) + _Generic(n, int: 'ab', default: L'c');
again: __attribute__((unused));
    switch (n) {
    case 1 ... 5: n++; __attribute__((fallthrough));
    case 6: default: int late = 0;
    }
    __asm__ __volatile__("" : [out] "=r"(n), "+m"(*p) : "r"(same) : "memory", "cc");
    asm goto("" :::: again);
    for (T T = 0; T < 2; T++) T * 2;
    do _Pragma("GCC unroll 2") while (n--); while (0);
    { enum { T }; n = T; }
    T after = (T)+1;
    if (n) goto *targets[n & 1]; else if (after) goto T; else return u8"x"[0];
T:
}
