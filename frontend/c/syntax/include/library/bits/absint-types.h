#ifndef __ABSINT_BITS_ABSINT_TYPES_H
#define __ABSINT_BITS_ABSINT_TYPES_H

/* Types that several headers share. Sizes are those of glibc. */
typedef __SIZE_TYPE__ size_t;
typedef struct { long __state[__SIZEOF_LONG__ == 8 ? 27 : 37]; } __FILE;
#ifdef __AVR__
typedef unsigned long __time_t;
#elif defined __linux__
typedef long __time_t;
#else
typedef long long __time_t;
#endif
typedef struct { int __count, __value; } __mbstate_t;

#undef NULL
#define NULL ((void *)0)

#endif
