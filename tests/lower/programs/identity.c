/* Types and names are told apart as gcc does. */
#include <assert.h>
#include <stdarg.h>

enum colour { RED };
enum shape { BOX };
typedef enum { LOW = -1 } level;

__attribute__((aligned(64))) void hot(void) {}
void warm(void) __attribute__((aligned(32)));
void warm(void) {}
extern int wide __attribute__((aligned(128)));
int wide __attribute__((aligned(16)));

static void enumerations(void) {
    enum shape s = BOX;
    assert(_Generic(s, enum colour: 0, default: 1));
    assert(_Generic(s, enum colour: 0, enum shape: 1));
    assert(_Generic(&s, enum colour *: 0, default: 1));
    assert(_Generic((enum colour)s, enum shape: 0, default: 1));
    assert(_Generic(s, unsigned: 1, default: 0) && _Generic(BOX, int: 1, default: 0));
    assert(_Generic(+s, enum colour: 1, default: 0) && _Generic(s + s, enum colour: 1, default: 0));
    assert(!__builtin_types_compatible_p(enum colour, enum shape));
    assert(!__builtin_types_compatible_p(void (*)(enum colour), void (*)(enum shape)));
    assert(__builtin_types_compatible_p(level, int));
    assert(__builtin_types_compatible_p(__typeof__(s), const enum shape));
    {
        enum shape { BALL } inner = BALL;
        assert(!__builtin_types_compatible_p(__typeof__(s), __typeof__(inner)));
    }
}

static void alignments(void) {
    static char kept __attribute__((aligned(8)));
    assert(__alignof__(hot) == 64 && __alignof__(warm) == 32 && __alignof__(alignments) == 1);
    assert(__alignof__(wide) == 128 && __alignof__(kept) == 8 && __alignof__(*&kept) == 8);
    assert(__alignof__(int __attribute__((aligned(16)))) == 16);
}

static int take(va_list list) { return va_arg(list, int); }
static int take_through(va_list *list) { return va_arg(*list, int); }

static void lists(int first, ...) {
    struct { int before; va_list list; } holder;
    va_list list, copy;
    va_start(list, first);
    va_copy(copy, list);
    va_copy(holder.list, list);
    assert(take_through(&copy) == 1 && take_through(&copy) == 2 && va_arg(holder.list, int) == 1);
    assert(take(list) == 1);
#ifdef __x86_64__
    assert(sizeof list == 24 && sizeof list[0] == 24 && sizeof holder == 32);
    *copy = *list;
    assert(va_arg(list, int) == 2 && va_arg(copy, int) == 2);
#else
    assert(__builtin_types_compatible_p(va_list, char *));
    copy = list;
    assert(va_arg(list, int) == 1 && va_arg(copy, int) == 1);
#endif
    va_end(list);
}

static void volatile_locals(volatile int parameter) {
    volatile int plain = 0;
    plain++;
    assert(parameter + plain == 2);
}

int main(void) {
    enumerations();
    alignments();
    lists(0, 1, 2, 3);
    volatile_locals(1);
    return 0;
}
