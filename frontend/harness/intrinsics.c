/* What the models of library functions use. Each reads the tape of the call that it serves. */
ABSINT_HELPER struct absint_tape *absint_current;

/* Lets a sanitizer see the bytes that glibc would access. */
ABSINT_HELPER void absint_touch(const volatile void *memory, __SIZE_TYPE__ size) {
    for (__SIZE_TYPE__ i = 0; i < size; i++) {
        volatile char byte = ((const volatile char *)memory)[i];
        (void)byte;
    }
}

ABSINT_HELPER int absint_same(const void *one, const char *other) {
    return !ABSINT_LIBC(int (*)(const char *, const char *), "strcmp")(one, other);
}

ABSINT_HELPER int absint_overlap(const void *one, __SIZE_TYPE__ size,
                                 const void *other, __SIZE_TYPE__ other_size) {
    __UINTPTR_TYPE__ a = (__UINTPTR_TYPE__)one, b = (__UINTPTR_TYPE__)other;
    return size && other_size && (a < b ? b - a < size : a - b < other_size);
}

/* A stream is glibc's, and the state that the models keep for it lies here. */
struct absint_stream { long long state[16]; void *file; struct absint_stream *next; };
ABSINT_HELPER struct absint_stream *absint_streams;

ABSINT_HELPER void *absint_state(void *file) {
    struct absint_stream *each = absint_streams;
    while (each && each->file != file) each = each->next;
    if (!each) {
        each = absint_allocate(sizeof *each);
        each->file = file;
        each->next = absint_streams;
        absint_streams = each;
    }
    return each->state;
}

ABSINT_HELPER void *absint_open(void *file) {
    __builtin_memset(absint_state(file), 0, sizeof absint_streams->state);
    return file;
}

#define absint_fits(block, size) \
    ((size) <= ABSINT_LIBC(__SIZE_TYPE__ (*)(void *), "malloc_usable_size")(block))

/* A tape holds a floating value as its bits. */
#define __absint_input(zero) __extension__({ \
    long long absint_bits = absint_next(absint_current); \
    __typeof__(zero) absint_value = absint_bits; \
    if (__builtin_classify_type(zero) == 8 && sizeof(zero) <= 8) \
        __builtin_memcpy(&absint_value, &absint_bits, sizeof(zero) <= 8 ? sizeof(zero) : 8); \
    absint_value; })
#define __absint_opaque(zero) (zero)
#define __absint_typically(usual, ...) (usual)
#define __absint_trusted(expression) (expression)
#define __absint_if_used(used, expression) __builtin_choose_expr(used, (expression), 0)
#define __absint_note(text) ((void)0)
#define __absint_assume(condition) ((void)0)
#define __absint_unsupported(text) ((void)0)
#define __absint_escape(...) ((void)0)
#define __absint_not_null(pointer) absint_touch(pointer, 1)
#define __absint_require absint_touch
#define __absint_use(pointer, size) ((void)0)
#define __absint_scanned(text, count) ((void)0)
#define __absint_accessible(block, size) 1
#define __absint_overlap absint_overlap
#define __absint_require_writable(pointer, size) ((void)0)
#define __absint_require_freeable(...) ((void)0)
#define __absint_check(kind, condition, fault) ((condition) ? (void)0 : absint_stop(fault, 1))
#define __absint_allocate(size, ...) absint_allocate(size)
#define __absint_free(block, ...) ABSINT_LIBC(void (*)(void *), "free")(block)
#define __absint_copy __builtin_memmove
#define __absint_fill __builtin_memset
#define __absint_scramble(to, size) __builtin_memset(to, 0, size)
#define __absint_clobber(to, size) (__builtin_memset(to, 0, size), absint_patch(absint_current, to))
