#ifdef __need_wint_t /* as newlib asks */
typedef __WINT_TYPE__ wint_t;
#undef __need_wint_t
#endif

#ifndef __ABSINT_STDDEF_H
#define __ABSINT_STDDEF_H

typedef __SIZE_TYPE__ size_t;
typedef __PTRDIFF_TYPE__ ptrdiff_t;
typedef __WCHAR_TYPE__ wchar_t;
#ifdef __i386__
typedef struct { long double __value __attribute__((__aligned__(16))); char __rest[36]; } max_align_t;
#else
typedef struct {
    long long __integer __attribute__((__aligned__(__alignof__(long long))));
    long double __value __attribute__((__aligned__(__alignof__(long double))));
} max_align_t;
#endif

#undef NULL
#define NULL ((void *)0)
#define offsetof(type, member) __builtin_offsetof(type, member)

#endif
