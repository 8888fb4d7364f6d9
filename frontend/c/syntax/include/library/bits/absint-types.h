#ifndef __ABSINT_BITS_ABSINT_TYPES_H
#define __ABSINT_BITS_ABSINT_TYPES_H

/* Types that several headers share. Sizes are those of glibc. */
typedef __SIZE_TYPE__ size_t;
typedef struct { long __state[__SIZEOF_LONG__ == 8 ? 27 : 37]; } __FILE;
typedef struct { int __count, __value; } __mbstate_t;

#undef NULL
#define NULL ((void *)0)

#endif
