/* `__model_length(parameter)` becomes a constant where the argument is a literal, so a model that
   measures a parameter must not have moved it. */

size_t __model_length(const char *text) {
    size_t length = 0;
    while (text[length]) length++;
    return length;
}

size_t __model_bounded_length(const char *text, size_t limit) {
    size_t length = 0;
    while (length < limit && text[length]) length++;
    return length;
}

int __model_compare(const char *left, const char *right, size_t limit, _Bool fold_case) {
    for (size_t i = 0; i < limit; i++) {
        int a = (unsigned char)left[i], b = (unsigned char)right[i];
        if (fold_case && a >= 'A' && a <= 'Z') a += 'a' - 'A';
        if (fold_case && b >= 'A' && b <= 'Z') b += 'a' - 'A';
        if (a != b) return __model_order(a, b);
        if (!a) break;
    }
    return 0;
}

/* The length of the prefix whose characters are all in the set, or all outside it. */
size_t __model_span(const char *text, const char *set, _Bool inside) {
    size_t length = 0;
    for (; text[length]; length++) {
        size_t i = 0;
        while (set[i] && set[i] != text[length]) i++;
        if ((set[i] != 0) != inside) break;
    }
    return length;
}

char *__model_token(char *text, const char *separators, char **rest) {
    if (!text) text = *rest;
    text += __model_span(text, separators, 1);
    char *end = text + __model_span(text, separators, 0);
    *rest = end;
    if (end == text) return 0;
    if (*end) {
        *end = 0;
        *rest = end + 1;
    }
    return text;
}

size_t strlen(const char *text) { return __model_length(text); }

size_t strnlen(const char *text, size_t limit) { return __model_bounded_length(text, limit); }

char *strcpy(char *to, const char *from) {
    __model_move(to, from, __model_length(from) + 1);
    return to;
}

char *stpcpy(char *to, const char *from) {
    size_t length = __model_length(from);
    __model_move(to, from, length + 1);
    return to + length;
}

char *strncpy(char *to, const char *from, size_t size) {
    size_t length = __model_bounded_length(from, size);
    __model_move(to, from, length);
    __model_set(to + length, 0, size - length);
    return to;
}

char *strcat(char *to, const char *from) {
    size_t used = __model_length(to);
    __model_move(to + used, from, __model_length(from) + 1);
    return to;
}

char *strncat(char *to, const char *from, size_t limit) {
    size_t used = __model_length(to), length = __model_bounded_length(from, limit);
    __model_move(to + used, from, length);
    to[used + length] = 0;
    return to;
}

int strcmp(const char *left, const char *right) { return __model_compare(left, right, -1UL, 0); }

int strncmp(const char *left, const char *right, size_t limit) {
    return __model_compare(left, right, limit, 0);
}

int strcasecmp(const char *left, const char *right) { return __model_compare(left, right, -1UL, 1); }

int strncasecmp(const char *left, const char *right, size_t limit) {
    return __model_compare(left, right, limit, 1);
}

char *strchr(char *text, int wanted) {
    for (size_t i = 0;; i++) {
        if (text[i] == (char)wanted) return text + i;
        if (!text[i]) return 0;
    }
}

char *strrchr(char *text, int wanted) {
    char *last = 0;
    for (size_t i = 0;; i++) {
        if (text[i] == (char)wanted) last = text + i;
        if (!text[i]) return last;
    }
}

char *strstr(char *text, const char *part) {
    size_t length = __model_length(part);
    for (size_t start = 0;; start++) {
        size_t i = 0;
        while (i < length && text[start + i] == part[i]) i++;
        if (i == length) return text + start;
        if (!text[start]) return 0;
    }
}

size_t strspn(const char *text, const char *set) { return __model_span(text, set, 1); }

size_t strcspn(const char *text, const char *set) { return __model_span(text, set, 0); }

char *strpbrk(char *text, const char *set) {
    char *found = text + __model_span(text, set, 0);
    return *found ? found : 0;
}

char *__model_untokenised;

char *strtok(char *text, const char *separators) {
    return __model_token(text, separators, &__model_untokenised);
}

char *strtok_r(char *text, const char *separators, char **rest) {
    return __model_token(text, separators, rest);
}
