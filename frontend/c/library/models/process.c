/* Inputs are folded into their range, not assumed to be in it, so that random runs go on. */

int rand(void) {
    int value = __absint_input((int)0);
    return value < 0 ? ~value : value;
}

long random(void) {
    int value = __absint_input((int)0);
    return value < 0 ? ~value : value;
}

void srand(unsigned seed) {}

long time(long *copy) {
    long now = __absint_input((long)0);
    if (copy) *copy = now;
    return now;
}

long clock(void) { return __absint_input((long)0); }

char *getenv(const char *name) {
    __model_length(name);
    if (__absint_input((_Bool)0)) return 0;
    size_t length = __absint_input((unsigned)0) / 4;
    char *value = __absint_allocate(length + 1);
    __absint_fill(value + length, 0, 1);
    return value;
}

char *setlocale(int category, const char *name) {
    __absint_note("library functions behave as in the C locale");
    static char current[256];
    if (name && __absint_input((_Bool)0)) return 0;
    __absint_clobber(current, sizeof current - 1);
    return current;
}

char *strerror(int number) {
    static char message[64];
    __absint_clobber(message, sizeof message - 1);
    return message;
}

/* Any library function may set errno, so each use finds it with a value that is not known. */
int *__errno_location(void) {
    __absint_note("errno is read by its name, not through a pointer kept across library calls");
    static int number;
    number = __absint_opaque((int)0);
    return &number;
}

void *__model_exit_handlers[32];
int __model_exit_handler_count;

int atexit(void (*handler)(void)) {
    if (__model_exit_handler_count == 32) __absint_unsupported("more than 32 calls of atexit");
    else __model_exit_handlers[__model_exit_handler_count++] = handler;
    return 0;
}

void __absint_run_atexit(void) {
    while (__model_exit_handler_count > 0)
        ((void (*)(void))__model_exit_handlers[--__model_exit_handler_count])();
}
