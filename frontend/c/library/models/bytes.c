void __model_move(void *to, const void *from, size_t size) {
    if (!size) return;
    __absint_require(from, size);
    __absint_require(to, size);
    __absint_copy(to, from, size);
}

void __model_set(void *to, int byte, size_t size) {
    if (!size) return;
    __absint_require(to, size);
    __absint_fill(to, (unsigned char)byte, size);
}

void __model_scramble(void *to, size_t size) {
    if (!size) return;
    __absint_require(to, size);
    __absint_clobber(to, size);
}

int __model_order(int left, int right) {
    __absint_note("only the sign of the result of strcmp, memcmp and their like matters");
    return left - right;
}

void *memcpy(void *to, const void *from, size_t size) {
    __absint_note("the regions given to memcpy do not overlap");
    __model_move(to, from, size);
    return to;
}

void *mempcpy(char *to, const void *from, size_t size) {
    __model_move(to, from, size);
    return to + size;
}

void *memmove(void *to, const void *from, size_t size) {
    __model_move(to, from, size);
    return to;
}

void *memset(void *to, int byte, size_t size) {
    __model_set(to, byte, size);
    return to;
}

void bcopy(const void *from, void *to, size_t size) { __model_move(to, from, size); }

void bzero(void *to, size_t size) { __model_set(to, 0, size); }

int memcmp(const unsigned char *left, const unsigned char *right, size_t size) {
    if (!size) return 0;
    __absint_require(left, size);
    __absint_require(right, size);
    for (size_t i = 0; i < size; i++)
        if (left[i] != right[i]) return __model_order(left[i], right[i]);
    return 0;
}

void *memchr(unsigned char *bytes, int wanted, size_t size) {
    for (size_t i = 0; i < size; i++)
        if (bytes[i] == (unsigned char)wanted) return bytes + i;
    return 0;
}

void qsort(char *base, size_t count, size_t size, int (*compare)(const void *, const void *)) {
    __absint_note("qsort keeps equal elements in order, and which pairs it compares does not matter");
    if (count < 2) return;
    __absint_require(base, count * size);
    void *spare = __absint_allocate(size);
    for (size_t i = 1; i < count; i++)
        for (size_t j = i; j > 0; j--) {
            char *left = base + (j - 1) * size, *right = base + j * size;
            if (compare(left, right) <= 0) break;
            __absint_copy(spare, left, size);
            __absint_copy(left, right, size);
            __absint_copy(right, spare, size);
        }
    __absint_free(spare);
}

/* Probes as glibc does, which decides among equal elements. */
void *bsearch(const void *key, char *base, size_t count, size_t size,
              int (*compare)(const void *, const void *)) {
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        int order = compare(key, base + middle * size);
        if (!order) return base + middle * size;
        if (order < 0) high = middle;
        else low = middle + 1;
    }
    return 0;
}
