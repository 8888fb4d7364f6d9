/* Stores the fields of a scanf format from a tape, in the order in which the model reads them. */
ABSINT_HELPER int absint_scan(struct absint_tape *tape, const char *format,
                              __builtin_va_list targets) {
    int wanted = (int)absint_next(tape), stored = 0;
    while (*format && stored != wanted && wanted != -1) {
        if (*format++ != '%') continue;
        int skipped = *format == '*';
        size_t width = 0, size = sizeof(int);
        for (format += skipped; *format >= '0' && *format <= '9'; format++)
            width = 10 * width + (size_t)(*format - '0');
        const char *modifier = format;
        for (; __builtin_strchr("hlqLjzt", *format); format++) {
            if (*format == 'h') size /= 2;
            else size = format == modifier && __builtin_strchr("lzt", *format) ? sizeof(long) : 8;
        }
        char letter = *format++;
        if (letter == '[') format = __builtin_strchr(format + 1 + (*format == '^'), ']') + 1;
        if (letter == '%' || skipped) continue;
        char *target = __builtin_va_arg(targets, char *);
        if (letter == 'n') continue;
        long long value = absint_next(tape);
        stored++;
        if (letter == 's' || letter == '[' || (letter == 'c' && width > 1)) {
            size_t length = (size_t)value, longest = width ? width : 2147483646;
            length = length > longest ? longest : length ? length : 1;
            __builtin_memset(target, 0, length + (letter != 'c'));
            absint_patch(tape, target);
            continue;
        }
        if (letter == 'c') size = 1;
        if (*modifier == 'l' && __builtin_strchr("aAeEfFgG", letter)) size = sizeof(double);
        __builtin_memcpy(target, &value, size);
    }
    return wanted == -1 ? -1 : stored;
}
