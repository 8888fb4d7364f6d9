#ifndef __ABSINT_SETJMP_H
#define __ABSINT_SETJMP_H

typedef struct { long __state[__SIZEOF_LONG__ == 8 ? 25 : 39]; } jmp_buf[1];

int setjmp(jmp_buf) __attribute__((__returns_twice__));
_Noreturn void longjmp(jmp_buf, int);

#endif
