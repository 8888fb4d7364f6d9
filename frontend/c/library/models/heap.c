/* Every allocation may fail, and one of more than PTRDIFF_MAX bytes does. */

void *malloc(size_t size) {
    if (__absint_input((_Bool)0) || size > -1UL / 2) return 0;
    return __absint_allocate(size);
}

void *aligned_alloc(size_t alignment, size_t size) {
    if (__absint_input((_Bool)0) || size > -1UL / 2) return 0;
    return __absint_allocate(size);
}

void *calloc(size_t count, size_t size) {
    if (__absint_input((_Bool)0) || (size && count > -1UL / 2 / size)) return 0;
    void *block = __absint_allocate(count * size);
    __absint_fill(block, 0, count * size);
    return block;
}

/* As in glibc, a size of 0 frees the block. */
void *realloc(void *old, size_t size) {
    __absint_require_freeable(old);
    if (old && !size) {
        __absint_free(old);
        return 0;
    }
    if (__absint_input((_Bool)0) || size > -1UL / 2) return 0;
    size_t kept = 0;
    if (old) {
        if (__absint_accessible(old, size)) kept = size;
        else while (kept < size && __absint_accessible(old, kept + 1)) kept++;
    }
    void *block = __absint_allocate(size);
    if (old) __absint_copy(block, old, kept);
    __absint_free(old);
    return block;
}

void free(void *block) { __absint_free(block); }

char *strdup(const char *text) {
    size_t size = __model_length(text) + 1;
    if (__absint_input((_Bool)0)) return 0;
    char *copy = __absint_allocate(size);
    __absint_copy(copy, text, size);
    return copy;
}

char *strndup(const char *text, size_t limit) {
    size_t length = __model_bounded_length(text, limit);
    if (__absint_input((_Bool)0)) return 0;
    char *copy = __absint_allocate(length + 1);
    __absint_copy(copy, text, length);
    __absint_fill(copy + length, 0, 1);
    return copy;
}
