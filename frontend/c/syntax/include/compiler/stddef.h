#ifndef __ABSINT_STDDEF_H
#define __ABSINT_STDDEF_H

typedef __SIZE_TYPE__ size_t;
typedef __PTRDIFF_TYPE__ ptrdiff_t;
typedef __WCHAR_TYPE__ wchar_t;
typedef struct {
    long double __value __attribute__((__aligned__(16)));
    char __rest[__SIZEOF_LONG__ == 8 ? 16 : 36];
} max_align_t;

#undef NULL
#define NULL ((void *)0)
#define offsetof(type, member) __builtin_offsetof(type, member)

#endif
