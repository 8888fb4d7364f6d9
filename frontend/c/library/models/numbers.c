int abs(int value) { return value < 0 ? -value : value; }

long labs(long value) { return value < 0 ? -value : value; }

long long llabs(long long value) { return value < 0 ? -value : value; }

int __model_digit(char c) {
    if (c >= '0' && c <= '9') return c - '0';
    if (c >= 'a' && c <= 'z') return c - 'a' + 10;
    return c >= 'A' && c <= 'Z' ? c - 'A' + 10 : 36;
}

/* The strtol family, for a type whose greatest value is `most`. The result is to be truncated. */
unsigned long long __model_integer(char *text, char **end, int base, unsigned long long most,
                                   _Bool is_signed) {
    if (base < 0 || base == 1 || base > 36) return 0;
    size_t i = 0;
    while (text[i] == ' ' || (text[i] >= '\t' && text[i] <= '\r')) i++;
    _Bool negative = text[i] == '-', saturated = 0;
    if (negative || text[i] == '+') i++;
    _Bool marked = text[i] == '0' && (text[i + 1] == 'x' || text[i + 1] == 'X');
    if ((base == 0 || base == 16) && marked && __model_digit(text[i + 2]) < 16) {
        base = 16;
        i += 2;
    }
    if (base == 0) base = text[i] == '0' ? 8 : 10;
    unsigned long long value = 0, limit = most + (is_signed && negative);
    size_t first = i;
    for (int digit; (digit = __model_digit(text[i])) < base; i++) {
        if (value > (limit - digit) / base) saturated = 1;
        else value = value * base + digit;
    }
    if (end) *end = i == first ? text : text + i;
    return saturated ? limit : negative ? -value : value;
}

long strtol(char *text, char **end, int base) { return __model_integer(text, end, base, -1UL / 2, 1); }

unsigned long strtoul(char *text, char **end, int base) {
    return __model_integer(text, end, base, -1UL, 0);
}

long long strtoll(char *text, char **end, int base) {
    return __model_integer(text, end, base, -1ULL / 2, 1);
}

unsigned long long strtoull(char *text, char **end, int base) {
    return __model_integer(text, end, base, -1ULL, 0);
}

int atoi(char *text) { return (long)__model_integer(text, 0, 10, -1UL / 2, 1); }

long atol(char *text) { return __model_integer(text, 0, 10, -1UL / 2, 1); }

long long atoll(char *text) { return __model_integer(text, 0, 10, -1ULL / 2, 1); }

void __model_skip_real(char *text, char **end) {
    size_t length = __model_length(text);
    if (!end) return;
    size_t used = __absint_opaque((size_t)0);
    *end = text + (used < length ? used : length);
}

double atof(char *text) {
    __model_skip_real(text, 0);
    return __absint_opaque((double)0);
}

float strtof(char *text, char **end) {
    __model_skip_real(text, end);
    return __absint_opaque((float)0);
}

double strtod(char *text, char **end) {
    __model_skip_real(text, end);
    return __absint_opaque((double)0);
}

long double strtold(char *text, char **end) {
    __model_skip_real(text, end);
    return __absint_opaque((long double)0);
}

/* The classifying builtins take any floating type. Narrowing keeps a NaN and the sign, but may
   make an infinity. */

int isnan(double x) { return x != x; }

int isunordered(double x, double y) { return x != x || y != y; }

int isfinite(long double x) { return x - x == 0; }

int isinf(long double x) { return x != x || x - x == 0 ? 0 : x < 0 ? -1 : 1; }

int isinf_sign(long double x) { return x != x || x - x == 0 ? 0 : x < 0 ? -1 : 1; }

int isgreater(long double x, long double y) { return x > y; }

int isgreaterequal(long double x, long double y) { return x >= y; }

int isless(long double x, long double y) { return x < y; }

int islessequal(long double x, long double y) { return x <= y; }

int islessgreater(long double x, long double y) { return x < y || x > y; }

float fabsf(float x) { return x <= 0 ? 0 - x : x; }

double fabs(double x) { return x <= 0 ? 0 - x : x; }

long double fabsl(long double x) { return x <= 0 ? 0 - x : x; }
