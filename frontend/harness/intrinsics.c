/* What the models of library functions use. Each reads the tape that ABSINT_TAPE names. */
#define size_t __SIZE_TYPE__
#define __absint_input(zero) ((__typeof__(zero))absint_next(ABSINT_TAPE))
#define __absint_opaque(zero) (zero)
#define __absint_note(text) ((void)0)
#define __absint_assume(condition) ((void)0)
#define __absint_unsupported(text) ((void)0)
#define __absint_require(pointer, size) ((void)0)
#define __absint_accessible(block, size) \
    ((size) <= ABSINT_LIBC(size_t (*)(void *), "malloc_usable_size")(block))
#define __absint_require_writable(pointer, size) ((void)0)
#define __absint_require_freeable(...) ((void)0)
#define __absint_check(kind, condition, fault) ((void)0)
#define __absint_allocate(size, ...) absint_allocate(size)
#define __absint_free(block, ...) ABSINT_LIBC(void (*)(void *), "free")(block)
#define __absint_copy __builtin_memmove
#define __absint_fill __builtin_memset
#define __absint_clobber(to, size) (__builtin_memset(to, 0, size), absint_patch(ABSINT_TAPE, to))
