/* No include guard: each inclusion looks at NDEBUG again. */
#undef assert
#ifdef NDEBUG
#define assert(e) ((void)0)
#else
#define assert(e) __absint_assert(e, #e)
#endif

#if __STDC_VERSION__ >= 201112L && !defined static_assert
#define static_assert _Static_assert
#endif
