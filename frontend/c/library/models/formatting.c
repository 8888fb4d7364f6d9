/* The pieces of sprintf. Each appends at position `at`, keeps within `room` bytes of `out`, and
   returns the next position as if there were room for all. */

size_t __model_fitting(size_t room, size_t at, size_t count) {
    return at >= room ? 0 : count < room - at ? count : room - at;
}

size_t __model_repeat(char *out, size_t room, size_t at, int c, size_t count) {
    size_t size = __model_fitting(room, at, count);
    if (size) __model_set(out + at, c, size);
    return at + count;
}

size_t __model_append(char *out, size_t room, size_t at, const char *text, size_t length) {
    size_t size = __model_fitting(room, at, length);
    if (size) __model_move(out + at, text, size);
    return at + length;
}

size_t __model_append_digits(char *out, size_t room, size_t at, unsigned long long value,
                             size_t count, unsigned base, char ten) {
    __model_repeat(out, room, at, '0', count);
    for (size_t i = count; i > 0; i--, value /= base) {
        unsigned char digit = value % base;
        unsigned char c = digit < 10 ? '0' + digit : ten + digit - 10;
        if (at + i - 1 < room) __absint_fill(out + at + i - 1, c, 1);
    }
    return at + count;
}

/* Text that is not modelled. The length is opaque, so no counterexample rests on the bytes. */
size_t __model_append_unknown(char *out, size_t room, size_t at, size_t longest) {
    size_t length = __absint_opaque((size_t)0);
    __absint_assume(length <= longest);
    size_t size = __model_fitting(room, at, length);
    if (size) __model_scramble(out + at, size);
    return at + length;
}
