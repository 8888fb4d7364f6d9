#ifndef __ABSINT_UTIL_ATOMIC_H
#define __ABSINT_UTIL_ATOMIC_H

#include <avr/interrupt.h>

static __inline__ uint8_t __status(void) {
    uint8_t status;
    __asm__ __volatile__("in %0, __SREG__" : "=r"(status));
    return status;
}
static __inline__ void __restore(const uint8_t *status) {
    __asm__ __volatile__("out __SREG__, %0" : : "r"(*status));
}
static __inline__ void __force_on(const uint8_t *unused) { sei(); }
static __inline__ void __force_off(const uint8_t *unused) { cli(); }

#define ATOMIC_RESTORESTATE __restore
#define ATOMIC_FORCEON __force_on
#define NONATOMIC_RESTORESTATE __restore
#define NONATOMIC_FORCEOFF __force_off
#define __BLOCK(start, end) \
    for (uint8_t __saved __attribute__((__cleanup__(end))) = __status(), __once = (start, 1); \
         __once; __once = 0)
#define ATOMIC_BLOCK(end) __BLOCK(cli(), end)
#define NONATOMIC_BLOCK(end) __BLOCK(sei(), end)

#endif
