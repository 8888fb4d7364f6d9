/* What is read is an input, and so is whether an operation fails. */

void __model_use_stream(void) { __absint_note("the streams given to stdio functions are open"); }

void *fopen(const char *path, const char *mode) {
    __model_length(path);
    __model_length(mode);
    if (__absint_input((_Bool)0)) return 0;
    return __absint_allocate(256, "fclose");
}

int fclose(void *stream) {
    __model_use_stream();
    return -__absint_input((_Bool)0);
}

int fflush(void *stream) { return -__absint_input((_Bool)0); }

int feof(void *stream) { return __absint_input((_Bool)0); }

int ferror(void *stream) { return __absint_input((_Bool)0); }

int getchar(void) { return __absint_input((_Bool)0) ? -1 : __absint_input((unsigned char)0); }

int fgetc(void *stream) {
    __model_use_stream();
    return __absint_input((_Bool)0) ? -1 : __absint_input((unsigned char)0);
}

int putchar(int c) { return __absint_input((_Bool)0) ? -1 : (unsigned char)c; }

int fputc(int c, void *stream) {
    __model_use_stream();
    return __absint_input((_Bool)0) ? -1 : (unsigned char)c;
}

int puts(const char *text) {
    __model_length(text);
    return __absint_opaque((int)0);
}

int fputs(const char *text, void *stream) {
    __model_use_stream();
    __model_length(text);
    return __absint_opaque((int)0);
}

void perror(const char *prefix) {
    if (prefix) __model_length(prefix);
}

char *fgets(char *line, int size, void *stream) {
    __absint_note("a read error leaves the buffer of fgets unchanged");
    __model_use_stream();
    if (size <= 0 || __absint_input((_Bool)0)) return 0;
    size_t length = __absint_input((unsigned)0);
    if (length == 0 || length > size - 1) length = size - 1;
    __absint_require(line, length + 1);
    __absint_clobber(line, length);
    __absint_fill(line + length, 0, 1);
    return line;
}

char *gets(char *line) {
    if (__absint_input((_Bool)0)) return 0;
    size_t length = __absint_input((unsigned)0) / 2;
    __absint_require(line, length + 1);
    __absint_clobber(line, length);
    __absint_fill(line + length, 0, 1);
    return line;
}

size_t fread(void *buffer, size_t size, size_t count, void *stream) {
    __model_use_stream();
    if (!size || !count) return 0;
    size_t got = __absint_input((size_t)0);
    if (got > size * count) got = size * count;
    if (got) __absint_require(buffer, got);
    if (got) __absint_clobber(buffer, got);
    return got / size;
}

size_t fwrite(const void *buffer, size_t size, size_t count, void *stream) {
    __model_use_stream();
    if (!size || !count) return 0;
    __absint_require(buffer, size * count);
    __absint_use(buffer, size * count);
    size_t written = __absint_input((size_t)0);
    return written < count ? written : count;
}

long read(int descriptor, void *buffer, size_t size) {
    if (__absint_input((_Bool)0)) return -1;
    size_t got = __absint_input((unsigned)0) / 2;
    if (got > size) got = size;
    if (got) __absint_require(buffer, got);
    if (got) __absint_clobber(buffer, got);
    return got;
}

long write(int descriptor, const void *buffer, size_t size) {
    if (size) __absint_require(buffer, size);
    if (size) __absint_use(buffer, size);
    if (__absint_input((_Bool)0)) return -1;
    size_t written = __absint_input((unsigned)0) / 2;
    return written < size ? written : size;
}
