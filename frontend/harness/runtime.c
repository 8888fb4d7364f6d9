#undef main

#define ABSINT_OVERRIDE __attribute__((visibility("hidden"))) /* libc itself keeps its own */

#ifndef ABSINT_LIBC
extern void *absint_lookup(void *, const char *) __asm__("dlsym");
#define ABSINT_LIBC(type, name) ((__typeof__(type))absint_lookup((void *)-1, name))
#endif

ABSINT_HELPER void *absint_allocate(__SIZE_TYPE__ size) {
    return ABSINT_LIBC(void *(*)(__SIZE_TYPE__, __SIZE_TYPE__), "calloc")(1, size);
}

ABSINT_HELPER void *absint_object(long long number);

/* Reads a count, and then so many of: offset, size, value. Size 0 marks a pointer to an object. */
ABSINT_HELPER void absint_patch(struct absint_tape *tape, void *memory) {
    for (long long count = absint_next(tape); count > 0; count--) {
        char *to = (char *)memory + absint_next(tape);
        long long size = absint_next(tape), value = absint_next(tape);
        void *object = size ? 0 : absint_object(value);
        if (size) __builtin_memcpy(to, &value, (unsigned)size);
        else __builtin_memcpy(to, &object, sizeof object);
    }
}

ABSINT_HELPER void absint_stop(const char *message, int status) {
    ABSINT_LIBC(int (*)(int, const char *, ...), "dprintf")(2, "%s\n", message);
    if (status) ABSINT_LIBC(void (*)(void), "abort")();
    ABSINT_LIBC(void (*)(int), "exit")(0);
}
